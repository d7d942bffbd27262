package mpi

import (
	"context"
	"encoding/binary"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/viji-go/viji/internal/collective"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi"
	"github.com/viji-go/viji/vi/oracle"
	"github.com/viji-go/viji/vi/train"
)

// Mean returns the operator that is the mean of every rank's op. The group is usually
// a [*World]. Each call of the result is one round of communication, which [vi.Stats]
// counts.
//
// Every rank calls [vi.Solve] with it, and with the same settings and method. Rank 0
// takes the steps, from its own start, and alone calls the recorder. The others
// evaluate their op when it asks, and all return the same result. A cancellation on
// any rank ends the solve. If a rank is lost, there is an error and no result.
//
// Outside a solve, all ranks must make each call together. A call that fails stores
// NaN.
//
// The result has op's blocks and losses. If op has JVPs or a dense Jacobian, the
// result has both. If op has both VJPs and higher derivatives, as one from package ad
// has, the result has those too.
func Mean(group train.Group, op vi.Operator) vi.Operator {
	m := &mean{group: group, op: op}
	_, products := op.(oracle.JVPer)
	_, matrix := op.(oracle.Jacobianer)
	_, transposed := op.(oracle.VJPer)
	_, higher := op.(oracle.Differentiator)
	switch {
	case products && transposed && higher:
		return smoothMean{differentiableMean{m}}
	case products || matrix:
		return differentiableMean{m}
	}
	return m
}

func isNil(value any) bool {
	v := reflect.ValueOf(value)
	return value == nil || v.Kind() == reflect.Pointer && v.IsNil()
}

// A request is what rank 0 asks of the others. Its vectors follow it in a message.
type request byte

const (
	evalRequest request = iota
	lossesRequest
	jvpRequest
	vjpRequest
	jacobianRequest
	derivativeRequest
	outcomeRequest // ends the solve
)

type mean struct {
	group  train.Group
	op     vi.Operator
	rounds int

	// cancel is set while this rank leads a solve, and ends it.
	cancel  context.CancelCauseFunc
	lost    error // the group's, once it can no longer be used
	message []byte
	origin  string // the ranks whose shards last made F not finite, if only some did
}

func (m *mean) shard() vi.Operator { return m.op }

func (m *mean) Dim() int { return m.op.Dim() }

func (m *mean) Validate() error {
	switch v, ok := m.op.(oracle.Validator); {
	case isNil(m.group):
		return invalid("Mean has no world")
	case isNil(m.op):
		return invalid("Mean has no operator")
	case ok:
		return v.Validate()
	}
	return nil
}

func (m *mean) Blocks() []oracle.Block {
	if b, ok := m.op.(oracle.Blocker); ok {
		return b.Blocks()
	}
	return nil
}

func (m *mean) Players() int {
	if l, ok := m.op.(oracle.LossEvaler); ok {
		return l.Players()
	}
	return 0
}

func (m *mean) Eval(dst, x []float64)   { m.round(evalRequest, dst, x) }
func (m *mean) Losses(dst, x []float64) { m.round(lossesRequest, dst, x) }

type differentiableMean struct{ *mean }

func (m differentiableMean) JVP(dst, x, v []float64) { m.round(jvpRequest, dst, x, v) }

func (m differentiableMean) Jacobian(dst *mat.Dense, x []float64) {
	n := len(x)
	if raw := dst.RawMatrix(); raw.Stride == n {
		m.round(jacobianRequest, raw.Data[:n*n], x)
		return
	}
	packed := mat.NewDense(n, n, nil)
	m.Jacobian(packed, x)
	dst.Copy(packed)
}

type smoothMean struct{ differentiableMean }

func (m smoothMean) VJP(dst, x, u []float64) { m.round(vjpRequest, dst, x, u) }

func (m smoothMean) Derivative(dst, x []float64, dirs ...[]float64) {
	m.round(derivativeRequest, dst, slices.Concat([][]float64{x}, dirs)...)
}

// round stores in dst the mean of the ranks' answers. args is x, and any directions.
func (m *mean) round(r request, dst []float64, args ...[]float64) {
	m.rounds++
	if m.cancel != nil {
		m.message = append(m.message[:0], byte(r))
		for _, v := range args {
			m.message, _ = binary.Append(m.message, binary.LittleEndian, v) // numbers cannot fail
		}
		m.ask(m.message)
	}
	m.answer(r, dst, args)
	err := m.lost
	if err == nil {
		err = m.sum(r, dst)
	}
	if err == nil {
		kernel.Scale(dst, 1/float64(m.group.Size()), dst)
		return
	}
	kernel.Fill(dst, math.NaN())
	if m.cancel != nil {
		m.lost = err
		m.cancel(err)
	}
}

// sum adds up the ranks' answers. If F is then not finite, it finds out why.
func (m *mean) sum(r request, answer []float64) error {
	finite := kernel.AllFinite(answer)
	err := m.group.Sum(answer)
	if err == nil && r == evalRequest && !kernel.AllFinite(answer) {
		m.origin, err = collective.Origin(m.group, !finite)
	}
	return err
}

// ask sends rank 0's message. A rank that is cancelled says so in place of
// listening. That ends the solve, which may still need F, so the rank listens again.
func (m *mean) ask(message []byte) {
	for m.lost == nil {
		_, err := m.group.Broadcast(message)
		if !collective.Heard(err) {
			m.lost = err
			return
		}
		m.cancel(err)
	}
}

// answer stores this rank's own value in dst.
func (m *mean) answer(r request, dst []float64, args [][]float64) {
	x := args[0]
	switch r {
	case evalRequest:
		m.op.Eval(dst, x)
	case lossesRequest:
		m.op.(oracle.LossEvaler).Losses(dst, x)
	case jvpRequest:
		jvp(m.op, dst, x, args[1])
	case vjpRequest:
		m.op.(oracle.VJPer).VJP(dst, x, args[1])
	case jacobianRequest:
		jacobian(m.op, mat.NewDense(len(x), len(x), dst), x)
	default:
		m.op.(oracle.Differentiator).Derivative(dst, x, args[1:]...)
	}
}

// answerLen returns the length of the answer to a request.
func (m *mean) answerLen(r request) int {
	switch r {
	case lossesRequest:
		return m.Players()
	case jacobianRequest:
		return m.Dim() * m.Dim()
	default:
		return m.Dim()
	}
}

// jvp and jacobian each make do with the other.
func jvp(op vi.Operator, dst, x, v []float64) {
	if products, ok := op.(oracle.JVPer); ok {
		products.JVP(dst, x, v)
		return
	}
	n := len(x)
	j := mat.NewDense(n, n, nil)
	jacobian(op, j, x)
	kernel.Gemv(false, n, n, 1, j.RawMatrix().Data, n, v, 0, dst)
}

func jacobian(op vi.Operator, dst *mat.Dense, x []float64) {
	if matrix, ok := op.(oracle.Jacobianer); ok {
		dst.Zero()
		matrix.Jacobian(dst, x)
		return
	}
	unit, column := make([]float64, len(x)), make([]float64, len(x))
	for j := range x {
		unit[j] = 1
		jvp(op, column, x, unit)
		dst.SetCol(j, column)
		unit[j] = 0
	}
}
