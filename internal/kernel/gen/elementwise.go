package main

import (
	"math"
	"strings"
)

// elementwise returns the routine that sets dst to a formula of its other parameters, which the
// formula gets in order. It may overwrite those that come from slices.
func elementwise(name, params string, s sweep, formula func(in []vec) vec) routine {
	r := routine{name: name, params: params, vector: true}
	r.emit = func() {
		inputs := r.parameters()[1:]
		dst := argument("dst")
		sources := make([]func(window) vec, len(inputs))
		for i, p := range inputs {
			if strings.HasPrefix(p.typ, "[]") {
				pointer := argument(p.name)
				sources[i] = func(w window) vec { return w.read(pointer) }
			} else {
				value := scalar(p.name)
				sources[i] = func(window) vec { return value }
			}
		}
		s.over(argument("n"), func(w window) {
			in := make([]vec, len(sources))
			for i, source := range sources {
				in[i] = source(w)
			}
			w.write(dst, formula(in))
		})
		finish()
	}
	return r
}

func unary(name string, s sweep, f func(x vec) vec) routine {
	return elementwise(name, "dst, x []T", s, func(in []vec) vec { return f(in[0]) })
}

var cheap = sweep{unroll: 4}

func binary(name string, f func(a, b vec) vec) routine {
	return elementwise(name, "dst, a, b []T", cheap, func(in []vec) vec { return f(in[0], in[1]) })
}

func comparison(name string, predicate uint8) routine {
	return binary(name, func(a, b vec) vec { return a.is(predicate, b).keep(number(1)) })
}

func strong(a, b vec) vec {
	zero := zeros(1)
	product := a.mul(b)
	product = a.is(notEqual, zero).keep(product)
	return b.is(notEqual, zero).keep(product)
}

func arithmetic() []routine {
	return []routine{
		binary("add", vec.add),
		binary("sub", vec.sub),
		binary("mul", vec.mul),
		binary("div", vec.div),
		// Both orders together give -0 < +0. Or-ing bits into a NaN leaves it a NaN.
		binary("minimum", func(a, b vec) vec { return a.min(b).or(b.min(a)) }),
		elementwise("maximum", "dst, a, b []T", sweep{unroll: 3}, func(in []vec) vec {
			a, b := in[0], in[1]
			if target == neon {
				return a.max(b)
			}
			return a.max(b).and(b.max(a)).or(a.is(unordered, b).keep(number(math.NaN())))
		}),
		comparison("less", less),
		comparison("lessEq", lessEq),
		comparison("equal", equal),
		binary("mulStrong", strong),
		// A product is rounded before it is added: with an FMA, a·x − a·x would not be 0.
		elementwise("mulAdd", "dst, a, b, c []T", cheap, func(in []vec) vec {
			return in[0].mul(in[1]).add(in[2])
		}),
		elementwise("mulStrongAdd", "dst, a, b, c []T", sweep{unroll: 3}, func(in []vec) vec {
			return strong(in[0], in[1]).add(in[2])
		}),
		elementwise("mulTanhSlope", "dst, a, b []T", sweep{unroll: 3}, func(in []vec) vec {
			return strong(in[0], number(1).sub(in[1].mul(in[1])))
		}),
		elementwise("choose", "dst, cond, a, b []T", sweep{unroll: 3}, func(in []vec) vec {
			return in[0].is(notEqual, zeros(1)).pick(in[1], in[2])
		}),
		elementwise("fill", "dst []T, a T", cheap, func(in []vec) vec { return in[0] }),
		elementwise("scale", "dst []T, a T, x []T", cheap, func(in []vec) vec {
			return in[1].mul(in[0])
		}),
		elementwise("affine", "dst []T, a T, x []T, b T", cheap, func(in []vec) vec {
			return in[1].mul(in[0]).add(in[2])
		}),
		elementwise("axpyTo", "dst []T, a T, x, y []T", cheap, func(in []vec) vec {
			return in[1].mul(in[0]).add(in[2])
		}),
		unary("abs", cheap, vec.abs),
		unary("sqrt", sweep{unroll: 1}, vec.sqrt),
		unary("cube", cheap, func(x vec) vec { return x.mul(x).mul(x) }),
		unary("reciprocal", sweep{unroll: 1}, func(x vec) vec { return number(1).div(x) }),
		// Unlike the square root, the power ½ takes -0 to +0 and -Inf to +Inf.
		unary("powHalf", sweep{unroll: 1}, func(x vec) vec {
			return x.is(equal, number(math.Inf(-1))).pick(number(math.Inf(1)), x).sqrt().abs()
		}),
	}
}
