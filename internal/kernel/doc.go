// Package kernel holds the dense loops that the rest of viji runs on, in float64 and float32.
//
// Each loop exists for AVX-512, AVX2 and NEON, and in portable Go. The best set for the CPU is chosen
// at start-up; the environment variable VIJI_KERNEL ("avx2" or "portable") forces a lower one,
// and the purego build tag leaves the assembly out. Sets may differ in rounding. Within one set,
// results depend neither on the alignment of the data nor on the number of threads.
//
// No function allocates unless it says so, but the first large products set up scratch space, which
// is kept. The length of dst (or of the first argument) governs, and a shorter input panics.
// The dst of an elementwise function may be exactly one of its inputs, but must not otherwise
// overlap them. Matrices are row-major.
package kernel

//go:generate go run -C gen . -set avx2 -out ../avx2_amd64.s
//go:generate go run -C gen . -set avx512 -out ../avx512_amd64.s
//go:generate go run -C gen . -set neon -out ../neon_arm64.s
//go:generate go run -C gen . -set dispatch
