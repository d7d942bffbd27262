package imagegan

import (
	"cmp"
	"errors"
	"math"
	"path/filepath"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/vi/train"
)

// record is the JSON note from which a run is rebuilt.
type record struct {
	Config ganrun.Config  `json:"config"`
	Shape  gan.ImageShape `json:"images"`
	Labels []string       `json:"labels"` // by class; nil without labels
	Digest string         `json:"sha256"`
}

// Saved is the generator of a run on images.
type Saved struct {
	record
	checkpoint *train.Checkpoint
	generator  *gan.ImageGenerator
}

// NewJob prepares a run on the images. If earlier is not nil, the run continues that one.
func NewJob(images *Images, c ganrun.Config, earlier *ganrun.Saved) (*ganrun.Job, error) {
	r := record{Config: c, Shape: images.Shape, Labels: images.Labels, Digest: images.digest()}
	if earlier != nil {
		var began record
		if err := earlier.Decode(&began); err != nil {
			return nil, err
		}
		if began.Digest != r.Digest {
			return nil, errors.New("cannot resume with other data: these images or their labels are not those that the run began with")
		}
	}
	if err := cmp.Or(c.CheckMethod(), c.CheckImages(r.Shape)); err != nil {
		return nil, err
	}
	loader, err := train.NewLoader(images.Len(), c.Batch, c.Seed)
	if err != nil {
		return nil, err
	}
	job, now := &ganrun.Job{Config: c, Record: r, Earlier: earlier}, &Saved{record: r}
	if now.generator, err = gan.NewImageGenerator(c.Design, r.Shape); err != nil {
		return nil, err
	}
	job.OnSave = func(dir string, at *train.Checkpoint) error {
		now.checkpoint = at
		return now.WriteGrid(filepath.Join(dir, ganrun.PlotFile), GridImages, 0)
	}
	job.Networks, err = gan.NewForImages(c.Design, r.Shape, c.Seed, func(step int, pixels, classes []float64) {
		for i, row := range loader.Rows(step) {
			images.Load(pixels[i*r.Shape.Len():], row)
			if images.Classes != nil {
				classes[i] = float64(images.Classes[row])
			}
		}
	})
	return job, err
}

// Load builds the generator of a run on images.
func Load(run *ganrun.Saved) (s *Saved, err error) {
	s = &Saved{checkpoint: run.Checkpoint}
	if err := run.Decode(&s.record); err != nil {
		return nil, err
	}
	if max(1, len(s.Labels)) != s.Shape.Classes || s.Labels != nil && len(s.Labels) == 0 {
		return nil, run.Unusable(errors.New("its description of the classes is damaged"))
	}
	s.generator, err = gan.NewImageGenerator(s.Config.Design, s.Shape)
	return s, run.Unusable(err)
}

// Generate passes n images of the averaged generator to emit, laid out as in
// [Images]. They go through the classes in turn.
func (s *Saved) Generate(n int, seed uint64, emit func(pixels []uint8, class int) error) error {
	pixels := make([]uint8, s.Shape.Len())
	return s.generator.Generate(s.checkpoint, n, seed, func(values []float64, class int) error {
		if kernel.HasNaN(values) {
			return errors.New("the generator's weights are so large that it gives NaN")
		}
		for i, v := range values {
			pixels[i] = uint8(math.Round((v + 1) * math.MaxUint8 / 2))
		}
		return emit(pixels, class)
	})
}
