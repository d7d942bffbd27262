package ganrun

import (
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/viji-go/viji/vi/train"
)

// The files in a run's folder.
const (
	CheckpointFile = "checkpoint.safetensors"
	LossesFile     = "losses.csv"
	PlotFile       = "samples.png"
)

// What a run adds to its checkpoints.
const (
	recordNote   = "gan"
	lossesTensor = "losses"
	lossColumns  = 3 // the step, and each player's loss
)

// Saved is a run as its checkpoint has it.
type Saved struct {
	*train.Checkpoint
	Config   Config
	OnImages bool

	path string
}

// Open reads the checkpoint in a run's folder.
func Open(dir string) (*Saved, error) {
	s := &Saved{path: filepath.Join(dir, CheckpointFile)}
	var err error
	if s.Checkpoint, err = train.ReadCheckpoint(s.path); err != nil {
		return nil, err
	}
	var record struct {
		Config Config          `json:"config"`
		Images json.RawMessage `json:"images"`
	}
	if err := s.Decode(&record); err != nil {
		return nil, err
	}
	if len(s.Extra[lossesTensor].Data)%lossColumns != 0 {
		return nil, s.Unusable(errors.New("its losses are damaged"))
	}
	s.Config, s.OnImages = record.Config, record.Images != nil
	return s, nil
}

// Decode reads the [Job.Record] into what record points to.
func (s *Saved) Decode(record any) error {
	note, ok := s.Notes[recordNote]
	if !ok {
		return s.Unusable(errors.New("it was not written by viji gan"))
	}
	if err := json.Unmarshal([]byte(note), record); err != nil {
		return s.Unusable(fmt.Errorf("its description of the run is damaged: %w", err))
	}
	return nil
}

// Unusable blames the checkpoint for an error, unless that is nil.
func (s *Saved) Unusable(cause error) error {
	if cause == nil {
		return nil
	}
	return fmt.Errorf("%w %s: %v", train.ErrCheckpoint, s.path, cause) //nolint:errorlint // a setting in the file is no flag to blame
}
