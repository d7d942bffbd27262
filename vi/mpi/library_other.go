//go:build !((linux || darwin) && !android && !ios && (amd64 || arm64 || ppc64le))

package mpi

import (
	"fmt"
	"runtime"

	"github.com/viji-go/viji/internal/launcher"
)

func join(launcher.Launch) (*World, error) {
	return nil, fmt.Errorf("%w: MPI can be loaded on Linux and macOS, and not on %s/%s", ErrLibrary, runtime.GOOS, runtime.GOARCH)
}
