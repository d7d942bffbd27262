//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

const (
	avx2 set = iota + 1
	avx512
)

var traits = [...]trait{portable: portableTrait, avx2: {"avx2", 6, 64, 128}, avx512: {"avx512", 8, 128, 1024}}

func supported() set {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return portable
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return avx512
	default:
		return avx2
	}
}
