package train

import (
	"maps"
	"os"
	"slices"
	"time"
)

// checkVacant keeps a new run from replacing a file, such as last night's checkpoint.
func checkVacant(path string) error {
	if old, err := os.Stat(path); err == nil && old.Mode().IsRegular() && old.Size() > 0 {
		return invalid("the checkpoint %s exists; set Resume to continue its run, or remove it to start anew", path)
	}
	return nil
}

// save writes a checkpoint of the last whole step, if there is a path for it.
func (l *loop) save() error {
	if l.Checkpoint == "" || l.savedStep == l.result.Step {
		return nil
	}
	c := &Checkpoint{
		Step: l.result.Step, Steps: l.Steps, Seed: l.Seed, Method: l.method,
		Weights: split(l.run.Blocks, l.result.X), Average: split(l.run.Blocks, l.result.Average),
		Extra: Tensors{}, Notes: map[string]string{}, state: Tensors{},
	}
	for name, s := range l.run.states {
		values := s.State()
		c.state[name] = Tensor{[]int{len(values)}, values}
	}
	if l.Resume != nil {
		maps.Copy(c.Extra, l.Resume.Extra)
		maps.Copy(c.Notes, l.Resume.Notes)
	}
	if l.Annotate != nil {
		l.Annotate(c)
	}
	err := c.Write(l.Checkpoint)
	l.savedStep, l.savedAt = c.Step, time.Now()
	return err
}

// restore puts the run where c stood.
func (l *loop) restore(c *Checkpoint) error {
	switch {
	case c.Method != l.method:
		return mismatch("it was trained with %s, not %s", c.Method, l.method)
	case c.Seed != l.Seed:
		return mismatch("its seed is %d, not %d", c.Seed, l.Seed)
	case c.Step < 0 || c.Step > l.Steps:
		return mismatch("it is at step %d, and the run has only %d", c.Step, l.Steps)
	}
	if err := c.Weights.fill(l.result.X, l.run.Blocks); err != nil {
		return err
	}
	if len(c.Weights) != len(l.run.Blocks) {
		return mismatch("it has %d blocks of weights, and the model %d", len(c.Weights), len(l.run.Blocks))
	}
	if err := c.Average.fill(l.result.Average, l.run.Blocks); err != nil {
		return err
	}
	saved, kept := slices.Sorted(maps.Keys(c.state)), slices.Sorted(maps.Keys(l.run.states))
	if !slices.Equal(saved, kept) {
		return mismatch("its method kept %q, and this one keeps %q", saved, kept)
	}
	for _, name := range kept {
		if err := l.run.states[name].SetState(c.state[name].Data); err != nil {
			return mismatch("the method's state %q: %v", name, err)
		}
	}
	copy(l.run.X, l.result.X)
	l.result.Step = c.Step
	return nil
}
