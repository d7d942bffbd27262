// Package sparsity finds the structure of a Jacobian, and the few products
// that reveal its entries.
//
// It works on the linear function that ir.Graph.Linearize builds. [Find]
// follows which inputs each entry depends on, and cuts the function at the
// narrow nodes through which many inputs reach many outputs, such as a norm or
// a total. The paths through the cuts are the low-rank part of the Jacobian,
// and the others are its sparse part. [Colour] then groups the columns, and
// any dense rows, that one product can fill together.
package sparsity
