package nn_test

import (
	"testing"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/ad/nn"
)

// BenchmarkGradient times a new seed and a gradient in float32, through one layer.
func BenchmarkGradient(b *testing.B) {
	g, rng := gorgonia.NewGraph(), seeded(1)
	rows := make([]float64, 256)
	for i := range rows {
		rows[i] = float64(rng.IntN(20_000))
	}
	images := ad.Data(g, "images", normals(rng, 64*32*14*14), 64, 32, 14, 14)
	embedding := nn.NewEmbedding(g, "e", rng, 20_000, 64)
	run := func(name string, y ad.Expr, variables gorgonia.Result) {
		op := must(ad.Gradient(y.Square().Sum(), variables)).Float32()
		x, dst := make([]float32, op.Dim()), make([]float32, op.Dim())
		for i, v := range op.Start() {
			x[i] = float32(v)
		}
		op.Eval32(dst, x)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				op.Seed(1)
				op.Eval32(dst, x)
			}
		})
	}
	run("Embedding", embedding.Apply(ad.Data(g, "rows", rows)), embedding.Weights())
	for name, layer := range map[string]nn.Layer{
		"BatchNorm": nn.NewBatchNorm(g, "b", 32), "GroupNorm": nn.NewGroupNorm(g, "g", 8, 32),
		"LayerNorm": nn.NewLayerNorm(g, "l", 32, 14, 14), "Dropout": nn.Dropout(0.5),
	} {
		run(name, layer.Apply(images), ad.Group(images, layer.Weights()))
	}
}
