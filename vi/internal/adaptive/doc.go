// Package adaptive is the default solver behind vi.Adaptive.
//
// A [Solver] runs a short plan of phases on a problem that it keeps in
// balanced units, along with its Jacobian. Nearly every problem is solved by the
// first, a regularised Newton method that measures its own regularisation and
// is safe for monotone F. If that stalls, two methods for other F take over:
// damped Newton on a smoothed normal map, and a homotopy.
package adaptive
