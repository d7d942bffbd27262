package jacobian

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/linsolve"
	"github.com/viji-go/viji/vi/oracle"
)

// Work is counted as in [oracle.Cost]: in entries that a loop passes over.
const (
	// flopsPerEntry is how many flops of a dense factorisation take as long as one such entry.
	flopsPerEntry = 16
	// trialProducts is about what Krylov solves take for one Newton step, if they do well at all.
	trialProducts = 250
	// slightWork is a few milliseconds: too little to give up entries for, which let a solver balance the units.
	slightWork = 3e7
	// briefWork is a few seconds, which factors may take before Krylov solves have had as much.
	briefWork = 9e9
	// moderateWork is that of writing out and factoring a linear map of Moderate variables.
	moderateWork = Moderate * Moderate * Moderate / 6.0
	// structureProducts is about how many products take as long as finding the structure.
	structureProducts = 60
	// leastProduct is the work for each variable that is assumed of a product whose cost is not told.
	leastProduct = 10
)

const (
	tiny = 12 // variables up to which nothing is cheaper than dense
	// Moderate is the size up to which a dense matrix is cheap to hold and to factor.
	Moderate     = 1500
	largestDense = 20_000 // the largest of all: 6.4 GB with its factors
)

const (
	// sparseShare is the share of the n² entries below which a sparse matrix pays.
	sparseShare = 0.25
	// blockShare is that share for a matrix of over Moderate rows. It lets in the two
	// full blocks of a matrix game, whose LDLᵀ takes a quarter of the work of a dense LU.
	blockShare = 0.55
)

// ErrNoSource means that a source offers no way to a Jacobian.
var ErrNoSource = errors.New("the operator has no derivatives")

// choose returns the form for n variables: the wanted one, or the cheapest.
func (s *Source) choose(wanted Form, n int) (Form, error) {
	if wanted == Automatic {
		wanted = s.cheapest(n)
	}
	switch {
	case wanted == Sparse:
		_, err := s.share(n)
		return Sparse, err
	case s.Dense == nil && !s.multiplies():
		return wanted, ErrNoSource
	case wanted == Dense && n > largestDense:
		return Dense, fmt.Errorf("a dense Jacobian is limited to %d variables, and there are %d", largestDense, n)
	case wanted == Dense && !denseFits(n):
		return Dense, fmt.Errorf("a dense Jacobian of %d variables and its factors would take %.1f GB, which is over half of the memory", n, 16e-9*float64(n)*float64(n))
	}
	return wanted, nil
}

func denseFits(n int) bool { return 2*float64(n)*float64(n) <= float64(linsolve.Room(n)) }

func (s *Source) cheapest(n int) Form {
	hasDense := s.Dense != nil
	switch {
	case hasDense && n <= tiny:
		return Dense
	case s.looksFull(n):
		return Products
	}
	share, err := s.share(n)
	switch {
	case err == nil && (share < sparseShare || !hasDense && (factorWork(n) <= briefWork || !s.multiplies())):
		return Sparse
	case n <= tiny || !s.multiplies() || hasDense && !s.productsDeserveTrial(n) && denseFits(n):
		return Dense
	}
	return Products
}

// looksFull reports whether products have their trial before the structure is even
// sought: one passes over as many entries as a full matrix has, so finding it is costly.
func (s *Source) looksFull(n int) bool {
	return s.Cost != nil && s.JVP != nil && s.denseWork(n) > moderateWork &&
		s.productsDeserveTrial(n) && s.cost(n).JVP >= float64(n)*float64(n)
}

// productsDeserveTrial reports whether a Newton step by Krylov solves may well cost less than a dense one.
func (s *Source) productsDeserveTrial(n int) bool {
	if s.Cost == nil {
		return n > Moderate // as for a linear map
	}
	return s.denseWork(n) > max(slightWork, trialProducts*max(s.cost(n).JVP, float64(n)*float64(n)))
}

func (s *Source) cost(n int) oracle.Cost {
	if s.Cost == nil {
		return oracle.Cost{JVP: leastProduct * float64(n), Column: leastProduct * float64(n)}
	}
	return s.Cost.Cost()
}

// denseWork returns the work of writing out a full matrix and factoring it.
func (s *Source) denseWork(n int) float64 {
	return float64(n)*s.cost(n).Column + factorWork(n)
}

func factorWork(n int) float64 {
	size := float64(n)
	return 2 * size * size * size / 3 / flopsPerEntry
}

func (s *Source) multiplies() bool { return s.JVP != nil || s.Differences }

// share returns the size of the structured Jacobian as a share of n², or 0 if
// the source does not tell.
func (s *Source) share(n int) (float64, error) {
	if s.Structured == nil {
		return 0, errors.New("a sparse LU needs an operator with the method StructuredJacobian")
	}
	if s.Sparsity == nil {
		return 0, nil
	}
	s.allowInterrupt(true)
	defer s.allowInterrupt(false)
	size, err := s.Sparsity.Sparsity()
	return (float64(size.Nonzeros)/float64(n) + 2*float64(size.Rank)) / float64(n), err
}

// PreferDense gives up products for the matrix's entries if that is allowed and they
// fit, and reports whether it did. It takes effect at the next Linearize.
func (j *Jacobian) PreferDense() bool {
	if j.form != Products || j.pinned {
		return false
	}
	j.form = j.storedForm()
	return j.form != Products
}

// PreferCheapDense is PreferDense where that takes a fraction of a second.
func (j *Jacobian) PreferCheapDense() {
	const margin = 2
	if n := j.problem.N; j.form == Products && n <= Moderate && j.source.denseWork(n) <= margin*moderateWork {
		j.PreferDense()
	}
}

// storedForm returns the form in which to hold the entries, or Products if none fits
// or the factors would cost far more than products have so far.
func (j *Jacobian) storedForm() Form {
	n := j.problem.N
	share, err := j.source.share(n)
	switch {
	case err == nil && (share < sparseShare || share < blockShare && n > Moderate && denseFits(2*n)):
		return Sparse
	case n <= largestDense && denseFits(n) && factorWork(n) <= briefWork+j.pastWork+j.krylovWork():
		return Dense
	}
	return Products
}

// wantsBalance reports whether a moderate matrix that was left to products for their
// cost has uneven rows. Its units can only be balanced from its entries. One product
// with a random vector tells: for even rows, its deciles differ by a factor of 13.
func (j *Jacobian) wantsBalance() bool {
	const uneven = 1000
	n := j.problem.N
	if j.form != Products || j.pinned || n > Moderate || j.source.Cost == nil || j.source.Dense == nil {
		return false
	}
	rng, v, sizes := rand.New(rand.NewPCG(1, 0)), j.problem.NewVector(), j.problem.NewVector()
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	j.product(sizes, v)
	kernel.Abs(sizes, sizes)
	slices.Sort(sizes)
	return sizes[n-1-n/10] > uneven*sizes[n/10]
}

// reviewForm gives up products where the last step has shown them to cost more.
func (j *Jacobian) reviewForm() {
	if j.form != Products || j.pinned {
		return
	}
	j.allProducts += j.products
	if j.unseen && j.allProducts > structureProducts {
		j.unseen = false
		if share, err := j.source.share(j.problem.N); err == nil && share < sparseShare {
			j.form = Sparse
		}
	}
	if j.form == Products && j.outspent() {
		j.PreferDense()
	}
	j.pastWork += j.krylovWork()
}

// outspent reports whether the Krylov solves since the last Linearize have cost more
// than the whole matrix would.
func (j *Jacobian) outspent() bool {
	n := j.problem.N
	_, failed := j.B.KrylovWork()
	if j.source.Cost == nil && j.products <= n { // then products may be all that counts
		// But a long basis of GMRES costs more than the matrix well before n products.
		return n > Moderate && j.krylovWork() > max(moderateWork, j.source.denseWork(n))
	}
	if j.source.Cost == nil && n <= Moderate && j.source.Precondition == nil {
		return true
	}
	return (failed || j.krylovWork() > j.source.denseWork(n)) && j.products > structureProducts
}

// krylovWork returns that of the solves since the last Linearize, with their products.
func (j *Jacobian) krylovWork() float64 {
	work, _ := j.B.KrylovWork()
	return work + float64(j.products)*j.B.Hints.ProductWork
}

// productBudget lets a solver trade products for entries in the middle of a step.
type productBudget Jacobian

func (b *productBudget) Spent() bool {
	j := (*Jacobian)(b)
	return !j.pinned && (j.problem.N > Moderate || j.source.Cost != nil) && j.outspent() && j.storedForm() != Products
}

func (b *productBudget) Store() {
	j := (*Jacobian)(b)
	j.PreferDense()
	j.build()
}
