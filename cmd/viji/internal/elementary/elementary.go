// Package elementary is the table of functions of one number that model files
// and .nl files share.
package elementary

import (
	"fmt"
	"iter"
	"math"
	"strings"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
	"github.com/viji-go/viji/internal/special"
)

// A Function is given twice: on a number, and on a tensor with derivatives.
type Function struct {
	Value func(float64) float64
	Build func(ad.Expr) ad.Expr
}

// Functions holds them by their names in a formula.
var Functions = map[string]Function{
	"abs":      {math.Abs, ad.Expr.Abs},
	"sign":     {special.Sign, ad.Expr.Sign},
	"sqrt":     {math.Sqrt, ad.Expr.Sqrt},
	"exp":      {math.Exp, ad.Expr.Exp},
	"expm1":    {math.Expm1, ad.Expr.Expm1},
	"log":      {math.Log, ad.Expr.Log},
	"log2":     {special.Log2, ad.Expr.Log2},
	"log10":    {special.Log10, ad.Expr.Log10},
	"log1p":    {math.Log1p, ad.Expr.Log1p},
	"sin":      {math.Sin, ad.Expr.Sin},
	"cos":      {math.Cos, ad.Expr.Cos},
	"tan":      {math.Tan, ad.Expr.Tan},
	"asin":     {special.Asin, ad.Expr.Asin},
	"acos":     {special.Acos, ad.Expr.Acos},
	"atan":     {math.Atan, ad.Expr.Atan},
	"sinh":     {math.Sinh, ad.Expr.Sinh},
	"cosh":     {math.Cosh, ad.Expr.Cosh},
	"tanh":     {math.Tanh, ad.Expr.Tanh},
	"asinh":    {math.Asinh, ad.Expr.Asinh},
	"acosh":    {math.Acosh, ad.Expr.Acosh},
	"atanh":    {math.Atanh, ad.Expr.Atanh},
	"erf":      {math.Erf, ad.Expr.Erf},
	"erfc":     {math.Erfc, ad.Expr.Erfc},
	"normcdf":  {special.NormCDF, ad.Expr.NormCDF},
	"lgamma":   {special.Lgamma, ad.Expr.Lgamma},
	"sigmoid":  {special.Sigmoid, ad.Expr.Sigmoid},
	"softplus": {special.Softplus, ad.Expr.Softplus},
}

// synonyms are other languages' names for functions that formulas have.
var synonyms = map[string]string{
	"ln": "log", "sgn": "sign", "fabs": "abs", "product": "prod", "average": "mean", "avg": "mean",
	"arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2", "arcsinh": "asinh", "arccosh": "acosh", "arctanh": "atanh",
	"errorf": "normcdf", "pnorm": "normcdf", "ndtr": "normcdf", "gammaln": "lgamma", "loggamma": "lgamma",
	"expit": "sigmoid", "logistic": "sigmoid", "smax": "max", "smin": "min", "maximum": "max", "minimum": "min",
}

// recipes say how to write functions that formulas lack. An empty one marks a
// function that is spelt like one of ours, and means something else.
var recipes = map[string]string{
	"pow": "a^b", "power": "a^b", "sqr": "x^2", "square": "x^2", "cbrt": "x^(1/3)", "exp2": "2^x", "exp10": "10^x",
	"cot": "1/tan(x)", "sec": "1/cos(x)", "csc": "1/sin(x)", "coth": "1/tanh(x)", "sech": "1/cosh(x)", "csch": "1/sinh(x)",
	"acot": "atan(1/x)", "asec": "acos(1/x)", "acsc": "asin(1/x)", "acoth": "atanh(1/x)", "sinc": "sin(x)/x",
	"gamma": "exp(lgamma(x)), for x > 0", "tgamma": "exp(lgamma(x)), for x > 0", "logit": "log(x/(1 - x))", "relu": "max(0, x)",
	"normpdf": "exp(-x^2/2)/sqrt(2*pi)", "dnorm": "exp(-x^2/2)/sqrt(2*pi)", "normsf": "normcdf(-x)", "erfcx": "exp(x^2)*erfc(x)",
	"softmax": "exp(x - logsumexp(x))", "norm1": "sum(abs(x))", "norm2": "norm(x)", "sumsq": "sum(x^2)", "logb": "log(x)/log(b)",
	"card": "sum(1 for i in SET), in format 2", "ord": "the index itself if its labels are numbers, or else sum(1 for j in SET if j <= i), in format 2",
	"sameas": "i == j, in format 2", "ifthen": "A if CONDITION else B, in format 2", "ifelse": "A if CONDITION else B, in format 2",
	"erfi": "", "erfinv": "", "expm": "", "expi": "", "expn": "", "exp1": "", "logm": "", "sqrtm": "", "sinm": "", "cosm": "", "tanm": "",
	"sind": "", "cosd": "", "tand": "", "asind": "", "acosd": "", "atand": "", "atan2d": "", "sinpi": "", "cospi": "", "tanpi": "",
	"digamma": "", "igamma": "", "qnorm": "", "rnorm": "", "sort": "", "dim": "", "diff": "", "range": "", "median": "", "cummax": "", "cummin": "",
	"logcdf": "", "lognormcdf": "", "logsum": "", "conv": "", "nansum": "", "argmax": "", "argmin": "", "fmax": "", "fmin": "",
}

// Advice helps with the name of an unknown function: "; write …", "; did you
// mean …?", or nothing. It never offers a known function with another meaning.
func Advice(name string, known iter.Seq[string]) string {
	const shortest = 4 // nearly every word of three letters is one letter from a function
	lower := strings.ToLower(name)
	if recipe, listed := recipes[lower]; listed {
		if recipe == "" {
			return ""
		}
		return "; write " + recipe
	}
	var near []string
	for k := range known {
		switch {
		case k == lower || k == synonyms[lower]:
			return fmt.Sprintf("; did you mean %q?", k)
		case len(lower) > len(k)+1 || strings.ContainsAny(lower, "0123456789") || spelling.Distance([]rune(lower), []rune(k)) > 1:
		case len(lower) >= shortest || len(k) == len(lower) && strings.Trim(lower, k) == "" && strings.Trim(k, lower) == "":
			near = append(near, k)
		}
	}
	if len(near) != 1 {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", near[0])
}
