//go:build !mpi

package main

import (
	"fmt"

	"github.com/viji-go/viji/internal/collective"
	"github.com/viji-go/viji/internal/launcher"
)

// openWorld refuses to be one of several copies, which would all write one folder.
// Package mpi stays out of this build, since it makes a program dynamically linked.
func openWorld() (world, error) {
	if launch, launched := launcher.Detect(); launched && launch.Size != 1 {
		return nil, fmt.Errorf("a launcher such as mpiexec started this process as one of several (%s is set), but this build has no MPI; "+
			"start one copy, or install one that has: go install -tags mpi github.com/viji-go/viji/cmd/viji@latest", launch.Variable)
	}
	return collective.Alone(), nil
}
