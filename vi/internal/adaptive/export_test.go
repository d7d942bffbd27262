package adaptive

import (
	"reflect"
	"slices"
	"testing"
)

// Without takes a method, or a kind of stage, out of every plan until the end of the test, which must not be parallel.
func Without(t *testing.T, name string) {
	t.Helper()
	begin := map[string]func(*workspace, []float64, []float64) method{
		"regularised Newton": newRegularized, "interior point": newInteriorPoint, "best replies": newReplies,
		"Levenberg-Marquardt": newMarquardt, "pseudo-transient": newTransient, "homotopy": newHomotopy,
	}[name]
	for _, plan := range []*[]stage{&warmPlan, &interiorPlan, &monotonePlan, &generalPlan, &resumePlan, &restartPlan} {
		whole := *plan
		t.Cleanup(func() { *plan = whole })
		*plan = slices.Clone(whole)
		for i, s := range whole {
			matches := map[string]bool{
				"restarts":     s.from == fromRandom,
				"user's units": plan == &generalPlan && s.from == fromBest,
			}
			if matches[name] || reflect.ValueOf(s.begin).Pointer() == reflect.ValueOf(begin).Pointer() {
				(*plan)[i].begin = func(*workspace, []float64, []float64) method { return nil }
			}
		}
	}
}
