package gan

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi/train"
)

// Config is all that defines a run on a table, apart from its length. The JSON
// keys are the names of the command's flags.
type Config struct {
	Design

	Method     string  `json:"method"`
	Rate       float64 `json:"rate"`
	CriticRate float64 `json:"critic-rate"` // zero means Rate
	LookAhead  float64 `json:"look-ahead"`
	Momentum   float64 `json:"momentum"`
	Seed       uint64  `json:"seed"`

	// How the table was read.
	Drop           []string `json:"drop"`
	DropIncomplete bool     `json:"drop-incomplete"`
	Header         bool     `json:"header"`
	Decimal        string   `json:"decimal"`
}

func (c Config) methods() map[string]train.Method {
	return map[string]train.Method{
		"adam":             train.Adam{Beta1: c.Momentum},
		"alternating-adam": train.Adam{Beta1: c.Momentum, Alternating: true},
		"extra-adam":       train.ExtraAdam{Beta1: c.Momentum},
		"optimistic-adam":  train.OptimisticAdam{Beta1: c.Momentum},
		"viqa":             train.VIQA{LookAhead: c.LookAhead},
		"viqa-broyden":     train.VIQA{LookAhead: c.LookAhead, Update: qn.Broyden},
		"viqa-sampled":     train.VIQA{LookAhead: c.LookAhead, Pairs: qn.Sampled},
	}
}

// Methods returns the names that Config.Method takes.
func Methods() []string { return slices.Sorted(maps.Keys(Config{}.methods())) }

func (c Config) check() error {
	method := c.methods()[c.Method]
	_, isVIQA := method.(train.VIQA)
	switch {
	case method == nil:
		return unknown("method", c.Method, c.methods())
	case !(c.Rate > 0):
		return fmt.Errorf("--rate is %v; it must be positive", c.Rate)
	case !(c.Momentum >= 0 && c.Momentum < 1):
		return fmt.Errorf("--momentum is %v; it must be at least 0 and below 1", c.Momentum)
	case isVIQA && c.Momentum != 0:
		return errors.New("--momentum is for the Adam methods only")
	case !isVIQA && c.LookAhead != 0:
		return errors.New("--look-ahead is for the VIQA methods only")
	}
	return checkNotNegative(map[string]float64{"rate": c.Rate, "critic-rate": c.CriticRate, "look-ahead": c.LookAhead})
}

func checkNotNegative(byFlag map[string]float64) error {
	for _, flag := range slices.Sorted(maps.Keys(byFlag)) {
		if v := byFlag[flag]; !(v >= 0) || math.IsInf(v, 0) {
			return fmt.Errorf("--%s is %v; it must be finite and not negative", flag, v)
		}
	}
	return nil
}
