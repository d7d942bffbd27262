package model

// The limits of a model. Each is tested before the memory is asked for, and
// docs/models.md states them.
const (
	maxUnknowns   = 20_000_000
	maxLabels     = 10_000_000 // of a range
	maxAllLabels  = 20_000_000 // of all sets together
	maxProduct    = 1 << 62    // of the sets of an array in which only some entries exist
	maxEntries    = 1 << 26    // of one value, unless it is a sparse matrix
	maxAllEntries = 1 << 29    // of all values together
	maxOperations = 1_000_000
	maxDepth      = 250_000 // of operations on operations, through let entries too
)
