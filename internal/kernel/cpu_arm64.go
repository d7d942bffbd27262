//go:build !purego

package kernel

const neon set = 1

var traits = [...]trait{portable: portableTrait, neon: {"neon", 6, 64, 128}}

// supported needs no test, since Go itself requires NEON.
func supported() set { return neon }
