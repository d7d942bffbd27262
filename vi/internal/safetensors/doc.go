// Package safetensors reads and writes the safetensors format: the length of a
// JSON header as 8 little-endian bytes, the header, and the tensors' bytes.
//
// Reading trusts nothing in the header, and allocates at most a few times the
// size of the file.
package safetensors
