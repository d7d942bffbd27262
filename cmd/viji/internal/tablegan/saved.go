package tablegan

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/internal/gan"
	"github.com/viji-go/viji/internal/kernel"
	"github.com/viji-go/viji/internal/table"
	"github.com/viji-go/viji/vi/train"
)

// knotsTensor is what a run on a table adds to its checkpoints.
const knotsTensor = "knots"

// record is the JSON note from which a run is rebuilt.
type record struct {
	Config ganrun.Config `json:"config"`
	Names  []string      `json:"names"` // nil if the table has no header
	Kinds  []kind        `json:"kinds"`
	Digest string        `json:"sha256"`
}

// Saved is a run as its checkpoint has it.
type Saved struct {
	record
	*train.Checkpoint
	columns []column
}

// Load reads the columns of a run on a table.
func Load(run *ganrun.Saved) (*Saved, error) {
	s := &Saved{Checkpoint: run.Checkpoint}
	if err := run.Decode(&s.record); err != nil {
		return nil, err
	}
	return s, run.Unusable(s.decode())
}

func (s *Saved) decode() error {
	width, knots := len(s.Kinds), s.Extra[knotsTensor].Data
	errColumns := errors.New("its description of the columns is damaged")
	if width == 0 || len(knots) != width*knotCount || !kernel.AllFinite(knots) || s.Names != nil && len(s.Names) != width {
		return errColumns
	}
	for j, k := range s.Kinds {
		c := column{k, knots[j*knotCount:][:knotCount]}
		if !slices.IsSorted(c.knots) || k != continuous && k != integer && k != discrete {
			return errColumns
		}
		s.columns = append(s.columns, c)
	}
	return cmp.Or(s.Config.CheckMethod(), s.Config.Check(width))
}

// Generate passes n rows of the averaged generator to emit, in the data's units,
// as [gan.Generator.Generate] does.
func (s *Saved) Generate(n int, seed uint64, emit func(rows, noise []float64) error) error {
	return gan.Generate(s.Config.Design, len(s.columns), s.Average, n, seed, func(rows, noise []float64) error {
		if kernel.HasNaN(rows) {
			return errors.New("the generator's weights are so large that it gives NaN")
		}
		for i, score := range rows {
			rows[i] = s.columns[i%len(s.columns)].value(score)
		}
		return emit(rows, noise)
	})
}

// checkData returns an error unless t is the table that the run learnt.
func (s *Saved) checkData(t *table.Table) error {
	switch {
	case t.Cols != len(s.columns):
		return fmt.Errorf("cannot resume with other data: the run has %d columns, and this table %d", len(s.columns), t.Cols)
	case !slices.Equal(t.Header, s.Names):
		return fmt.Errorf("cannot resume with other data: the run has the columns %q, and this table %q", s.Names, t.Header)
	case digest(t.Values) != s.Digest:
		return errors.New("cannot resume with other data: this table's numbers are not those that the run began with")
	}
	return nil
}

// digest identifies a table by its numbers, however its file spells them.
func digest(values []float64) string {
	sum := sha256.New()
	var buffer []byte
	for part := range slices.Chunk(values, 4096) {
		buffer = buffer[:0]
		for _, v := range part {
			buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(v))
		}
		sum.Write(buffer)
	}
	return fmt.Sprintf("%x", sum.Sum(nil))
}
