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

// OptionsHelp lists the options, one to a line.
const OptionsHelp = `max_iter    most iterations; 0 only checks the start (also major_iteration_limit)
outlev      1 prints a line for each iteration
time_limit  most seconds; no limit by default
tol         largest residual that counts as solved (also convergence_tolerance);
            by default each row is judged against its own terms
wantsol     without -AMPL, the sum of: 1 write STUB.sol, 2 print the variables,
            8 print no message
`

// The parts of the option wantsol. ASL's 4, to print the duals, has nothing to print.
const (
	WantFile      = 1
	WantVariables = 2
	WantSilence   = 8
)

// Options are what the modelling language passes on to the solver.
type Options struct {
	Settings vi.Settings
	Log      bool // print a line for each iteration
	Want     int
	Unknown  []string // the names that were ignored
}

// phrase matches "key", "key=value", "key = value" and "key 12", with the value
// perhaps in quotes.
var phrase = regexp.MustCompile(`([^\s=]+)(?:\s*=[ \t]*("[^"]*"|'[^']*'|\S*)|\s+([-+.\d]\S*))?`)

// Parse sets the options in some texts, each of which may hold several. Later
// ones win. It knows PATH's names for ours.
func (o *Options) Parse(texts ...string) error {
	for _, p := range phrase.FindAllStringSubmatch(strings.Join(texts, "\n"), -1) {
		if err := o.set(strings.ToLower(p[1]), strings.Trim(p[2]+p[3], `"' `)); err != nil {
			return err
		}
	}
	return nil
}

func (o *Options) set(key, value string) error {
	x, err := strconv.ParseFloat(value, 64)
	valid, want := err == nil && x > 0 && kernel.Finite(x), "a positive number"
	whole := err == nil && x >= 0 && x == math.Trunc(x) && kernel.Finite(x)
	switch key {
	case "tol", "convergence_tolerance":
		o.Settings.Tol = x
	case "max_iter", "major_iteration_limit":
		valid, want = whole, "a whole number, 0 or more"
		o.Settings.MaxIterations, o.Settings.MaxCalls = int(min(x, math.MaxInt32)), 0
		if x == 0 { // to vi that is no limit; the one call is spent on the start
			o.Settings.MaxCalls = 1
		}
	case "time_limit":
		const century = 100 * 365 * 24 * time.Hour // well within a Duration
		o.Settings.MaxTime = max(time.Duration(min(x*float64(time.Second), float64(century))), 1)
	case "outlev":
		valid, want = err == nil && x >= 0, "0 or 1"
		o.Log = x > 0
	case "wantsol":
		valid, want = whole && x < 2*WantSilence, "a whole number from 0 to 15"
		o.Want = int(x)
	case "version": // every message has it
		return nil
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
