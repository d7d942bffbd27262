package mpi

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/viji-go/viji/internal/collective"
	"github.com/viji-go/viji/internal/fault"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/qn"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/internal/domain"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/set"
)

// LocalJacobian is a method for a [Mean] in which the ranks' operators are alike, as
// they are if each has a random part of one data set. Rank 0 uses the Jacobian of its
// own op, which takes no communication, and corrects it by quasi-Newton pairs. Only x
// and F are sent. It is
//
//	vi.VIQA{Update: qn.Multisecant, Base: vi.JacobianOf(op)}.
type LocalJacobian struct {
	// Memory is the number of pairs. Zero means [qn.DefaultMemory].
	Memory int
}

// Start implements [vi.Method].
func (m LocalJacobian) Start(run *vi.Run) (vi.Stepper, error) {
	f, ok := run.F.(interface{ shard() vi.Operator })
	if !ok {
		return nil, fault.New(vi.ErrMissing, "LocalJacobian needs an operator from mpi.Mean")
	}
	return vi.VIQA{Update: qn.Multisecant, Memory: m.Memory, Base: vi.JacobianOf(f.shard())}.Start(run)
}

// A solveFunc carries out the call of [vi.Solve] in this process.
type solveFunc = func(context.Context, *vi.Settings) (*vi.Result, error)

// Coordinate is the method that [vi.Solve] looks for, and hands the whole solve to.
func (m *mean) Coordinate(ctx context.Context, p vi.Problem, settings vi.Settings, method vi.Method, solve solveFunc) (*vi.Result, error) {
	if isNil(m.group) {
		return nil, m.Validate()
	}
	if m.cancel != nil { // a solve within the one that the others serve
		return m.count(ctx, settings, solve)
	}
	if err := m.compare(p, settings, method); err != nil {
		return nil, err
	}
	if m.group.Rank() > 0 {
		return m.serve(ctx)
	}
	ctx, m.cancel = context.WithCancelCause(ctx)
	defer func() {
		m.cancel(nil)
		m.cancel, m.lost, m.origin = nil, nil, ""
	}()
	res, err := m.count(ctx, settings, solve)
	if e, ok := errors.AsType[*vi.Error](err); ok && m.origin != "" && errors.Is(e, vi.ErrNotFinite) {
		e.Cause = fmt.Errorf("%w, from the shard of %s", e.Cause, m.origin)
	}
	m.ask(encodeOutcome(res, err))
	if m.lost != nil {
		return nil, fmt.Errorf("mpi: %w", m.lost)
	}
	return res, err
}

// compare refuses ranks that were given different problems, apart from their data.
func (m *mean) compare(p vi.Problem, settings vi.Settings, method vi.Method) error {
	if isNil(m.op) {
		return m.group.Agree(m.Validate())
	}
	d, err := domain.New(m.op, p.Set)
	if err == nil && p.Prox != nil {
		err = d.Compose(p.Prox)
	}
	if err != nil {
		return m.group.Agree(err)
	}
	var f collective.Facts
	f.Add("the dimension", m.Dim())
	f.AddBlocks("block", m.Blocks())
	f.Add("the number of losses", m.Players())
	f.AddFields("the operator", p.F) // its type tells its derivatives
	f.AddFields("the set", p.Set)
	if p.Set != nil {
		lower, upper, _ := set.Bounds(p.Set)
		f.AddChecksum("the bounds", lower, upper)
	}
	f.AddFields("the Prox", p.Prox)
	f.AddFields("Settings", settings)
	f.AddFields("the method", method)
	if err := f.Compare(m.group); err != nil {
		return err
	}
	if p.Set != nil {
		if err := m.compareMap("set", p.Set.Dim(), p.Set.Project); err != nil {
			return err
		}
	}
	if p.Prox == nil {
		return nil
	}
	return m.compareMap("Prox", p.Prox.Dim(), func(dst, x []float64) { p.Prox.Prox(dst, x, 1) })
}

// compareMap tells sets or Prox functions of one type apart, by where they put a near and
// a distant point. The ranks' processors may differ, and so may the rounding.
func (m *mean) compareMap(name string, n int, apply func(dst, x []float64)) error {
	const rounding = 1e-9
	x, ours, first := make([]float64, n), make([]float64, n), make([]float64, n)
	for _, scale := range []float64{1, -1, 1e4, -1e4} {
		rng := rand.New(rand.NewPCG(0, 0))
		for i := range x {
			x[i] = scale * rng.NormFloat64()
		}
		apply(ours, x)
		message, _ := binary.Append(nil, binary.LittleEndian, ours) // numbers cannot fail
		message, err := m.group.Broadcast(message)
		if err != nil {
			return err
		}
		_, _ = binary.Decode(message, binary.LittleEndian, first) // the lengths agree
		if floats.Distance(ours, first, math.Inf(1)) > rounding*max(kernel.MaxAbs(x), kernel.MaxAbs(first)) {
			err = invalid("the ranks differ: the %s of rank %d has other numbers than that of rank 0", name, m.group.Rank())
		}
		if err := m.group.Agree(err); err != nil {
			return err
		}
	}
	return nil
}

// count solves, and adds the rounds to the statistics.
func (m *mean) count(ctx context.Context, settings vi.Settings, solve solveFunc) (*vi.Result, error) {
	before := m.rounds
	if record := settings.Recorder; record != nil {
		settings.Recorder = func(it *vi.Iteration) error {
			it.Stats.Rounds = m.rounds - before
			return record(it)
		}
	}
	res, err := solve(ctx, &settings)
	if res != nil {
		res.Stats.Rounds = m.rounds - before
	}
	return res, err
}

// serve answers rank 0's requests until that sends the outcome.
func (m *mean) serve(ctx context.Context) (*vi.Result, error) {
	var values, answer []float64
	for told := false; ; {
		if ctx.Err() != nil && !told {
			told = true
			_ = m.group.Agree(context.Cause(ctx)) // returns its argument
		}
		message, err := m.group.Broadcast(nil)
		switch {
		case collective.Heard(err): // another rank's cancellation, which rank 0 acts on
			continue
		case err != nil:
			return nil, fmt.Errorf("mpi: %w", err)
		}
		r, body := request(message[0]), message[1:]
		if r == outcomeRequest {
			return decodeOutcome(body, m.Blocks())
		}
		values, answer = kernel.Resize(values, len(body)/8), kernel.Resize(answer, m.answerLen(r))
		_, _ = binary.Decode(body, binary.LittleEndian, values) // the lengths agree
		m.answer(r, answer, slices.Collect(slices.Chunk(values, m.Dim())))
		if err := m.sum(r, answer); err != nil {
			return nil, fmt.Errorf("mpi: %w", err)
		}
	}
}

// outcome is what a solve returned, in a form that can travel.
type outcome struct {
	Result *vi.Result
	Cause  *collective.RankError
}

func encodeOutcome(res *vi.Result, err error) []byte {
	o := outcome{Result: res}
	if e, ok := errors.AsType[*vi.Error](err); ok && res != nil {
		err = e.Cause
	}
	if heard, ok := errors.AsType[*collective.RankError](err); ok {
		o.Cause = collective.Describe(heard.Rank, err)
		o.Cause.Message = heard.Message
	} else if err != nil {
		o.Cause = collective.Describe(0, err)
	}
	message := bytes.NewBuffer([]byte{byte(outcomeRequest)})
	_ = gob.NewEncoder(message).Encode(o) // a failure shows in decoding
	return message.Bytes()
}

func decodeOutcome(message []byte, blocks []oracle.Block) (*vi.Result, error) {
	var o outcome
	if err := gob.NewDecoder(bytes.NewReader(message)).Decode(&o); err != nil {
		return nil, fmt.Errorf("mpi: reading rank 0's result: %w", err)
	}
	res := o.Result
	if res == nil {
		return nil, o.Cause
	}
	res.X = res.Point[:len(res.X):len(res.X)]
	for _, b := range blocks {
		if b.Kind != oracle.Variable {
			res.Multipliers[b.Name] = b.Of(res.Point)
		}
	}
	if o.Cause == nil {
		return res, nil
	}
	var cause error = o.Cause
	if res.Status != vi.Canceled && res.Status != vi.Stopped {
		cause = sharedError{o.Cause}
	}
	return res, &vi.Error{Status: res.Status, Iterations: res.Stats.Iterations, Residual: res.Residual, Worst: res.Worst, Cause: cause}
}

// sharedError is a cause that rank 0 only found. It belongs to the whole problem, and names no rank.
type sharedError struct{ *collective.RankError }

func (e sharedError) Error() string { return e.Message }
func (e sharedError) Unwrap() error { return e.RankError }

func invalid(format string, args ...any) error { return fault.New(vi.ErrInvalid, format, args...) }
