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
	"github.com/viji-go/viji/cmd/viji/internal/mixed"
	"github.com/viji-go/viji/cmd/viji/internal/rule"
	"github.com/viji-go/viji/internal/gan"
)

// record is the JSON note from which a run is rebuilt.
type record struct {
	Config ganrun.Config `json:"config"`
	description

	// In place of the columns and their encodings, if the run began in format 1:
	Names []string `json:"names,omitempty"` // nil if the table has no header
	Kinds []kind   `json:"kinds,omitempty"`
}

// Saved is a run as its checkpoint has it.
type Saved struct {
	record

	run          *ganrun.Saved
	shape        gan.RowShape
	order        []int // see drawOrder
	calibrations []calibration
	format1      []column
	enforcer     *rule.Enforcer
}

var errColumns = errors.New("its description of the columns is damaged")

// Load reads the columns of a run on a table.
func Load(run *ganrun.Saved) (*Saved, error) {
	s := &Saved{run: run}
	if err := run.Decode(&s.record); err != nil {
		return nil, err
	}
	decode := s.decode
	if s.isFormat1() {
		decode = s.decodeFormat1
	}
	if err := decode(); err != nil {
		return nil, run.Unusable(err)
	}
	var err error
	s.enforcer, err = rule.NewEnforcer(s.Config.Rules, s.Columns, s.Rules)
	return s, run.Unusable(cmp.Or(err, s.Config.CheckMethod(), s.Config.Check(s.shape.Width())))
}

func (s *Saved) decode() error {
	if len(s.Columns) == 0 || len(s.Encodings) != len(s.Columns) {
		return errColumns
	}
	for j, e := range s.Encodings {
		if c := &s.Columns[j]; !c.Valid() || !e.valid(c) || e.Function != nil && !e.Function.valid(c, s.Encodings, s.Columns) {
			return errColumns
		}
	}
	s.shape, s.order, s.calibrations = layOut(s.Encodings), drawOrder(s.Encodings), make([]calibration, len(s.Columns))
	for at, j := range s.order {
		var ok bool
		s.calibrations[j], ok = loadCalibration(s.run.Extra, s.Encodings, j, s.order[:at])
		if !ok {
			return errColumns
		}
	}
	return nil
}

// checkData returns an error unless t is the table that the run learnt.
func (s *Saved) checkData(t *mixed.Table) error {
	names := func(columns []mixed.Column) (all []string) {
		for _, c := range columns {
			all = append(all, c.Name)
		}
		return all
	}
	columns := s.tableColumns()
	switch {
	case len(t.Columns) != len(columns):
		return fmt.Errorf("the run has %d columns, and this table %d", len(columns), len(t.Columns))
	case !slices.Equal(names(t.Columns), names(columns)):
		return fmt.Errorf("the run has the columns %q, and this table %q", names(columns), names(t.Columns))
	case digest(t) != s.Digest:
		return errors.New("this table's values are not those that the run began with")
	}
	return nil
}

// digest identifies a table by its values and levels, however its file spells the numbers.
func digest(t *mixed.Table) string {
	sum := sha256.New()
	var row []byte
	for i := range t.Len() {
		row = row[:0]
		for _, values := range t.Values {
			row = binary.LittleEndian.AppendUint64(row, math.Float64bits(values[i]))
		}
		sum.Write(row)
	}
	for _, c := range t.Columns {
		for _, level := range c.Levels {
			fmt.Fprintf(sum, "%q", level)
		}
	}
	return fmt.Sprintf("%x", sum.Sum(nil))
}
