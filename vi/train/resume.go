package train

import (
	"maps"
	"os"
	"slices"
	"time"
)

const checkpointInterval = 10 * time.Second

// checkVacant keeps a new run from replacing a file, such as last night's checkpoint.
func checkVacant(path string) error {
	if old, err := os.Stat(path); err == nil && old.Mode().IsRegular() && old.Size() > 0 {
		return invalid("the checkpoint %s exists; set Resume to continue its run, or remove it to start anew", path)
	}
	return nil
}

func (l *loop[T]) saveIsDue() bool {
	switch {
	case l.Checkpoint == "":
		return false
	case l.savedStep < 0: // a path that cannot be written should fail early
		return true
	case l.CheckpointEvery > 0:
		return l.progress.Step%l.CheckpointEvery == 0
	}
	return time.Since(l.savedAt) >= checkpointInterval
}

// save writes a checkpoint of the last whole step, if there is a path for it.
func (l *loop[T]) save() error {
	if l.Checkpoint == "" || l.savedStep == l.progress.Step {
		return nil
	}
	res := l.publish()
	c := &Checkpoint{
		Step: l.progress.Step, Steps: l.Steps, Seed: l.Seed, Method: l.method, Float32: isFloat32[T](),
		Weights: split(l.it.Blocks, res.X), Average: split(l.it.Blocks, res.Average), State: res.State,
		Extra: Tensors{}, Notes: map[string]string{}, memory: Tensors{},
	}
	for name, s := range l.it.states {
		values := s.State()
		c.memory[name] = Tensor{[]int{len(values)}, values}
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
func (l *loop[T]) restore(c *Checkpoint) error {
	switch {
	case c.Method != l.method:
		return mismatch("it was trained with %s, not %s", c.Method, l.method)
	case c.Seed != l.Seed:
		return mismatch("its seed is %d, not %d", c.Seed, l.Seed)
	case c.Step < 0 || c.Step > l.Steps:
		return mismatch("it is at step %d, and the run has only %d", c.Step, l.Steps)
	}
	if err := fill(c.Weights, l.last, l.it.Blocks); err != nil {
		return err
	}
	if len(c.Weights) != len(l.it.Blocks) {
		return mismatch("it has %d blocks of weights, and the model %d", len(c.Weights), len(l.it.Blocks))
	}
	if err := fill(c.Average, l.average, l.it.Blocks); err != nil {
		return err
	}
	saved, kept := slices.Sorted(maps.Keys(c.memory)), slices.Sorted(maps.Keys(l.it.states))
	if !slices.Equal(saved, kept) {
		return mismatch("its method kept %q, and this one keeps %q", saved, kept)
	}
	for _, name := range kept {
		if err := l.it.states[name].SetState(c.memory[name].Data); err != nil {
			return mismatch("the method's state %q: %v", name, err)
		}
	}
	copy(l.it.x, l.last)
	l.progress.Step = c.Step
	return l.side.restoreState(c.State)
}
