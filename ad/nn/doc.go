// Package nn builds neural networks and their losses as graphs for package ad.
//
// A [Layer] owns weights, which are named inputs of a graph, and can be applied
// any number of times. The first axis of its input is the batch. Initial weights
// come from the random source that is passed in, so a seed fixes them.
//
// [BatchNorm] and [SpectralNorm] keep state, and [Dropout] is random. The operator
// holds both, package vi/train drives them, and a [Sampler] runs a trained
// network in evaluation mode.
//
// [R1] and [GradientPenalty] put a gradient inside a loss. An operator made from
// such a loss, and all its derivatives, are exact.
//
// As in package ad, a fault such as a wrong shape travels with the expression,
// and is returned by the constructor that receives it.
package nn
