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

// Defaults returns the settings for a run that is given none.
func (p *Plan) Defaults() Defaults {
	d := Defaults{gan.DefaultDesign(p.shape.Width()), "viqa", train.DefaultRate, train.DefaultSteps}
	if len(p.shape.Choices) > 0 && p.rows >= 5000 {
		width := min(d.Hidden[0], 128)
		d.Hidden, d.Latent, d.Batch, d.Method, d.Rate = []int{width, width}, min(d.Latent, 64), 256, "adam", 0.002
	}
	return d
}
