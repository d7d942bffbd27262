package tablegan

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"strconv"

	"github.com/viji-go/viji/cmd/viji/internal/mixed"
)

// values are some of a column's. In JSON, which has no NaN, the k-th gap is the string "k".
type values []float64

func (vs values) MarshalJSON() ([]byte, error) {
	text := []byte{'['}
	for i, v := range vs {
		if i > 0 {
			text = append(text, ',')
		}
		if math.IsNaN(v) {
			text = fmt.Appendf(text, `"%d"`, mixed.GapIndex(v))
		} else {
			text = strconv.AppendFloat(text, v, 'g', -1, 64)
		}
	}
	return append(text, ']'), nil
}

func (vs *values) UnmarshalJSON(text []byte) error {
	var items []json.RawMessage
	if err := json.Unmarshal(text, &items); err != nil {
		return err
	}
	*vs = make(values, len(items))
	for i, item := range items {
		var err error
		if item[0] == '"' {
			var k uint64
			k, err = strconv.ParseUint(string(item[1:len(item)-1]), 10, 16)
			(*vs)[i] = mixed.Gap(int(k))
		} else {
			(*vs)[i], err = strconv.ParseFloat(string(item), 64)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// compare orders values. The gaps come first, and those of different spellings differ.
func compare(a, b float64) int {
	if math.IsNaN(a) && math.IsNaN(b) {
		return cmp.Compare(math.Float64bits(a), math.Float64bits(b))
	}
	return cmp.Compare(a, b)
}
