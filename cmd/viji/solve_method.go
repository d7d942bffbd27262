package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
)

// methodFlags are a method's name, and the constants of all methods.
type methodFlags struct {
	name                         string
	l, eta, mu, radius, step, j0 float64
	delta                        []float64
	order, memory                int
	verified                     bool
	linear                       keyword[vi.Linear]
	update                       keyword[qn.Update]
	pairs                        keyword[qn.Pairs]
	output                       keyword[vi.Output]
	flags                        *pflag.FlagSet
}

// A solveMethod is a value of --method, with the flags that it reads.
type solveMethod struct {
	name, flags string
	make        func(f *methodFlags) vi.Method
}

var solveMethods = []solveMethod{
	{"adaptive", "linear", func(f *methodFlags) vi.Method { return vi.Adaptive{Linear: f.linear.value} }},
	{"viji", "L delta eta verified output", func(f *methodFlags) vi.Method {
		return vi.VIJI{L: f.l, Delta: f.firstDelta(), Eta: f.eta, Verified: f.verified, Output: f.output.value}
	}},
	{"viqa", "L delta eta J0 memory update pairs verified output", func(f *methodFlags) vi.Method {
		return vi.VIQA{L: f.l, Delta: f.firstDelta(), Eta: f.eta, J0: f.j0, Memory: f.memory,
			Update: f.update.value, Pairs: f.pairs.value, Verified: f.verified, Output: f.output.value}
	}},
	{"vihi", "order L delta output", func(f *methodFlags) vi.Method {
		return vi.VIHI{Order: f.order, L: f.l, Delta: f.delta, Output: f.output.value}
	}},
	{"perseus", "order L output", func(f *methodFlags) vi.Method { return vi.Perseus{Order: f.order, L: f.l, Output: f.output.value} }},
	{"restarted", "mu radius L delta output", func(f *methodFlags) vi.Method {
		return vi.Restarted{Mu: f.mu, Radius: f.radius, L: f.l, Delta: f.firstDelta(), Output: f.output.value}
	}},
	{"minmax", "L delta eta verified output", func(f *methodFlags) vi.Method {
		return vi.MinMax{L: f.l, Delta: f.firstDelta(), Eta: f.eta, Verified: f.verified, Output: f.output.value}
	}},
	{"extragradient", "step", func(f *methodFlags) vi.Method { return vi.Extragradient{Step: f.step} }},
	{"optimistic", "step", func(f *methodFlags) vi.Method { return vi.Optimistic{Step: f.step} }},
	{"golden-ratio", "step", func(f *methodFlags) vi.Method { return vi.GoldenRatio{Step: f.step} }},
	{"anchored", "step", func(f *methodFlags) vi.Method { return vi.Anchored{Step: f.step} }},
	{"mirror-prox", "step", func(f *methodFlags) vi.Method { return vi.MirrorProx{Step: f.step} }},
	{"primal-dual", "step", func(f *methodFlags) vi.Method { return vi.PrimalDual{Step: f.step} }},
}

// solveMethodsWith lists the methods that read a flag, or all for an empty name.
func solveMethodsWith(flag string) string {
	var names []string
	for _, m := range solveMethods {
		if flag == "" || slices.Contains(strings.Fields(m.flags), flag) {
			names = append(names, m.name)
		}
	}
	return strings.Join(names, ", ")
}

func (f *methodFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&f.name, "method", "adaptive", "the method `M`: "+solveMethodsWith(""))
	f.linear.words = map[string]vi.Linear{"auto": vi.AutoLinear, "dense": vi.DenseLU, "sparse": vi.SparseLU, "krylov": vi.Krylov}
	f.update.words = map[string]qn.Update{"damped": qn.Damped, "broyden": qn.Broyden, "multisecant": qn.Multisecant}
	f.pairs.words = map[string]qn.Pairs{"history": qn.History, "sampled": qn.Sampled, "directed": qn.Directed}
	f.output.words = map[string]vi.Output{"best": vi.Best, "average": vi.Average, "last": vi.Last, "smallest-step": vi.SmallestStep}

	own := pflag.NewFlagSet("", pflag.ContinueOnError)
	own.SortFlags = false
	own.Var(&f.linear, "linear", "linear algebra: auto, dense, sparse or krylov")
	own.Float64Var(&f.l, "L", 0, "Lipschitz constant of the highest derivative used")
	own.Float64SliceVar(&f.delta, "delta", nil, "inexactness δ of the Jacobian, or a `list` for higher derivatives")
	own.Float64Var(&f.eta, "eta", 0, "factor η of δ in the regularisation")
	own.IntVar(&f.order, "order", 0, "order p, by default 2")
	own.Float64Var(&f.mu, "mu", 0, "constant μ of strong monotonicity")
	own.Float64Var(&f.radius, "radius", 0, "bound on the distance to the solution")
	own.Float64Var(&f.step, "step", 0, "fixed step size")
	own.Float64Var(&f.j0, "J0", 0, "quasi-Newton base J⁰ = J0·I")
	own.IntVar(&f.memory, "memory", 0, "quasi-Newton pairs kept")
	own.Var(&f.update, "update", "quasi-Newton update: damped, broyden or multisecant")
	own.Var(&f.pairs, "pairs", "source of the quasi-Newton pairs: history, sampled or directed")
	own.BoolVar(&f.verified, "verified", false, "test the Jacobian instead of knowing δ")
	own.Var(&f.output, "output", "point of an unsolved run: best, average, last or smallest-step")
	own.VisitAll(func(flag *pflag.Flag) { flag.Usage += " (" + solveMethodsWith(flag.Name) + ")" })
	own.Lookup("delta").DefValue = "0" // so that the help shows no empty list
	flags.AddFlagSet(own)
	headFlags(flags, "method", "Flags for the method, each with the methods that read it")
	f.flags = own
}

func (f *methodFlags) firstDelta() float64 {
	if len(f.delta) == 0 {
		return 0
	}
	return f.delta[0]
}

// choose refuses a constant that the method would ignore.
func (f *methodFlags) choose() (method vi.Method, err error) {
	name := strings.ToLower(f.name)
	if name == "eg" {
		name = "extragradient"
	}
	i := slices.IndexFunc(solveMethods, func(m solveMethod) bool { return m.name == name || strings.ReplaceAll(m.name, "-", "") == name })
	switch {
	case i < 0:
		return nil, fmt.Errorf("unknown method %q; the methods are %s", f.name, solveMethodsWith(""))
	case name == "restarted" && f.mu == 0:
		return nil, errors.New("--method restarted needs --mu, the constant of strong monotonicity")
	case len(f.delta) > 1 && name != "vihi":
		return nil, fmt.Errorf("--delta is one number for %s", name)
	}
	f.flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Changed && !slices.Contains(strings.Fields(solveMethods[i].flags), flag.Name) {
			err = fmt.Errorf("--%s is not for --method %s, but for %s", flag.Name, name, solveMethodsWith(flag.Name))
		}
	})
	return solveMethods[i].make(f), err
}

// A keyword is a flag whose value is one of a few words.
type keyword[T comparable] struct {
	words map[string]T
	value T
}

func (k *keyword[T]) Type() string   { return "word" }
func (k *keyword[T]) String() string { return "" }

func (k *keyword[T]) Set(word string) error {
	value, ok := k.words[strings.ToLower(word)]
	if !ok {
		return fmt.Errorf("choose one of %s", strings.Join(slices.Sorted(maps.Keys(k.words)), ", "))
	}
	k.value = value
	return nil
}
