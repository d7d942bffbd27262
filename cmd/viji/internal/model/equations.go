package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/system"
)

// spareName is that of the fixed variable which makes the operator square where
// there are more equations than variables. It is never reported.
const spareName = "(no variable)"

// readEquations puts the equations in the rows of the variables that have no
// others. Which goes with which is left to package system.
func (f *form) readEquations() error {
	if f.file.Equations == nil {
		return nil
	}
	s, rows := f.scope, 0
	for _, r := range f.file.Equations {
		c, entries, err := s.readRelation(index.Unit, r)
		switch {
		case err != nil:
			return err
		case len(entries) == 0:
			continue
		case c.g.variable == "":
			return s.ErrorAt(r.At, "the equation has no variable in it")
		}
		c.offset = rows
		f.equations, f.rows = append(f.equations, c), append(f.rows, s.use(c.g))
		rows += c.g.shape.len()
		if rows > maxUnknowns {
			return s.ErrorAt(r.Key, "the model is past the limit of %d equations", maxUnknowns)
		}
	}
	entries := 0
	for _, v := range f.variables {
		if v.inEquations {
			f.inputs, entries = append(f.inputs, v.input), entries+v.shape.len()
		}
	}
	if err := f.checkEnoughEquations(rows, entries); err != nil {
		return s.Place(f.file.Forms[len(f.file.Forms)-1].Key, err)
	}
	if rows < entries {
		f.rows = append(f.rows, s.use(vector(make([]float64, entries-rows))))
	} else if rows > entries {
		f.addSpare(rows - entries)
	}
	return nil
}

func (f *form) checkEnoughEquations(rows, entries int) error {
	free := 0
	var sizes []string
	for _, v := range f.variables {
		n := 0
		for i := 0; v.inEquations && i < v.shape.len(); i++ {
			n += int(truth(!v.isFixed(i)))
		}
		free += n
		if n > 0 && len(sizes) < maxChoices {
			sizes = append(sizes, fmt.Sprintf("%d in %s", n, v.Name))
		}
	}
	switch {
	case entries == 0:
		return errors.New("every variable has an entry of the operator or a player, so none is left for the equations; write them under constraints")
	case rows < free:
		return fmt.Errorf("the model has %s for %s (%s); add an equation, or fix a variable",
			counted(rows, "equation", "equations"), counted(free, "unknown", "unknowns"), strings.Join(sizes, ", "))
	}
	return nil
}

func (f *form) addSpare(n int) {
	zero := field{number(0), []float64{0}}
	v := &variable{VariableDecl: &syntax.VariableDecl{Head: syntax.Head{Head: formula.Head{Name: spareName}}}, shape: shape{n}, inEquations: true}
	v.domain = domain{lower: zero, upper: zero, start: zero}
	v.input = ad.Input(f.scope.ExprGraph, spareName, n)
	v.symbol = &value{shape: v.shape, variable: spareName, node: v.input}
	f.variables, f.inputs = append(f.variables, v), append(f.inputs, v.input)
}

// rowName names a row of the operator: by its equation, or else as its unknown.
func (m *Model) rowName(i int) string {
	if k := slices.IndexFunc(m.variables, func(v *variable) bool { return v.inEquations }); k >= 0 && i < len(m.Start) {
		for _, c := range m.equations {
			if entry := i - m.variables[k].offset - c.offset; 0 <= entry && entry < c.g.shape.len() {
				return "the equation " + c.g.entryName(c.Name, entry)
			}
		}
	}
	return m.EntryName(i)
}

// isEquation reports whether a row of the operator is that of no variable.
func (m *Model) isEquation(row int) bool {
	return slices.ContainsFunc(m.variables, func(v *variable) bool { return v.inEquations && v.offset <= row && row < v.offset+v.shape.len() })
}

// system returns the model as equations, beside a pair for each other unknown.
func (m *Model) system() system.System {
	n := m.op.Dim()
	rows := struct{ system.Operator }{m.op} // without its blocks, since multipliers are plain pairs here
	s := system.System{F: rows, Lower: slices.Repeat([]float64{math.Inf(-1)}, n), Upper: slices.Repeat([]float64{math.Inf(1)}, n)}
	for _, v := range m.variables {
		for i := range v.shape.len() {
			if j := v.offset + i; v.inEquations {
				s.Lower[j], s.Upper[j] = v.lower.at(i), v.upper.at(i)
			} else {
				s.Pairs = append(s.Pairs, system.Pair{Row: j, Variable: j, Lower: v.lower.at(i), Upper: v.upper.at(i)})
			}
		}
	}
	for _, c := range m.constraints {
		for j := c.offset; j < c.offset+c.g.shape.len(); j++ {
			pair := system.Pair{Row: j, Variable: j, Upper: math.Inf(1)}
			if c.isEquality() {
				pair.Lower = math.Inf(-1)
			}
			s.Pairs = append(s.Pairs, pair)
		}
	}
	return s
}

// solveEquations is run for a model with equations.
func (m *Model) solveEquations(ctx context.Context, start []float64, o Options) (*Answer, error) {
	point := make([]float64, m.op.Dim())
	copy(point, start)
	if o.EvaluateOnly {
		return m.evaluateEquations(ctx, point, o)
	}
	matched, err := m.system().Solve(ctx, point, &o.Settings, o.Method)
	if matched == nil {
		return nil, err
	}
	res := *matched.Result
	res.X = res.Point[:len(m.Start)]
	a := &Answer{Result: &res, matched: matched}
	a.Err = m.explain(&res, err, func(j int) string { return m.rowName(cmp.Or(matched.Row[j]+1, j+1) - 1) })
	if e, ok := errors.AsType[*UnsolvedError](a.Err); ok && len(matched.Violations) > 0 {
		worst := matched.Violations[0]
		a.Residual = math.Abs(worst.Amount)
		a.RelativeResidual = a.Residual / max(a.Residual, m.termsOf(worst.Row, res.Point))
		e.Cause, e.Residual, e.Worst = errors.New("no point was found, within the bounds, at which every equation holds"), a.Residual, m.rowName(worst.Row)
	}
	if a.Err == nil {
		a.Err = m.explain(&res, m.refuseGainBesideEquations(ctx, &res), m.EntryName)
	}
	return a, nil
}

// refuseGainBesideEquations has the solver try the players' moves at an answer of
// package system, which sees only their first-order conditions.
func (m *Model) refuseGainBesideEquations(ctx context.Context, res *vi.Result) error {
	if m.losses == nil {
		return nil
	}
	p, x := m.rowProblem(res.Point)
	p.F = m.Problem.F
	// With any residual allowed, it judges only whether the point is sound. It takes no step, so its error says nothing.
	tried, _ := vi.Solve(ctx, p, x, &vi.Settings{Tol: math.MaxFloat64, RunToLimit: true}, noSteps{})
	if tried != nil {
		gains := slices.DeleteFunc(tried.Warnings, func(w vi.Warning) bool { return w.Kind != vi.Gain })
		res.Warnings = append(res.Warnings, gains...)
	}
	return refuseGain(res)
}

// termsOf returns the size of a row's terms, Σⱼ|∂F/∂xⱼ||xⱼ|.
func (m *Model) termsOf(row int, x []float64) (size float64) {
	unit, slopes := make([]float64, len(x)), make([]float64, len(x))
	unit[row] = 1
	m.op.VJP(slopes, x, unit)
	for j, slope := range slopes {
		size += math.Abs(slope * x[j])
	}
	return size
}

// evaluateEquations reports a point as it is.
func (m *Model) evaluateEquations(ctx context.Context, point []float64, o Options) (*Answer, error) {
	p, x := m.rowProblem(point)
	res, err := vi.Solve(ctx, p, x, &o.Settings, noSteps{})
	if res == nil {
		return nil, err
	}
	return &Answer{Result: res, Err: m.explain(res, err, m.rowName)}, nil
}

// rowProblem returns the problem whose residual measures the model's rows, and x
// moved into the model's set. A bound excuses no equation.
func (m *Model) rowProblem(x []float64) (vi.Problem, []float64) {
	x, p := slices.Clone(x), m.Problem
	if p.Set != nil {
		p.Set.Project(x[:len(m.Start)], x[:len(m.Start)])
	}
	if m.equations == nil {
		return p, x
	}
	variables := m.variablesInOrder()
	for k, v := range variables {
		if v.inEquations {
			variables[k] = &variable{shape: v.shape, domain: domain{lower: field{nil, []float64{math.Inf(-1)}}, upper: field{nil, []float64{math.Inf(1)}}}}
		}
	}
	return vi.Problem{F: m.op, Set: productOf(variables)}, x
}

// A matchedParameter is a parameter of a model's rows, for the problem in which
// package system has reordered them and turned some round.
type matchedParameter struct {
	oracle.Parameter
	rows  []int
	signs []float64
}

// matchedTo returns the parameter for the problem that was solved.
func (m *Model) matchedTo(matched *system.Result, p oracle.Parameter) oracle.Parameter {
	if matched == nil {
		return p
	}
	n := m.op.Dim()
	direction, own, signs := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range direction {
		direction[i] = math.Sin(float64(i + 1)) // uneven, so that no row's terms cancel
	}
	m.op.JVP(own, matched.Point, direction)
	matched.Problem.F.(oracle.JVPer).JVP(signs, matched.Point, direction)
	for j, row := range matched.Row {
		if row == index.None {
			signs[j] = 0
		} else {
			signs[j] = math.Copysign(1, signs[j]*own[row])
		}
	}
	return matchedParameter{p, matched.Row, signs}
}

func (p matchedParameter) JVP(dst, x, step []float64) {
	own := make([]float64, len(dst))
	p.Parameter.JVP(own, x, step)
	for j, row := range p.rows {
		dst[j] = p.signs[j] * own[max(row, 0)]
	}
}

func (p matchedParameter) VJP(dst, x, u []float64) {
	own := make([]float64, len(u))
	for j, row := range p.rows {
		own[max(row, 0)] += p.signs[j] * u[j]
	}
	p.Parameter.VJP(dst, x, own)
}
