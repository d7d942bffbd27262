package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"time"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/set"
)

// A program of the set counts as solved if that is claimed within marosLimit, with a misfit of at most marosMisfit.
const (
	marosLimit  = 10 * time.Second
	marosMisfit = 1e-6
)

// marosRow has the geometric mean of the times, over the programs that both sides solve.
func marosRow(o options) row {
	r := row{group: large, name: "Maros-Mészáros programs", peers: []string{clarabel}}
	if o.programs == "" || o.python == "" {
		r.lacks = "--programs and --python"
	}
	r.survey = func(f *field, budget time.Duration) (map[string]float64, string, error) {
		paths, _ := filepath.Glob(filepath.Join(o.programs, "*.mat"))
		var solved, logs [2]float64
		both := 0.0
		for _, path := range paths {
			misfits, seconds, err := marosProgram(f.byName[clarabel].(*worker), path, budget)
			if err != nil {
				return nil, "", fmt.Errorf("%s: %w", path, err)
			}
			fmt.Fprintf(f.stderr, "%-14s misfits of viji and Clarabel %7.1e, seconds %.3g\n", filepath.Base(path), misfits, seconds)
			for side, misfit := range misfits {
				if misfit <= marosMisfit {
					solved[side]++
				}
			}
			if seconds != nil {
				both, logs[0], logs[1] = both+1, logs[0]+math.Log(seconds[0]), logs[1]+math.Log(seconds[1])
			}
		}
		if both == 0 {
			return nil, "", fmt.Errorf("none of the %d .mat files in %s is solved by both sides", len(paths), o.programs)
		}
		note := fmt.Sprintf("Of %d Maros-Mészáros programs, viji solves %v and Clarabel %v. The times are geometric means over the %v that both solve.\n",
			len(paths), solved[0], solved[1], both)
		return map[string]float64{viji: math.Exp(logs[0] / both), clarabel: math.Exp(logs[1] / both)}, note, nil
	}
	return r
}

// marosProgram returns the misfits of viji and of Clarabel, and their times if both solve it.
func marosProgram(python *worker, path string, budget time.Duration) (misfits [2]float64, seconds []float64, err error) {
	read, err := python.ask(request{Contestant: clarabel, Task: &task{Action: "read", Path: path}})
	if err != nil {
		return misfits, nil, err
	}
	p := programOf(read.Arrays)
	f, t := p.conditions(), p.task("point")
	t.Inputs["seconds"] = scalar(marosLimit.Seconds())
	problem := vi.Problem{F: f, Set: set.Box(p.bounds())}
	ours := solving(t, tolerance{}, func() ([]float64, error) {
		res, err := vi.Solve(context.Background(), problem, make([]float64, f.Dim()), &vi.Settings{MaxTime: marosLimit}, nil)
		if err == nil {
			return res.Point, nil
		}
		if errors.As(err, new(*vi.Error)) { // unsolved, which is counted
			return nil, nil
		}
		return nil, err
	})
	samplers := make([]sampler, len(misfits))
	for side, contestant := range []loader{ours, python} {
		var point []float64
		if point, samplers[side], err = contestant.load(clarabel, row{}, t); err != nil {
			return misfits, nil, err
		}
		misfits[side] = p.misfit(point)
	}
	if max(misfits[0], misfits[1]) <= marosMisfit {
		const share = 8 // of the row's budget, as the mean over the set evens out the noise
		seconds, err = interleave(samplers, budget/share)
	}
	return misfits, seconds, err
}

// programOf undoes [program.task].
func programOf(arrays map[string]array) *program {
	whole := func(name string) []int {
		list := make([]int, len(arrays[name].Values))
		for i, v := range arrays[name].Values {
			list[i] = int(v)
		}
		return list
	}
	matrix := func(name string) columns {
		return columns{whole(name + ".start"), whole(name + ".row"), arrays[name+".value"].Values}
	}
	return &program{
		cost: arrays["cost"].Values, lower: arrays["lower"].Values, upper: arrays["upper"].Values, limit: arrays["limit"].Values,
		p: matrix("P"), a: matrix("A"), equations: whole("equations")[0],
	}
}

// misfit returns how far z = (x, y) is from optimal: the largest of the primal residual, the dual
// residual and the duality gap, each over 1 plus the size of its terms. It is infinite for no z.
func (p *program) misfit(z []float64) float64 {
	f, n := p.conditions(), len(p.cost)
	if len(z) != f.Dim() {
		return math.Inf(1)
	}
	value, byX, byY, x := make([]float64, len(z)), make([]float64, len(z)), make([]float64, len(z)), make([]float64, len(z))
	copy(x, z[:n])
	f.Eval(value, z)
	f.m.MulVecTo(byX, x) // Px, and −Ax
	f.m.MulVecTo(byY, z)
	kernel.Sub(byY, byY, byX) // Aᵀy
	lower, upper := p.bounds()
	var primal, dual, gap float64
	for i, v := range value {
		outside, unmet, bound := max(lower[i]-z[i], z[i]-upper[i], 0), 0.0, lower[i]
		if v < 0 {
			bound = upper[i]
		}
		if math.IsInf(bound, 0) {
			unmet = math.Abs(v)
		} else {
			gap += v * (z[i] - bound)
		}
		if i >= n {
			outside, unmet = unmet, outside
		}
		primal, dual = max(primal, outside), max(dual, unmet)
	}
	return max(primal/(1+max(kernel.MaxAbs(byX[n:]), kernel.MaxAbs(x))),
		dual/(1+max(kernel.MaxAbs(byX[:n]), kernel.MaxAbs(byY), kernel.MaxAbs(p.cost))),
		math.Abs(gap)/(1+math.Abs(kernel.Dot(x, byX))/2+math.Abs(kernel.Dot(x[:n], p.cost))))
}
