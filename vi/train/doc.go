// Package train runs min-max games, and games of any number of players, on
// minibatches.
//
// [Train] is the one loop. For each step it loads a batch, lets a [Method] move
// the weights, and updates their running average. It has no stopping test: a run
// takes the number of steps that it was given.
//
// All randomness in a step comes from the seed and the step's number, and all
// that a method remembers is in a [Checkpoint]. So a run that is stopped and
// resumed gives the same bits as one that never stopped, on the same machine.
//
// With a [Group], such as a world of package mpi, several processes train one model,
// each on batches of its own.
//
// The methods here keep the weights in float32 if the operator computes in it.
// A step of theirs allocates nothing, and costs time linear in the
// number of weights, beside its calls of F.
package train
