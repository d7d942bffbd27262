package model

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
	"github.com/viji-go/viji/cmd/viji/internal/model/index"
	"github.com/viji-go/viji/cmd/viji/internal/model/syntax"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
)

// terms says which of n results each term of a reduction goes into.
type terms struct {
	into []int
	n    int
}

func (t terms) counts() []float64 {
	counts := make([]float64, t.n)
	for _, i := range t.into {
		counts[i]++
	}
	return counts
}

// A groupReduction makes a vector of t.n from a vector with an entry for each term.
type groupReduction func(g *graph, v *value, t terms) (*value, error)

var reductions = map[string]groupReduction{
	"sum":  (*graph).sumGroups,
	"mean": (*graph).meanGroups,
	"prod": nonlinear(func(x ad.Expr, t terms) ad.Expr { return x.SegmentProd(t.into, t.n) }),
	"max":  nonlinear(func(x ad.Expr, t terms) ad.Expr { return x.SegmentMax(t.into, t.n) }),
	"min":  nonlinear(func(x ad.Expr, t terms) ad.Expr { return x.Neg().SegmentMax(t.into, t.n).Neg() }),
	"logsumexp": nonlinear(func(x ad.Expr, t terms) ad.Expr {
		top := x.SegmentMax(t.into, t.n) // the result does not depend on it, so its slopes cancel
		return x.Sub(top.Gather(0, t.into)).Exp().ScatterAdd(0, t.into, t.n).Log().Add(top)
	}),
}

// ofNoTerms has the reductions that have a value when there is no term.
var ofNoTerms = map[string]float64{"sum": 0, "prod": 1}

const cesUsage = "ces is written ces(price[i], share[i], sigma for i in good)"

// reduction evaluates NAME(TERM for INDICES if CONDITION). The frame has only
// the indices that it uses, so a total that many rows share is formed once.
func (e evaluator) reduction(n *formula.Node) (*value, error) {
	if err := checkReduction(n); err != nil {
		return nil, err
	}
	columns, err := e.bind(n.Over.Indices)
	if err != nil {
		return nil, err
	}
	if v, err := e.matrixProduct(n, columns); v != nil || err != nil {
		return v, err
	}
	return e.reduceTerms(n, columns)
}

func checkReduction(n *formula.Node) error {
	switch {
	case n.Text == "ces" && len(n.Args) != 3:
		return errors.New(cesUsage)
	case n.Text == "ces":
	case reductions[n.Text] == nil:
		names := append(slices.Sorted(maps.Keys(reductions)), "ces")
		return fmt.Errorf("%s does not run over indices; choose %s", n.Text, spelling.Alternatives(names))
	case len(n.Args) != 1:
		return fmt.Errorf("%s takes one term before for, and has %d here", n.Text, len(n.Args))
	}
	return nil
}

func (e evaluator) reduceTerms(n *formula.Node, columns []index.Column) (*value, error) {
	weight := map[string]*formula.Node{"sum": n.Args[0], "ces": n.Args[len(n.Args)/2]}[n.Text] // a term without it counts for nothing
	frame, err := e.extend(columns, weight, syntax.Head{Key: e.at, Head: formula.Head{If: n.Over.If}}.Condition())
	if err != nil {
		return nil, err
	}
	t, inside := terms{frame.From, e.frame.Len()}, e.over(frame)
	empty, mayBeEmpty := ofNoTerms[n.Text]
	if row := slices.Index(t.counts(), 0); row >= 0 && !mayBeEmpty {
		return nil, fmt.Errorf("%s has no terms%s%s", n.Text, e.forRow(row), ruleItOut)
	}
	v, err := inside.eval(n.Args[0])
	switch {
	case err != nil:
	case frame.Len() == 0:
		return number(empty), nil
	case n.Text == "ces":
		v, err = e.ces(n, inside, v)
	default:
		v, err = reductions[n.Text](&e.graph, e.spread(v, frame.Len()), t)
	}
	return e.perRow(v, err)
}

// perRow finishes a vector that has an entry for each row.
func (e evaluator) perRow(v *value, err error) (*value, error) {
	if err == nil {
		v, err = e.folded(v)
	}
	if err != nil || e.hasIndices() {
		return v, err
	}
	return e.reshaped(v, nil), nil
}

func (g *graph) sumGroups(v *value, t terms) (*value, error) {
	if v.known != nil {
		sums := make([]float64, t.n)
		for k, i := range t.into {
			sums[i] += v.known[k]
		}
		return vector(sums), nil
	}
	var node ad.Expr
	switch x, width := g.use(v), len(t.into)/t.n; {
	case t.n == 1:
		node = x.Sum().Reshape(1)
	case isRectangle(t):
		node = x.Reshape(t.n, width).Sum(1)
	default:
		node = x.ScatterAdd(0, t.into, t.n)
	}
	return rule{into: func(int) []int { return t.into }}.attach(g.dense(node, v))
}

// isRectangle reports whether the terms are the rows of a matrix.
func isRectangle(t terms) bool {
	width := len(t.into) / t.n
	for k, i := range t.into {
		if width == 0 || i != k/width {
			return false
		}
	}
	return len(t.into) == width*t.n
}

func (g *graph) meanGroups(v *value, t terms) (*value, error) {
	sums, err := g.sumGroups(v, t)
	if err != nil {
		return nil, err
	}
	return g.arithmetic("/", sums, vector(t.counts()))
}

func nonlinear(build func(ad.Expr, terms) ad.Expr) groupReduction {
	return func(g *graph, v *value, t terms) (*value, error) {
		redo := func(args []*value) (*value, error) { return g.dense(build(g.use(args[0]), t), args...) }
		return rule{into: func(int) []int { return t.into }, redo: redo}.attach(redo([]*value{v}))
	}
}

// ces returns the unit cost with the given prices, which are over the rows of inside.
func (e evaluator) ces(n *formula.Node, inside evaluator, price *value) (*value, error) {
	t := terms{inside.frame.From, e.frame.Len()}
	if own := e.uses(n.Args[2], inside.frame.Columns[len(e.frame.Columns):]); own != nil {
		return nil, e.within(n.Args[2], fmt.Errorf("a ces has one elasticity, so it cannot depend on %s", own[0].Name))
	}
	share, err := inside.eval(n.Args[1])
	if err != nil {
		return nil, err
	}
	sigma, err := e.eval(n.Args[2])
	if err != nil {
		return nil, err
	}
	if !e.hasIndices() && len(sigma.shape) > 0 {
		return nil, e.within(n.Args[2], fmt.Errorf("the elasticity must be one number, not %v", sigma.shape))
	}
	share = e.spread(share, len(t.into))
	if err := e.checkShares(inside, share); err != nil {
		return nil, e.within(n.Args[1], err)
	}
	if sigma.variable != "" {
		sigma = e.spread(sigma, t.n)
	}
	redo := func(args []*value) (*value, error) {
		return e.dense(ad.CES(e.use(args[0]), e.use(args[1]), e.operand(args[2]), t.into, t.n), args...)
	}
	into := func(k int) []int { return [][]int{t.into, t.into, index.Count(t.n)}[k] }
	return rule{into: into, redo: redo}.attach(redo([]*value{e.spread(price, len(t.into)), share, sigma}))
}

// checkShares tests the shares that are data. The signs of live ones are made a
// part of the model's shape, so a variant in which one is negative is built anew.
func (e evaluator) checkShares(inside evaluator, share *value) error {
	if share.variable == "" && share.param != "" {
		negative, err := inside.binary("<", share, number(0))
		if err != nil {
			return err
		}
		_, errSigns := inside.decide(negative, "a share")
		entries, err := e.evaluate(share, "a share")
		if errSigns != nil || err != nil {
			return cmp.Or(errSigns, err)
		}
		share = vector(entries)
	}
	if share.known == nil {
		return nil
	}
	if row := slices.IndexFunc(share.known, func(s float64) bool { return s < 0 || math.IsInf(s, 0) }); row >= 0 {
		return fmt.Errorf("a share cannot be %v, as it is%s", share.known[row], inside.forRow(row))
	}
	totals, err := e.sumGroups(share, terms{inside.frame.From, e.frame.Len()})
	if row := slices.Index(totals.known, 0); row >= 0 {
		return fmt.Errorf("all the shares are 0%s%s", e.forRow(row), ruleItOut)
	}
	return err
}

// minMatrixTerms is the size from which a matrix product pays.
const minMatrixTerms = 256

// matrixProduct returns sum(A*B for …) as a product of matrices, if every term
// exists and one factor lacks an index. Otherwise it returns nil.
func (e evaluator) matrixProduct(n *formula.Node, summed []index.Column) (*value, error) {
	term, outer := n.Args[0], e.frame.Columns
	if n.Text != "sum" || n.Over.If != nil || term.Kind != formula.Arithmetic || term.Text != "*" ||
		float64(e.frame.Len()) != index.Size(outer) || index.Size(outer)*index.Size(summed) < minMatrixTerms {
		return nil, nil
	}
	a, b := term.Args[0], term.Args[1]
	var batch, rows, columns []index.Column
	for k, c := range outer {
		switch inA, inB := e.uses(a, outer[k:k+1]) != nil, e.uses(b, outer[k:k+1]) != nil; {
		case inA && inB:
			batch = append(batch, c)
		case inA:
			rows = append(rows, c)
		default:
			columns = append(columns, c)
		}
	}
	left, right := slices.Concat(batch, rows, summed), slices.Concat(batch, summed, columns)
	if rows == nil && columns == nil || len(e.uses(a, summed)) < len(summed) || len(e.uses(b, summed)) < len(summed) ||
		max(index.Size(left), index.Size(right)) > maxEntries || e.over(index.Frame{Columns: slices.Concat(outer, summed)}).support(term) != nil {
		return nil, nil
	}
	size := func(c []index.Column) int { return int(index.Size(c)) }
	x, errX := e.over(index.Product(left)).eval(a)
	y, errY := e.over(index.Product(right)).eval(b)
	if errX != nil || errY != nil {
		return nil, cmp.Or(errX, errY)
	}
	x, y = e.spread(x, size(left)), e.spread(y, size(right))
	leftShape, rightShape := []int{size(batch), size(rows), size(summed)}, []int{size(batch), size(summed), size(columns)}
	if batch == nil {
		leftShape, rightShape = leftShape[1:], rightShape[1:]
	}
	product, err := e.dense(e.use(x).Reshape(leftShape...).MatMul(e.use(y).Reshape(rightShape...)).Reshape(e.frame.Len()), x, y)
	if err != nil {
		return nil, err
	}
	product.rule.expand = func() (*value, error) {
		return e.expandProduct(x, y, size(batch), size(rows), size(summed), size(columns))
	}
	order := e.frame.Select(columnNames(slices.Concat(batch, rows, columns)))
	return e.perRow(e.gather(product, index.Encode(order.Columns, order.Len())), nil)
}

// expandProduct returns a batch of matrix products as a sum of their terms.
func (g *graph) expandProduct(x, y *value, batch, rows, inner, columns int) (*value, error) {
	if err := g.count(shape{shape{batch, rows, inner, columns}.len()}); err != nil {
		return nil, err
	}
	t := terms{n: batch * rows * columns}
	var atX, atY []int
	for out := range t.n {
		row, column := out/columns, out%columns
		for k := range inner {
			t.into, atX, atY = append(t.into, out), append(atX, row*inner+k), append(atY, (row/rows*inner+k)*columns+column)
		}
	}
	products, err := g.arithmetic("*", g.gather(x, atX), g.gather(y, atY))
	if err != nil {
		return nil, err
	}
	return g.sumGroups(products, t)
}
