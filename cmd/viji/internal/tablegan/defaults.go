package tablegan

import (
	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/vi/train"
)

// Defaults are the settings that suit a table.
type Defaults struct {
	gan.Design

	Method string
	Rate   float64
	Steps  int
}

// Defaults returns the settings for a run that is given none. A narrow table, or one of
// numbers alone, gets those of the ring. Options make a row wide but say little each, so
// they get narrower networks than as many numbers would.
func (p *Plan) Defaults() Defaults {
	const (
		narrowRow = 32
		manyRows  = 5000 // wider networks would learn fewer by heart
	)
	width := p.shape.Width()
	d := Defaults{gan.DefaultDesign(width), "viqa", train.DefaultRate, train.DefaultSteps}
	if width <= narrowRow || width-len(p.shape.Scores) <= len(p.shape.Scores) {
		return d
	}
	hidden := min(d.Hidden[0], 64)
	if p.rows >= manyRows {
		// Rare options need large batches. At equal cost, Adam's two steps beat VIQA's one here.
		hidden = min(d.Hidden[0], 128)
		d.Batch, d.Method, d.Rate, d.R1, d.Steps = 256, "adam", 0.002, 0.05, 8000
	}
	d.Hidden, d.Latent = []int{hidden, hidden}, hidden/2
	return d
}
