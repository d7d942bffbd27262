// Package exec compiles IR to a program on the vector kernels, and runs it
// without allocating, once its scratch space has grown.
//
// A [Program] is immutable, and any number of [Machine] values can run it at
// once. Its work is split in stages by the inputs that it depends on, so a
// caller whose data or point has not changed skips what came of them alone.
//
// Compiling takes linear time. It turns like operations on scalars into vector
// ones, groups elementwise nodes into loops that run tile by tile in the
// first-level cache, lets ranges of a vector and the parts of a concatenation
// share its storage, and gives dead buffers to later nodes.
// Long vectors stay out of memory where they can; see fuse.go. Long loops are
// shared between cores by tiles, which changes no bit.
package exec
