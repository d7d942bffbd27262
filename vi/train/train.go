package train

import (
	"context"
	"fmt"
	"reflect"
	"strings"

	"github.com/viji-go/viji/vi/oracle"
)

// Result is where a run stands.
type Result struct {
	// X is the last iterate, and Average the running average of the iterates,
	// which is usually the better model.
	X, Average []float64
	// Step of Steps steps are done.
	Step, Steps int
	// Evals and JVPs count the calls of F and of its JVP since this call of Train.
	Evals, JVPs int

	// Violation and Watched are as in [Progress].
	Violation float64
	Watched   Tensors
	// State is the operator's untrained state, such as the running statistics of
	// batch normalisation, by block. It is empty unless F is an [oracle.Stateful].
	State Tensors
	// Warnings point out likely mistakes in the model, such as [UnownedWeights].
	Warnings []Warning
}

// Progress is what [Settings.Monitor] sees after a step. Its values are those of that
// step's batch.
type Progress struct {
	// Step of Steps steps are done.
	Step, Steps int
	// Violation is by how much the worst constraint failed where the step began.
	// It is zero if all held, or if the operator has no multipliers.
	Violation float64
	// Watched holds the values that [Settings.Watch] asks for, by name: "loss.0" is player
	// 0's loss. Each comes from the last call of F that computed it, and is NaN before the
	// first.
	Watched Tensors
}

// Train runs the method on p from x0, which it does not change. Nil settings
// are the defaults, and a nil method is [VIQA]. Multipliers that x0 leaves out
// start at zero, and x0 is first moved into the sets.
//
// Bad input gives no Result, and an error that wraps vi.ErrInvalid,
// vi.ErrMissing or [ErrMismatch].
// Any other early end returns the Result of the last whole step,
// and an error that wraps the cause: that of ctx, of a callback or of a write,
// or a [*NotFiniteError].
//
// With a [Settings.Group], every rank calls Train. All end at the same step, and
// if one has an error, so have all.
func Train(ctx context.Context, p Problem, x0 []float64, settings *Settings, method Method) (*Result, error) {
	if settings == nil {
		settings = new(Settings)
	}
	group, err := newRanks(settings.Group)
	if err != nil {
		return nil, err
	}
	res, err := trainOn(ctx, group, p, x0, settings, method)
	if res == nil {
		err = group.end(err)
		_ = group.wait(nil) // as a rank does whose run had begun
	}
	return res, err
}

func trainOn(ctx context.Context, group *ranks, p Problem, x0 []float64, settings *Settings, method Method) (*Result, error) {
	if method == nil {
		method = VIQA{}
	}
	if v := reflect.ValueOf(method); v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, invalid("the method is a nil %T", method)
	}
	s, err := settings.withDefaults()
	if err != nil {
		return nil, err
	}
	if group.rank > 0 {
		s.Checkpoint, s.Monitor = "", nil
	}
	r, err := newRun(p, s, group)
	if err != nil {
		return nil, err
	}
	f, offers := own[oracle.Float32Evaler](p.F)
	if start := startIn32(method); start != nil && offers && f.IsFloat32() && (s.Resume == nil || s.Resume.Float32) {
		it := newIterate(r, calls[float32]{f.Eval32, f.EvalPart32, f.JVP32})
		return runLoop(ctx, it, p, x0, s, method, func() (Stepper, error) { return start(it) })
	}
	return runLoop(ctx, r.inFloat64(), p, x0, s, method, func() (Stepper, error) { return method.Start(r) })
}

// startIn32 returns the float32 form of a built-in method's Start, or nil. It goes
// by the exact type, since a method that embeds one may have a Start of its own.
func startIn32(method Method) func(*iterate[float32]) (Stepper, error) {
	switch m := reflect.Indirect(reflect.ValueOf(method)).Interface().(type) {
	case Descent:
		return func(it *iterate[float32]) (Stepper, error) { return startDescent(it), nil }
	case Adam:
		return func(it *iterate[float32]) (Stepper, error) { return startAdam(m, it) }
	case ExtraAdam:
		return func(it *iterate[float32]) (Stepper, error) { return startExtraAdam(m, it) }
	case OptimisticAdam:
		return func(it *iterate[float32]) (Stepper, error) { return startOptimisticAdam(m, it) }
	case VIQA:
		return func(it *iterate[float32]) (Stepper, error) { return startVIQA(m, it) }
	}
	return nil
}

func methodName(m Method) string {
	if s, ok := m.(fmt.Stringer); ok {
		return s.String()
	}
	return strings.TrimPrefix(fmt.Sprintf("%T", m), "*")
}
