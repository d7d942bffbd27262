package ampl

import (
	"encoding/binary"
	"math"
)

// An encoding says how a binary file stores what follows its header, which is
// text. The fields are those of a text file, with nothing between them.
type encoding struct {
	order       binary.ByteOrder
	intBytes    int
	opcodeBytes int
}

// encodings go by the file's first letter, as in ASL's jac0dim.c.
var encodings = map[byte]encoding{
	'b': {binary.LittleEndian, 4, 4},
	'z': {binary.LittleEndian, 4, 2},
	'h': {binary.LittleEndian, 8, 2},
}

// The sizes of the constants s, l and n.
const shortBytes, longBytes, realBytes = 2, 4, 8

// take returns the next n bytes, or nothing if the file ends before them.
func (l *lexer) take(n int) string {
	if n < 0 || n > len(l.rest) {
		l.fail("the file ends too early")
	}
	if l.err != nil {
		return ""
	}
	taken := l.rest[:n]
	l.rest = l.rest[n:]
	return taken
}

// signed reads an integer of 2, 4 or 8 bytes.
func (l *lexer) signed(size int) int64 {
	switch raw := []byte(l.take(size)); len(raw) {
	case 2:
		return int64(int16(l.binary.order.Uint16(raw)))
	case 4:
		return int64(int32(l.binary.order.Uint32(raw)))
	case 8:
		return int64(l.binary.order.Uint64(raw))
	}
	return 0
}

func (l *lexer) real() float64 { return math.Float64frombits(uint64(l.signed(realBytes))) }
