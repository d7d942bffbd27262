package gan

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// A SettingError is a setting that cannot be used.
type SettingError struct {
	Setting string // its JSON key
	Fault   string // the rest of a sentence about it
}

func (e *SettingError) Error() string { return e.Setting + " " + e.Fault }

// CheckChoice refuses a setting whose value is not a key of choices.
func CheckChoice[V any](setting, value string, choices map[string]V) error {
	if _, known := choices[value]; known {
		return nil
	}
	return &SettingError{setting, fmt.Sprintf("is %q; choose from %s", value, strings.Join(slices.Sorted(maps.Keys(choices)), ", "))}
}

// CheckNotNegative refuses the first setting that is negative or not finite.
func CheckNotNegative(settings map[string]float64) error {
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		if v := settings[name]; !(v >= 0) || math.IsInf(v, 0) {
			return &SettingError{name, fmt.Sprintf("is %v; it must be finite and not negative", v)}
		}
	}
	return nil
}
