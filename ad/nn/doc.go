// Package nn builds neural networks and their losses as graphs for package ad.
//
// A [Layer] owns weights, which are named inputs of a graph, and can be applied
// any number of times. The first axis of its input is the batch. Initial weights
// come from the random source that is passed in, so a seed fixes them.
//
// [R1] and [GradientPenalty] put a gradient inside a loss. An operator made from
// such a loss, and all its derivatives, are exact.
//
// As in package ad, a fault such as a wrong shape travels with the expression,
// and is returned by the constructor that receives it.
package nn
