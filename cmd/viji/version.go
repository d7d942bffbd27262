package main

import (
	"runtime/debug"
	"strings"
)

// sourceVersion stands in where the build carries no release tag.
const sourceVersion = "0.2.0"

// version always begins with a dotted number, which Pyomo asks of a solver.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		if v, tagged := strings.CutPrefix(info.Main.Version, "v"); tagged && !strings.HasPrefix(v, "0.0.0-") {
			return v
		}
	}
	return sourceVersion
}
