// Package minmax holds ready games for package train: two toys with a known
// solution, a small GAN, and a robust classifier.
package minmax
