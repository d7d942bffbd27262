package domain

import (
	"math"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/face"
)

// Coupled returns the runs of entries that the set ties together.
func (d *Domain) Coupled() []face.Run { return face.AppendCoupled(nil, d.Set, 0) }

// Bounds returns the ends of each entry's interval, which are NaN in the coupled
// runs. x is any point of the set.
func (d *Domain) Bounds(x []float64) (lower, upper []float64) {
	if d.Set == nil {
		lower, upper, _ = face.Bounds(nil, d.Dim)
		return lower, upper
	}
	coupled, far := d.Coupled(), make([]float64, d.Dim)
	ends := func(infinity float64) []float64 {
		kernel.Fill(far, infinity)
		for _, r := range coupled {
			copy(far[r.Start:r.End], x[r.Start:])
		}
		nearest := make([]float64, d.Dim)
		d.Set.Project(nearest, far)
		for _, r := range coupled {
			kernel.Fill(nearest[r.Start:r.End], math.NaN())
		}
		return nearest
	}
	return ends(math.Inf(-1)), ends(math.Inf(1))
}

// Players lists the entries that each player can move alone. Without blocks
// there is one player. With boxesOnly, nobody moves a coupled run.
func (d *Domain) Players(boxesOnly bool) [][]int {
	const nobody = -1
	owner := make([]int, d.Variables)
	for _, b := range d.Blocks {
		for i := b.Offset; i < min(b.Offset+b.Len(), d.Variables); i++ {
			owner[i] = b.Player
		}
	}
	players := make([][]int, max(slices.Max(owner), nobody)+1)
	for _, r := range d.Coupled() {
		if run := owner[r.Start:r.End]; len(run) > 0 && (boxesOnly || slices.Min(run) != slices.Max(run)) {
			copy(run, slices.Repeat([]int{nobody}, len(run)))
		}
	}
	for _, b := range d.Blocks {
		if b.Offset < d.Variables && b.Player > nobody && b.Len() > 0 {
			players[b.Player] = slices.Grow(players[b.Player], b.Len())
		}
	}
	for i, p := range owner {
		if p > nobody {
			players[p] = append(players[p], i)
		}
	}
	return players
}
