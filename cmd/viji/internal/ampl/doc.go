// Package ampl makes viji a solver for Pyomo, JuMP and AMPL. It reads a
// complementarity problem or a system of equations from an .nl file, solves it,
// and writes the .sol file.
//
// The formats are those of David M. Gay's "Writing .nl Files" and "Hooking Your
// Solver to AMPL".
//
// A file's scalar expressions are kept as one graph without repeats. Nodes of
// one depth and one operation become a single vector operation of package ad,
// so the compiled program is as long as the formulas are deep, however many
// rows there are.
package ampl
