#!/usr/bin/env bash
# Prints llvm-mca's estimate of the cycles that one round of the NEON product's inner loop takes.
# It needs aarch64-linux-gnu-objdump, and an llvm-mca that has models of these cores, as 22 does.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

CGO_ENABLED=0 GOOS=linux GOARCH=arm64 go test -c -o "$work/test" .
for routine in outerProductsNEON outerProductsNEONSingle; do
	# The first loop of a routine is that of a whole tile.
	aarch64-linux-gnu-objdump -d --no-show-raw-insn --no-addresses --disassemble="$(go list .).$routine.abi0" "$work/test" |
		awk '/ldr\tq/ { inside = 1 } done || !inside { next } /b\.ne/ { print "b.ne ."; done = 1; next } { print }' >"$work/loop.s"
	for core in neoverse-n1 neoverse-n2 neoverse-v1 neoverse-v2; do
		llvm-mca -mtriple=aarch64 -mcpu="$core" -iterations=1000 "$work/loop.s" |
			awk -v name="$routine $core" '/^Total Cycles/ { printf "%s %.1f\n", name, $3 / 1000 }'
	done
done
