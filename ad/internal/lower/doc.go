// Package lower turns gorgonia graphs into IR, and is the only package that
// knows gorgonia's insides.
//
// It reads gorgonia's operations, by reflection where they are unexported,
// and never changes a graph that it lowers. It refuses the graphs that gorgonia
// is known to build wrongly, where that can be seen afterwards. It also adds
// nodes of our own to a graph, in a way that gorgonia cannot confuse.
package lower
