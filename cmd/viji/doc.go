// Viji computes equilibria: solutions of variational inequalities.
//
// Usage:
//
//	viji COMMAND [flags]
//
// "viji help" lists the commands. Results go to standard output, and progress
// and errors to standard error. The exit code is 0 on success, 1 if the work
// began but did not reach its goal, and 2 for bad input or usage.
package main
