package tablegan

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi/train"
)

// Config is all that defines a run on a table, apart from its length. The JSON
// keys are the names of the command's flags.
type Config struct {
	gan.Design

	Method     string  `json:"method"`
	Rate       float64 `json:"rate"`
	CriticRate float64 `json:"critic-rate"` // zero means Rate
	LookAhead  float64 `json:"look-ahead"`
	Momentum   float64 `json:"momentum"`
	Seed       uint64  `json:"seed"`

	// How the table was read.
	Sheet          string   `json:"sheet"`
	Range          string   `json:"range"`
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

// check returns a [gan.SettingError] unless the run can be made on rows of the given width.
func (c Config) check(width int) error {
	if err := gan.CheckChoice("method", c.Method, c.methods()); err != nil {
		return err
	}
	_, isVIQA := c.methods()[c.Method].(train.VIQA)
	switch {
	case !(c.Rate > 0):
		return &gan.SettingError{Setting: "rate", Fault: fmt.Sprintf("is %v; it must be positive", c.Rate)}
	case !(c.Momentum >= 0 && c.Momentum < 1):
		return &gan.SettingError{Setting: "momentum", Fault: fmt.Sprintf("is %v; it must be at least 0 and below 1", c.Momentum)}
	case isVIQA && c.Momentum != 0:
		return &gan.SettingError{Setting: "momentum", Fault: "is for the Adam methods only"}
	case !isVIQA && c.LookAhead != 0:
		return &gan.SettingError{Setting: "look-ahead", Fault: "is for the VIQA methods only"}
	}
	return cmp.Or(gan.CheckNotNegative(map[string]float64{"rate": c.Rate, "critic-rate": c.CriticRate, "look-ahead": c.LookAhead}), c.Check(width))
}
