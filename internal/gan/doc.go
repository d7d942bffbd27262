// Package gan is a GAN of two small dense networks, and what it takes to fit one
// to a table: scaling the columns, keeping a run's files, and measuring the fit.
package gan
