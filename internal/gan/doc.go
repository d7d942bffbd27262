// Package gan is a GAN of two small dense networks, and a distance to judge its samples by.
package gan
