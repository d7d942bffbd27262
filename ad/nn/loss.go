package nn

import (
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/viji-go/viji/ad"
)

// NonSaturating returns the losses of the usual GAN, given the critic's logits
// for real and for generated samples:
//
//	generator = mean softplus(−fake)
//	critic    = mean softplus(−data) + mean softplus(fake)
func NonSaturating(data, fake ad.Expr) (generator, critic ad.Expr) {
	return fake.Neg().Softplus().Mean(), data.Neg().Softplus().Mean().Add(fake.Softplus().Mean())
}

// Wasserstein returns the losses below, from the same scores as [NonSaturating].
// The critic needs a bound on its slope: a [GradientPenalty], or a box for its weights.
//
//	generator = −mean fake
//	critic    = mean fake − mean data
func Wasserstein(data, fake ad.Expr) (generator, critic ad.Expr) {
	return fake.Mean().Neg(), fake.Mean().Sub(data.Mean())
}

// Hinge returns, from the same scores as [NonSaturating], the losses
//
//	generator = −mean fake
//	critic    = mean max(0, 1 − data) + mean max(0, 1 + fake)
func Hinge(data, fake ad.Expr) (generator, critic ad.Expr) {
	return fake.Mean().Neg(), data.Neg().Shift(1).ReLU().Mean().Add(fake.Shift(1).ReLU().Mean())
}

// CrossEntropy returns the mean over a batch of −Σ targets·log softmax(logits).
// The last axis holds the classes, and the targets are probabilities, one-hot or
// not, in the shape of the logits. A logit of −Inf rules its class out.
func CrossEntropy(logits, targets ad.Expr) ad.Expr {
	if shape := logits.Shape(); len(shape) > 0 && shape[len(shape)-1] == 1 {
		return fail("logits of the shape %v have one class, and so no loss; use BinaryCrossEntropy", shape)
	}
	zero, logs, t := ad.Number(0), logits.LogSoftmax(-1), shapedLike(logits, targets)
	ruledOut := logs.Equal(ad.Number(math.Inf(-1))).Mul(t.Equal(zero)) // 0·log 0 is 0
	return ad.Where(ruledOut, zero, logs).Mul(t).Sum(-1).Mean().Neg()
}

// ClassCrossEntropy is [CrossEntropy] for targets that are the indices of classes,
// from 0. They have the shape of the logits without its last axis.
func ClassCrossEntropy(logits, classes ad.Expr) ad.Expr {
	if err := ad.Group(logits, classes).Err(); err != nil {
		return ad.Wrap(gorgonia.Err(err))
	}
	shape := logits.Shape()
	if len(shape) == 0 || !slices.Equal(shape[:len(shape)-1], classes.Shape()) {
		return fail("the logits have the shape %v, and the classes %v, which must be that without its last axis", shape, classes.Shape())
	}
	return CrossEntropy(logits, classes.OneHot(shape[len(shape)-1]))
}

// BinaryCrossEntropy is [CrossEntropy] for one logit a sample, and targets from
// 0 to 1.
func BinaryCrossEntropy(logits, targets ad.Expr) ad.Expr {
	t := shapedLike(logits, targets)
	return logits.Neg().Softplus().Mul(t).Add(logits.Softplus().Mul(t.Neg().Shift(1))).Mean()
}

// shapedLike refuses targets that would broadcast: (n) against (n, 1) would
// quietly pair every logit with every target.
func shapedLike(logits, targets ad.Expr) ad.Expr {
	if logits.Err() == nil && targets.Err() == nil && !slices.Equal(logits.Shape(), targets.Shape()) {
		return fail("the logits have the shape %v, and the targets %v", logits.Shape(), targets.Shape())
	}
	return targets
}

// R1 returns the mean over a batch of ½‖∇critic(x)‖², the penalty of Mescheder
// et al. (2018) when x is real data. The critic must score each sample on its own.
func R1(critic Layer, x ad.Expr) ad.Expr {
	return slopes(critic, x).Square().Sum(1).Mean().Scale(0.5)
}

// GradientPenalty returns the mean over a batch of (‖∇critic(x)‖ − 1)², the
// penalty of WGAN-GP when x comes from [Interpolate]. Each norm is over all the
// entries of one sample. Where a gradient is zero, the term is 1, and all its
// derivatives are 0.
func GradientPenalty(critic Layer, x ad.Expr) ad.Expr {
	zero, norms := ad.Number(0), slopes(critic, x).Norm(1)
	return ad.Where(norms.Equal(zero), zero, norms).Shift(-1).Square().Mean()
}

// slopes returns the critic's gradient at each sample, as a row.
func slopes(critic Layer, x ad.Expr) ad.Expr {
	at := x.Copy()
	return Reshape(-1)(critic.Apply(at).Sum().Grad(at))
}

// Interpolate returns a + t·(b − a), for batches a and b of one shape, and a
// vector t with an entry for each sample.
func Interpolate(a, b, t ad.Expr) ad.Expr {
	if a.Err() != nil {
		return a
	}
	if b.Err() == nil && !slices.Equal(a.Shape(), b.Shape()) {
		return fail("cannot interpolate between the shapes %v and %v", a.Shape(), b.Shape())
	}
	shape := slices.Repeat([]int{1}, max(len(a.Shape()), 1))
	shape[0] = -1
	return a.Add(b.Sub(a).Mul(t.Reshape(shape...)))
}
