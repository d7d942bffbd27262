package tablegan

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// Choices are drawn one after another, and each is calibrated to go with a few earlier
// columns, its parents, as it does in the data. A parent counts by its state: its
// option, or for a value of the rest, one of some equal ranges of ranks.
const (
	maxParents = 6
	restStates = 8
)

// drawOrder lists the columns that the networks give: those without a choice, and then the others.
func drawOrder(encodings []encoding) (order []int) {
	for _, hasChoice := range []bool{false, true} {
		for j := range encodings {
			if e := &encodings[j]; e.states() > 0 && e.options() > 0 == hasChoice {
				order = append(order, j)
			}
		}
	}
	return order
}

func (e *encoding) states() int {
	if e.Rest == nil {
		return len(e.Options)
	}
	return len(e.Options) + restStates
}

func (e *encoding) state(option int, rank float64) int {
	if option < len(e.Options) {
		return option
	}
	return option + min(max(int(rank*restStates), 0), restStates-1)
}

// A crosstab counts the data's rows by a parent's state, and then by a choice's option.
type crosstab [][]float64

func newCrosstab(states, options []uint16, parent, child *encoding) crosstab {
	counts := make(crosstab, parent.states())
	for s := range counts {
		counts[s] = make([]float64, child.options())
	}
	for i, s := range states {
		counts[s][options[i]]++
	}
	return counts
}

// dependence is the gain in log-likelihood over independent columns, less the number of
// parameters that it takes, as in Akaike's criterion.
func (counts crosstab) dependence() float64 {
	byState, byOption, all := make([]float64, len(counts)), make([]float64, len(counts[0])), 0.0
	for s, row := range counts {
		for k, n := range row {
			byState[s], byOption[k], all = byState[s]+n, byOption[k]+n, all+n
		}
	}
	gain := 0.0
	for s, row := range counts {
		for k, n := range row {
			if n > 0 {
				gain += n * math.Log(n*all/(byState[s]*byOption[k]))
			}
		}
	}
	return gain - float64((len(byState)-1)*(len(byOption)-1))
}

// states returns each row's state in each column that the networks give.
func (p *Plan) states() [][]uint16 {
	states := make([][]uint16, len(p.Encodings))
	for _, j := range drawOrder(p.Encodings) {
		e, data := &p.Encodings[j], p.data[j]
		states[j] = make([]uint16, p.rows)
		for i := range states[j] {
			option, rank := 0, 0.0
			if data.options != nil {
				option = int(data.options[i])
			}
			if option == len(e.Options) {
				rank = distuv.UnitNormal.CDF(float64(data.scores[i]))
			}
			states[j][i] = uint16(e.state(option, rank))
		}
	}
	return states
}

// chooseParents gives each choice the earlier columns on which it depends most.
func (p *Plan) chooseParents(states [][]uint16) {
	const mostVisits = 1 << 28 // of rows, over all pairs of columns
	order := drawOrder(p.Encodings)
	some := min(p.rows, max(mostVisits/(1+len(order)*len(order)), 1))
	for at, j := range order {
		e := &p.Encodings[j]
		if e.choice < 0 {
			continue
		}
		dependence := map[int]float64{}
		for _, k := range order[:at] {
			dependence[k] = newCrosstab(states[k][:some], p.data[j].options, &p.Encodings[k], e).dependence()
			if dependence[k] > 0 {
				e.Parents = append(e.Parents, k)
			}
		}
		slices.SortStableFunc(e.Parents, func(a, b int) int { return cmp.Compare(dependence[b], dependence[a]) })
		e.Parents = e.Parents[:min(len(e.Parents), maxParents)]
	}
}

// countByParents makes the crosstabs.
func (p *Plan) countByParents(states [][]uint16) {
	p.crosstabs = make([][]crosstab, len(p.Encodings))
	for j := range p.Encodings {
		e := &p.Encodings[j]
		if e.choice < 0 {
			continue
		}
		for _, k := range e.Parents {
			p.crosstabs[j] = append(p.crosstabs[j], newCrosstab(states[k], p.data[j].options, &p.Encodings[k], e))
		}
	}
}
