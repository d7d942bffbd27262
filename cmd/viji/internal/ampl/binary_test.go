package ampl

import (
	"encoding/binary"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// The file is the text one, rewritten by fg_write of AMPL's library ASL.
func TestABinaryFileFromASL(t *testing.T) {
	raw, err := os.ReadFile("testdata/binary/system.nl")
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{4, 3}, mustSolve(t, mustParse(t, string(raw))).X, 1e-6)
	for end := range raw {
		_, err := Parse(raw[:end])
		require.Error(t, err, "cut at %d", end)
	}
}

// The model is 2x − 70000 ⟂ x ≥ −1.5, with a short and a long constant and a suffix of integers.
func TestEveryBinaryEncoding(t *testing.T) {
	type operator int
	fields := []any{
		"S", 0, 1, int32(2), "id", 0, 7,
		"C", 0, "o", operator(opPlus), "o", operator(opTimes), "s", int16(2), "v", 0, "l", int32(-70000),
		"r5", 1, 1, "b2", -1.5,
	}
	for letter, sizes := range map[string][2]int{"b": {4, 4}, "B": {4, 4}, "z": {4, 2}, "h": {8, 2}} {
		for arithmetic, order := range []binary.ByteOrder{binary.LittleEndian, binary.LittleEndian, binary.BigEndian} {
			sized := func(k, size int) any { return map[int]any{2: int16(k), 4: int32(k), 8: int64(k)}[size] }
			header := strings.Replace(nl(1, 1, 0, "")[1:], "0 0 0 1", fmt.Sprintf("0 0 %d 1", arithmetic), 1)
			raw := []byte(letter + strings.TrimSuffix(header, "\n"))
			for _, field := range fields {
				switch f := field.(type) {
				case string:
					field = []byte(f)
				case int:
					field = sized(f, sizes[0])
				case operator:
					field = sized(int(f), sizes[1])
				}
				var err error
				raw, err = binary.Append(raw, order, field)
				require.NoError(t, err)
			}
			require.InDeltaSlice(t, []float64{35000}, mustSolve(t, mustParse(t, string(raw))).X, 1e-3)
		}
	}
}
