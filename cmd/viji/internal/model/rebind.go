package model

import (
	"context"
	"maps"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
)

// variants builds files that differ from one file only in some params. Those
// params are data in one compiled model, which serves every file that fits it. It
// is safe for concurrent use.
type variants struct {
	compiled *Model // nil if the params cannot be data, as when one is a size
	wrt      []Ref
}

func newVariants(f *File, changing []string, given []Ref) variants {
	wrt, err := f.follow(given)
	if err != nil { // building reports it
		return variants{nil, given}
	}
	live := slices.Clone(changing)
	for _, ref := range wrt {
		live = append(live, ref.name)
	}
	slices.Sort(live)
	m := &Model{file: f.storing(wrt), wrt: wrt, live: slices.Compact(live), shared: &sharedFunctions{byKey: map[string]*ad.Function{}}}
	isSparse := func(name string) bool { return f.params[name].sparse != nil } // as data it would be dense
	if slices.ContainsFunc(changing, isSparse) || m.build() != nil {
		m = nil
	}
	return variants{m, given}
}

// solve solves f from near, if that is not nil, and from its own start if that
// fails. It also returns where the next solve should start.
func (v variants) solve(ctx context.Context, f *File, near *Saved, o Options) (a *Answer, next *Saved, err error) {
	m := v.compiled.rebound(f)
	if m != nil {
		a, err = m.solveNear(ctx, near, o)
	}
	if m == nil || err == nil && a.Status == vi.NotFinite { // as constants, the params may show the formula at fault
		m, err = f.Build(v.wrt...)
		if err == nil {
			a, err = m.solveNear(ctx, near, o)
		}
	}
	if err == nil && a.Solved() {
		near = m.save(a.Point)
	}
	return a, near, err
}

func (m *Model) solveNear(ctx context.Context, near *Saved, o Options) (*Answer, error) {
	if near != nil {
		start, _ := near.point(m)
		a, err := m.solveFrom(ctx, start, o)
		if err != nil || o.EvaluateOnly || a.Solved() || a.Status == vi.Canceled || a.Status == vi.TimeLimit {
			return a, err
		}
	}
	return m.Solve(ctx, o)
}

// rebound returns m with the params of f. It returns nil if m is, or if f has to
// be built: it does not fit, or it has a mistake, which building explains.
func (m *Model) rebound(f *File) *Model {
	if m == nil {
		return nil
	}
	f = f.storing(m.wrt)
	if !m.fits(f) {
		return nil
	}
	r := *m
	r.file, r.op, r.variables, r.Start = f, m.op.Clone(), nil, nil
	for _, v := range m.variables {
		r.variables = append(r.variables, new(*v))
	}
	if r.setParams(r.op.SetFloats, nil) != nil || r.evaluateFields(m.Start) != nil || !r.keepsShape(m.Start) {
		return nil
	}
	if slices.ContainsFunc(r.variables, func(v *variable) bool { return !v.isValid() }) {
		return nil
	}
	r.layOut()
	return &r
}

// fits reports whether f differs from m's file only in the entries of live params.
func (m *Model) fits(f *File) bool {
	for name, a := range m.file.params {
		if given := f.params[name]; given != a && (!slices.Contains(m.live, name) || !a.sameLayout(given)) {
			return false
		}
	}
	return maps.Equal(m.file.sets, f.sets)
}

// evaluateFields finds the bounds, starts and totals that depend on a live param.
func (m *Model) evaluateFields(x []float64) error {
	var fields []*field
	var values []*value
	for _, v := range m.variables {
		for _, f := range []*field{&v.lower, &v.upper, &v.start, &v.extent} {
			if f.value != nil && f.param != "" {
				fields, values = append(fields, f), append(values, f.value)
			}
		}
	}
	if values == nil {
		return nil
	}
	compiled, err := m.compile(values, nil)
	if err != nil {
		return err
	}
	entries := make([]float64, compiled.Len())
	compiled.Eval(entries, x)
	for _, f := range fields {
		f.entries, entries = entries[:len(f.entries)], entries[len(f.entries):]
	}
	return nil
}

// keepsShape reports whether the conditions and indices that use live params are
// as they were when the model was built.
func (m *Model) keepsShape(x []float64) bool {
	var values []*value
	var old []float64
	for _, f := range m.scope.shaping {
		values, old = append(values, f.value), append(old, f.entries...)
	}
	if values == nil {
		return true
	}
	compiled, err := m.compile(values, nil)
	if err != nil {
		return false
	}
	entries := make([]float64, len(old))
	compiled.Eval(entries, x)
	return slices.Equal(entries, old)
}

// isValid reports whether the domain is one that reading it would accept.
func (d domain) isValid() bool {
	for i := range max(len(d.lower.entries), len(d.upper.entries)) {
		if lower, upper := d.lower.at(i), d.upper.at(i); !(lower < upper || lower == upper && kernel.Finite(lower)) {
			return false
		}
	}
	return kernel.AllFinite(d.start.entries) && kernel.AllFinite(d.extent.entries) && !slices.ContainsFunc(d.extent.entries, func(e float64) bool { return e <= 0 })
}

// setParams gives a function the values of the live params, but for some.
func (m *Model) setParams(set func(gorgonia.Result, []float64) error, except []string) error {
	for _, name := range m.live {
		if a := m.file.params[name]; a.sparse == nil && !slices.Contains(except, name) {
			if err := set(m.scope.values[name].node, a.entries); err != nil {
				return err
			}
		}
	}
	return nil
}
