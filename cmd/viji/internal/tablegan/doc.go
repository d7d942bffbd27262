// Package tablegan fits a GAN to a table: it scales the columns, keeps a run's
// files, and measures the fit.
package tablegan
