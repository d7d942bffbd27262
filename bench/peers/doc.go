// Peers times viji beside JAX, PyTorch, CasADi, SciPy, NumPy, HiGHS and Clarabel, checks
// that all give the same values, and prints the ratios as Markdown.
//
//	go run ./bench/peers --python PATH    # every row
//	go run ./bench/peers --rows 'GAN.*JVP' --cpuprofile cpu.prof    # viji alone
//
// The exit code is 1 if a row fails or its values differ.
// docs/performance.md gives the method and says how to install the peers.
package main
