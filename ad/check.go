package ad

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/vi/oracle"
)

// ErrMismatch is wrapped by the error with which [Check] reports a wrong derivative.
var ErrMismatch = errors.New("derivative does not match")

// checkTolerance is the relative error that Check allows.
const checkTolerance = 1e-6

// maxCheckedDense is the largest n for which Check asks for a dense Jacobian.
const maxCheckedDense = 2000

// Check tests the derivatives of f at x, up to the given order, along random
// directions that are the same on every call. It takes an [Operator], a
// [Function], or a type of your own with some of the abilities in package oracle.
//
// The JVP and each higher Derivative must agree with central differences of the
// order below, for at least one of a range of steps, to a relative 1e-6 plus the
// rounding of the differences. The VJP and the dense and structured Jacobians
// must agree with those. So F must be finite and smooth around x. Each function
// made by [Define] is also held to its derivative, at the arguments that it gets.
// The result of Float32 is checked in float64, since differences need the digits.
func Check(f oracle.Operator, x []float64, order int) error {
	switch {
	case f == nil:
		return errors.New("ad.Check: the operator is nil")
	case len(x) != f.Dim() || len(x) == 0:
		return fmt.Errorf("ad.Check: x has length %d, and the operator has %d variables", len(x), f.Dim())
	case order < 1 || order > maxDirections:
		return fmt.Errorf("ad.Check: order %d is not between 1 and %d", order, maxDirections)
	}
	f = inFloat64(f)
	c := newChecker(f, x)
	if function, ok := f.(*Function); ok {
		c.outputs = function.Len()
	}
	err := c.run(order)
	if compiled, ok := f.(interface{ checkDefined(x []float64) error }); ok && err == nil {
		err = compiled.checkDefined(x)
	}
	if err != nil {
		return fmt.Errorf("ad.Check: %w", err)
	}
	return nil
}

type checker struct {
	f       oracle.Operator
	x       []float64
	outputs int
	random  *rand.Rand
}

func newChecker(f oracle.Operator, x []float64) *checker {
	return &checker{f: f, x: x, outputs: len(x), random: rand.New(rand.NewPCG(1, 2))}
}

// vectorFunc stores a function's value at x in dst.
type vectorFunc func(dst, x []float64)

func (c *checker) run(order int) error {
	if v, ok := c.f.(oracle.Validator); ok {
		if err := v.Validate(); err != nil {
			return err
		}
	}
	if err := c.firstOrder(); err != nil {
		return err
	}
	higher, ok := c.f.(oracle.Differentiator)
	if !ok && order > 1 {
		return fmt.Errorf("order %d needs a Derivative method", order)
	}
	var dirs [][]float64
	for below := vectorFunc(c.f.Eval); ok && len(dirs) < order; {
		v := c.direction()
		dirs = append(dirs, v)
		these := slices.Clone(dirs)
		this := func(dst, x []float64) { higher.Derivative(dst, x, these...) }
		if err := c.compare(fmt.Sprintf("Derivative of order %d", len(dirs)), c.value(this, c.x), below, v); err != nil {
			return err
		}
		below = this
	}
	return nil
}

// firstOrder holds each way of multiplying by the Jacobian to differences of F.
func (c *checker) firstOrder() error {
	v, n := c.direction(), len(c.x)
	var errs []error
	try := func(name string, product vectorFunc) {
		errs = append(errs, c.compare(name, c.value(product, c.x), c.f.Eval, v))
	}
	if f, ok := c.f.(oracle.JVPer); ok {
		try("JVP", func(dst, x []float64) { f.JVP(dst, x, v) })
	}
	if f, ok := c.f.(oracle.Jacobianer); ok && n <= maxCheckedDense {
		try("Jacobian", func(dst, x []float64) {
			j := mat.NewDense(n, n, nil)
			f.Jacobian(j, x)
			mat.NewVecDense(n, dst).MulVec(j, mat.NewVecDense(n, v))
		})
	}
	if f, ok := c.f.(oracle.StructuredJacobianer); ok && storable(c.f) {
		try("StructuredJacobian", func(dst, x []float64) {
			var j oracle.Structured
			f.StructuredJacobian(&j, x)
			j.MulVecTo(dst, v)
		})
	}
	if f, ok := c.f.(oracle.VJPer); ok {
		errs = append(errs, c.adjoint(f, v))
	}
	if _, ok := c.f.(oracle.Differentiator); !ok && len(errs) == 0 {
		return errors.New("the operator offers no derivative to check")
	}
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

func storable(f oracle.Operator) bool {
	if s, ok := f.(oracle.SparsityReporter); ok {
		_, err := s.Sparsity()
		return err == nil
	}
	return true
}

// adjoint holds ⟨Jᵀu, v⟩ to ⟨u, Jv⟩.
func (c *checker) adjoint(f oracle.VJPer, v []float64) error {
	u, back := make([]float64, c.outputs), make([]float64, len(v))
	for i := range u {
		u[i] = c.random.NormFloat64()
	}
	f.VJP(back, c.x, u)
	got, size := floats.Dot(back, v), 0.0
	for i := range v {
		size += math.Abs(back[i] * v[i])
	}
	return c.overSteps("⟨VJP(u), v⟩", c.f.Eval, v, func(slope []float64, noise float64) (int, float64, float64, float64) {
		return 0, got, floats.Dot(u, slope), checkTolerance*size + noise*floats.Norm(u, 2)
	})
}

// compare holds got to the differences of below along v.
func (c *checker) compare(name string, got []float64, below vectorFunc, v []float64) error {
	return c.overSteps(name, below, v, func(slope []float64, noise float64) (int, float64, float64, float64) {
		worst := 0
		for i := range got {
			if miss := math.Abs(got[i] - slope[i]); miss > math.Abs(got[worst]-slope[worst]) || math.IsNaN(miss) {
				worst = i
			}
		}
		return worst, got[worst], slope[worst], checkTolerance*floats.Norm(slope, math.Inf(1)) + noise
	})
}

// overSteps succeeds if, for some step, judge finds a derivative within its
// allowance of the differences of below, whose rounding error is noise.
func (c *checker) overSteps(name string, below vectorFunc, v []float64,
	judge func(slope []float64, noise float64) (entry int, got, want, allowed float64),
) error {
	at := func(t float64) []float64 {
		return c.value(below, floats.AddScaledTo(make([]float64, len(v)), c.x, t, v))
	}
	for i, value := range at(0) {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("%s cannot be checked: entry %d of the order below is %v at x", name, i, value)
		}
	}
	closest, report := math.NaN(), fmt.Errorf("%s cannot be checked: the order below is not finite around x", name)
	for h := 1e-2; h > 1e-7; h /= 8 {
		slope, size := make([]float64, c.outputs), 0.0
		for k, weight := range [...]float64{1, -8, 0, 8, -1} { // the five-point formula
			values := at(float64(k-2) * h)
			floats.AddScaled(slope, weight/(12*h), values)
			size = max(size, floats.Norm(values, math.Inf(1)))
		}
		entry, got, want, allowed := judge(slope, 16*0x1p-52*size/h)
		miss := math.Abs(got - want)
		if math.IsNaN(want) || math.IsInf(want, 0) {
			continue
		}
		if miss <= allowed && !math.IsInf(allowed, 0) {
			return nil
		}
		if miss < closest || math.IsNaN(closest) {
			closest = miss
			report = fmt.Errorf("%w: %s gives %.9g at entry %d, and differences give %.9g", ErrMismatch, name, got, entry, want)
		}
	}
	return report
}

func (c *checker) value(f vectorFunc, x []float64) []float64 {
	dst := make([]float64, c.outputs)
	f(dst, x)
	return dst
}

// direction returns a random vector, scaled entry by entry to x so that small
// steps along it keep the signs of x.
func (c *checker) direction() []float64 {
	v := make([]float64, len(c.x))
	for i, x := range c.x {
		if x == 0 {
			x = 1
		}
		v[i] = x * (0.5 + c.random.Float64()) * float64(1-2*c.random.IntN(2))
	}
	return v
}
