package ampl

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
)

// Options are what the modelling language passes on to the solver.
type Options struct {
	Settings vi.Settings
	Log      bool     // print a line for each iteration
	Unknown  []string // the names that were ignored
}

// phrase matches "key", "key=value", "key = value" and "key 12", with the value
// perhaps in quotes.
var phrase = regexp.MustCompile(`([^\s=]+)(?:\s*=\s*("[^"]*"|'[^']*'|\S*)|\s+([-+.\d]\S*))?`)

// ParseOptions reads the options in the environment variable, and then those in
// the arguments, which win. It knows PATH's names for ours.
func ParseOptions(environment string, args []string) (Options, error) {
	phrases := phrase.FindAllStringSubmatch(environment, -1)
	for i := 0; i < len(args); i++ {
		key, value, joined := strings.Cut(args[i], "=")
		if !joined && i+1 < len(args) && !strings.Contains(args[i+1], "=") {
			i++
			value = args[i]
		}
		phrases = append(phrases, []string{"", key, value, ""})
	}
	var o Options
	for _, p := range phrases {
		if err := o.set(strings.ToLower(strings.TrimSpace(p[1])), strings.Trim(p[2]+p[3], `"' `)); err != nil {
			return o, err
		}
	}
	return o, nil
}

func (o *Options) set(key, value string) error {
	x, err := strconv.ParseFloat(value, 64)
	valid, want := err == nil && x > 0 && kernel.Finite(x), "a positive number"
	switch key {
	case "tol", "convergence_tolerance":
		o.Settings.Tol = x
	case "max_iter", "major_iteration_limit":
		valid, want = valid && x == math.Trunc(x), "a positive whole number"
		o.Settings.MaxIterations = int(min(x, math.MaxInt32))
	case "time_limit":
		const century = 100 * 365 * 24 * time.Hour // well within a Duration
		o.Settings.MaxTime = max(time.Duration(min(x*float64(time.Second), float64(century))), 1)
	case "outlev":
		valid, want = err == nil && x >= 0, "0 or 1"
		o.Log = x > 0
	default:
		if !slices.Contains(o.Unknown, key) {
			o.Unknown = append(o.Unknown, key)
		}
		return nil
	}
	if !valid {
		return fmt.Errorf("the option %s is %q, and must be %s", key, value, want)
	}
	return nil
}
