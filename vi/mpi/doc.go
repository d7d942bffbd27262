// Package mpi trains and solves on several machines, through the MPI that they have.
//
// Start one program many times with mpiexec or srun. Each copy is a rank, and calls
// [Open] to find the others. Give the [World] to train.Settings.Group to train on
// all ranks' batches, or solve with [Mean] for an operator whose data are divided
// among them. Started alone, the same program runs as a world of one, and needs no MPI.
//
// The library is loaded at run time, without cgo. It may be Open MPI, or one of
// MPICH's family: MPICH, Intel MPI, MVAPICH or Cray MPICH. A program that imports
// this package is dynamically linked.
package mpi
