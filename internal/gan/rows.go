package gan

import (
	"math/rand/v2"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
	"github.com/viji-go/viji/ad/nn"
)

// MinLogit is the least by which an option's logit counts, beside the greatest of its
// choice. It keeps their gradients within the normal numbers of float32.
const MinLogit = -25

// A RowShape lays out a row as the networks see it: some real numbers, its scores,
// and then a one-hot vector for each choice among options.
type RowShape struct {
	// Scores has for each score the place in the row of the option without which
	// it is zero, or −1 if it always counts.
	Scores []int
	// Choices has for each choice the logarithms of its options' shares in the data.
	Choices [][]float64
}

// Width returns the length of a row.
func (s RowShape) Width() int { return len(s.Scores) + len(slices.Concat(s.Choices...)) }

// NewForRows builds the networks for rows of the given shape, with weights from the
// seed. draw fills a batch with real rows. The generator gives a logit for each option.
func NewForRows(d Design, s RowShape, seed uint64, draw func(dst []float64, rng *rand.Rand)) (*Networks, error) {
	width := s.Width()
	if err := d.Check(width); err != nil {
		return nil, err
	}
	g, rng := gorgonia.NewGraph(), rand.New(rand.NewPCG(seed, weightStream))
	m := new(Networks)
	generator := d.generator(g, rng, width)
	critic := nn.NewMLP(g, "critic", rng, activations[d.Activation], slices.Concat([]int{width}, d.Hidden, []int{1})...)
	data := m.addInput(g, "data", d.Batch, width, draw)
	fake := generator.Apply(m.addInput(g, "noise", d.Batch, d.Latent, drawNormal))
	if len(s.Choices) > 0 {
		fake = s.choose(g, fake, m.addInput(g, "draws", d.Batch, len(s.Choices), drawUniform))
	}
	return m, m.join(d, g, generator.Weights(), critic, data, fake)
}

// choose turns the generator's outputs into rows. It draws each choice from the
// softmax of its logits, by one uniform number.
//
// A draw has no derivative. In its place stands that of its probabilities p, which
// is diag(p) − ppᵀ: the straight-through estimator (Bengio et al. 2013).
func (s RowShape) choose(g *gorgonia.ExprGraph, outputs, uniform ad.Expr) ad.Expr {
	scores, width := len(s.Scores), s.Width()
	options, choices := width-scores, len(s.Choices)
	logits := outputs.Slice(1, scores, width).Add(ad.Const(g, slices.Concat(s.Choices...), options))
	members, first := make([]float64, options*choices), make([]float64, choices)
	var tops []gorgonia.Result
	at := 0
	for k, shares := range s.Choices {
		first[k], tops = float64(k), append(tops, logits.Slice(1, at, at+len(shares)).Max(1).Reshape(-1, 1))
		for range shares {
			members[at*choices+k] = 1
			at++
		}
	}
	member := ad.Const(g, members, options, choices)
	spread := func(x ad.Expr) ad.Expr { return x.MatMul(member.Transpose()) }
	total := func(x ad.Expr) ad.Expr { return spread(x.MatMul(member)) }

	odds := logits.Sub(spread(ad.Concat(1, tops...))).Maximum(ad.Number(MinLogit)).Exp().StopGradient()
	p := odds.Div(total(odds))
	// Each choice adds 1 to the running sum, so the k-th draws from k to k + 1.
	upTo, draw := p.CumSum(1), spread(uniform.Add(ad.Const(g, first, choices)))
	hot := upTo.Greater(draw).Sub(upTo.Sub(p).Greater(draw))
	linear := p.Mul(logits.Sub(total(p.Mul(logits))))
	hot = hot.Add(linear.Sub(linear.StopGradient()))
	if scores == 0 {
		return hot
	}

	gates, always := make([]float64, options*scores), make([]float64, scores)
	for k, option := range s.Scores {
		if option < 0 {
			always[k] = 1
		} else {
			gates[(option-scores)*scores+k] = 1
		}
	}
	counts := hot.MatMul(ad.Const(g, gates, options, scores)).Add(ad.Const(g, always, scores))
	return ad.Concat(1, outputs.Slice(1, 0, scores).Mul(counts), hot)
}
