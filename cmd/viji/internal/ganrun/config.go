package ganrun

import (
	"fmt"
	"maps"
	"slices"

	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi/train"
)

// Config is all that defines a run, apart from its length. The JSON
// keys are the names of the command's flags.
type Config struct {
	gan.Design

	Method      string  `json:"method"`
	Rate        float64 `json:"rate"`
	CriticRate  float64 `json:"critic-rate"`  // zero means Rate
	CriticSteps int     `json:"critic-steps"` // to one of the generator; zero means 1
	LookAhead   float64 `json:"look-ahead"`
	Momentum    float64 `json:"momentum"`
	Seed        uint64  `json:"seed"`

	// How the images were read.
	Labels string `json:"labels"`
	Size   int    `json:"size"`

	// How the table was read.
	Sheet          string   `json:"sheet"`
	Range          string   `json:"range"`
	Drop           []string `json:"drop"`
	DropIncomplete bool     `json:"drop-incomplete"`
	Header         bool     `json:"header"`
	NoHeader       bool     `json:"no-header,omitempty"` // --header=false
	Decimal        string   `json:"decimal"`
	Columns        []string `json:"column"`
	Dates          string   `json:"dates"`

	Holdout float64  `json:"holdout"` // the share of a table's rows that is kept from training
	Rules   []string `json:"rule"`    // that every sampled row keeps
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

// IsVIQA reports whether the method is a VIQA, which has no momentum.
func (c Config) IsVIQA() bool {
	_, is := c.methods()[c.Method].(train.VIQA)
	return is
}

// CheckMethod returns a [gan.SettingError] unless the method and its settings can be used.
func (c Config) CheckMethod() error {
	if err := gan.CheckChoice("method", c.Method, c.methods()); err != nil {
		return err
	}
	switch {
	case !(c.Rate > 0):
		return &gan.SettingError{Setting: "rate", Fault: fmt.Sprintf("is %v; it must be positive", c.Rate)}
	case c.CriticSteps < 0:
		return &gan.SettingError{Setting: "critic-steps", Fault: fmt.Sprintf("is %d; it must be positive", c.CriticSteps)}
	case !(c.Momentum >= 0 && c.Momentum < 1):
		return &gan.SettingError{Setting: "momentum", Fault: fmt.Sprintf("is %v; it must be at least 0 and below 1", c.Momentum)}
	case c.IsVIQA() && c.Momentum != 0:
		return &gan.SettingError{Setting: "momentum", Fault: "is for the Adam methods only"}
	case !c.IsVIQA() && c.LookAhead != 0:
		return &gan.SettingError{Setting: "look-ahead", Fault: "is for the VIQA methods only"}
	}
	return gan.CheckNotNegative(map[string]float64{"rate": c.Rate, "critic-rate": c.CriticRate, "look-ahead": c.LookAhead})
}
