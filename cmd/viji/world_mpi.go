//go:build mpi

package main

import "github.com/viji-go/viji/vi/mpi"

func openWorld() (world, error) { return mpi.Open() }
