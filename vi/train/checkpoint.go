package train

import (
	"errors"
	"fmt"
	"maps"
	"strconv"
	"strings"

	"github.com/viji-go/viji/internal/atomicfile"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/internal/safetensors"
)

// format is the version that is written, and the latest that can be read.
const format = 2

// All names in a file that are not the user's start with reserved.
const (
	reserved = "viji."

	formatKey    = reserved + "format"
	stepKey      = reserved + "step"
	stepsKey     = reserved + "steps"
	seedKey      = reserved + "seed"
	methodKey    = reserved + "method"
	precisionKey = reserved + "precision"
	checksumKey  = reserved + "crc32"

	averagePrefix = reserved + "average."
	memoryPrefix  = reserved + "state."
	statePrefix   = reserved + "untrained."
	extraPrefix   = reserved + "extra."
)

// Checkpoint is a run between two steps, with the state of its method.
type Checkpoint struct {
	// Step of Steps steps are done.
	Step, Steps int
	Seed        uint64
	Method      string
	// Float32 says that the run keeps its weights in float32. A run that began in float64
	// resumes in float64, even on an operator that computes in float32.
	Float32 bool
	// Weights is the iterate, and Average its running average, by block.
	Weights, Average Tensors
	// State is the operator's untrained state, by block.
	State Tensors
	// Extra and Notes are the caller's own: see Settings.Annotate. No name of
	// a note, or of a weight, may start with "viji.".
	Extra Tensors
	Notes map[string]string

	memory Tensors // the method's
}

// ReadCheckpoint reads a file that [Train] wrote. If the file can be opened but
// not used, the error wraps [ErrCheckpoint].
func ReadCheckpoint(path string) (*Checkpoint, error) {
	file, err := readFile(path)
	if err != nil {
		return nil, err
	}
	c, err := decode(file)
	if err != nil {
		return nil, unusable(path, err)
	}
	return c, nil
}

// Write writes c as a safetensors file, whole or not at all.
func (c *Checkpoint) Write(path string) error {
	if err := errors.Join(checkNames(c.Weights), checkNames(c.Notes)); err != nil {
		return err
	}
	file := &safetensors.File{Tensors: map[string]safetensors.Tensor{}}
	c.Weights.addTo(file, "", c.Float32)
	c.Average.addTo(file, averagePrefix, c.Float32)
	c.memory.addTo(file, memoryPrefix, c.Float32)
	c.State.addTo(file, statePrefix, c.Float32)
	c.Extra.addTo(file, extraPrefix, false)
	precision := "float64"
	if c.Float32 {
		precision = "float32"
	}
	file.Metadata = map[string]string{
		formatKey:    strconv.Itoa(format),
		stepKey:      strconv.Itoa(c.Step),
		stepsKey:     strconv.Itoa(c.Steps),
		seedKey:      strconv.FormatUint(c.Seed, 10),
		methodKey:    c.Method,
		precisionKey: precision,
		checksumKey:  checksum(file),
	}
	maps.Copy(file.Metadata, c.Notes)
	return atomicfile.Write(path, file.Write)
}

func checkNames[V Tensor | string](named map[string]V) error {
	for name := range named {
		if strings.HasPrefix(name, reserved) {
			return invalid("a checkpoint cannot hold the name %q, since it starts with %q", name, reserved)
		}
	}
	return nil
}

func checksum(file *safetensors.File) string { return fmt.Sprintf("%08x", file.Checksum()) }

// decode takes the file apart.
func decode(file *safetensors.File) (*Checkpoint, error) {
	meta := file.Metadata
	text, ours := meta[formatKey]
	switch version, err := strconv.Atoi(text); {
	case !ours:
		return nil, errors.New("it is a safetensors file, but not a checkpoint of viji")
	case err != nil || version < 1:
		return nil, fmt.Errorf("its format is %q", text)
	case version > format:
		return nil, fmt.Errorf("it has format %d, and this release reads up to format %d; use a later release", version, format)
	case meta[checksumKey] != checksum(file):
		return nil, errors.New("it is damaged: its tensors do not match their checksum")
	case version > 1 && meta[precisionKey] != "float32" && meta[precisionKey] != "float64":
		return nil, fmt.Errorf("it is damaged: it claims the precision %q", meta[precisionKey])
	}
	c := &Checkpoint{Method: meta[methodKey], Float32: meta[precisionKey] == "float32", Notes: maps.Clone(meta)}
	var errs [3]error
	c.Step, errs[0] = strconv.Atoi(meta[stepKey])
	c.Steps, errs[1] = strconv.Atoi(meta[stepsKey])
	c.Seed, errs[2] = strconv.ParseUint(meta[seedKey], 10, 64)
	if errors.Join(errs[:]...) != nil || c.Step < 0 || c.Step > c.Steps {
		return nil, fmt.Errorf("it is damaged: it claims step %q of %q, and the seed %q", meta[stepKey], meta[stepsKey], meta[seedKey])
	}
	maps.DeleteFunc(c.Notes, func(name, _ string) bool { return strings.HasPrefix(name, reserved) })
	c.Average, c.memory = takeFrom(file, averagePrefix), takeFrom(file, memoryPrefix)
	c.State, c.Extra = takeFrom(file, statePrefix), takeFrom(file, extraPrefix)
	c.Weights = takeFrom(file, "")
	for name, t := range c.memory {
		if kernel.HasNaN(t.Data) {
			return nil, fmt.Errorf("it is damaged: the method's state %q holds a NaN", name)
		}
	}
	return c, nil
}
