// Package bench compares methods on problems, and reports the runs as a table, a
// CSV file, plots and a performance [Profile]. Methods and problems may be the
// user's own. [Paper], [Inexactness] and [Orders] are the experiments of "viji paper".
//
// The package's Go benchmarks time the whole library:
//
//	go test -run '^$' -bench . ./bench
package bench
