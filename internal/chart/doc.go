// Package chart draws line and scatter plots in one house style, as PNG, SVG or PDF.
package chart
