package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// ParseMatrixMarket reads a real matrix in the format of Boisvert, Pozo and
// Remington, "The Matrix Market Exchange Formats: Initial Design" (NISTIR 5935).
// Entries given twice are added up. The coordinate form gives a *Sparse, and the
// array form a *mat.Dense.
func ParseMatrixMarket(text string) (mat.Matrix, error) {
	m := &market{rest: text}
	matrix, err := m.read()
	if err != nil {
		return nil, fmt.Errorf("line %d: %w", max(m.line, 1), err)
	}
	return matrix, nil
}

type market struct {
	rest       string
	line       int
	fields     []string
	pastBanner bool
	infinite   bool // an entry is

	coordinate, pattern bool
	mirror              float64 // a(j,i) = mirror·a(i,j); 0 if general
	rows, cols, stored  int
}

// next moves to the next line that is neither blank nor a comment.
func (m *market) next() bool {
	const mostFields = 6 // one more than any line may have
	for m.rest != "" {
		var line string
		line, m.rest, _ = strings.Cut(m.rest, "\n")
		m.line++
		if m.pastBanner { // which looks like a comment
			line, _, _ = strings.Cut(line, "%")
		}
		m.fields = m.fields[:0]
		for field := range strings.FieldsSeq(line) {
			m.fields = append(m.fields, field)
			if len(m.fields) == mostFields {
				break
			}
		}
		if len(m.fields) > 0 && !strings.HasPrefix(line, "```") {
			return true
		}
	}
	return false
}

func (m *market) read() (mat.Matrix, error) {
	if err := m.readBanner(); err != nil {
		return nil, err
	}
	if err := m.readSizes(); err != nil {
		return nil, err
	}
	read := m.readArray
	if m.coordinate {
		read = m.readCoordinates
	}
	matrix, err := read()
	if err == nil && m.next() {
		err = fmt.Errorf("there are more entries than the %d declared", m.stored)
	}
	return matrix, err
}

func (m *market) readBanner() error {
	found := m.next()
	m.pastBanner = true
	words := strings.Fields(strings.ToLower(strings.Join(m.fields, " ")))
	if !found || len(words) != 5 || strings.TrimLeft(words[0], "%") != "matrixmarket" {
		return errors.New(`a Matrix Market file begins like "%%MatrixMarket matrix coordinate real general"`)
	}
	for k, allowed := range [][]string{
		{"matrix"}, {"coordinate", "array"},
		{"real", "double", "integer", "unsigned-integer", "pattern"},
		{"general", "symmetric", "skew-symmetric", "hermitian"}, // a real Hermitian matrix is symmetric
	} {
		if !slices.Contains(allowed, words[k+1]) {
			return fmt.Errorf("%s is not supported, only %s", quote(words[k+1]), strings.Join(allowed, ", "))
		}
	}
	m.coordinate, m.pattern = words[2] == "coordinate", words[3] == "pattern"
	m.mirror = map[string]float64{"symmetric": 1, "hermitian": 1, "skew-symmetric": -1}[words[4]]
	if m.pattern && (!m.coordinate || m.mirror < 0) {
		return errors.New("a pattern can be neither an array nor skew-symmetric")
	}
	return nil
}

func (m *market) readSizes() error {
	sizes, want := []*int{&m.rows, &m.cols}, "rows and columns"
	if m.coordinate {
		sizes, want = append(sizes, &m.stored), "rows, columns and entries"
	}
	if !m.next() || len(m.fields) != len(sizes) {
		return fmt.Errorf("expected the numbers of %s", want)
	}
	for k, size := range sizes {
		n, err := strconv.Atoi(m.fields[k])
		if err != nil && !errors.Is(err, strconv.ErrRange) || n < 0 {
			return fmt.Errorf("%s is not a size", quote(m.fields[k]))
		}
		*size = n
	}
	switch {
	case m.rows == 0 || m.cols == 0:
		return errors.New("the matrix has no rows or no columns")
	case max(m.rows, m.cols) > MaxDimension:
		return fmt.Errorf("%w: the limit is %d rows or columns", ErrTooLarge, MaxDimension)
	case m.mirror != 0 && m.rows != m.cols:
		return fmt.Errorf("a %d×%d matrix cannot be symmetric or skew-symmetric", m.rows, m.cols)
	case m.stored > MaxValues/2, !m.coordinate && m.rows > MaxValues/m.cols:
		return fmt.Errorf("%w: the limit is %d entries in an array, and half that with coordinates", ErrTooLarge, MaxValues)
	case m.coordinate:
	case m.mirror == 0:
		m.stored = m.rows * m.cols
	default:
		m.stored = m.rows * (m.rows + int(m.mirror)) / 2
	}
	if 2*m.stored > len(m.rest)+1 {
		return fmt.Errorf("the file is too short for the %d entries declared", m.stored)
	}
	return nil
}

// nextEntry moves to the entry with k before it, and returns its value.
func (m *market) nextEntry(k int) (float64, error) {
	if !m.next() {
		return 0, fmt.Errorf("the file ends after %d of the %d entries declared", k, m.stored)
	}
	fields, want := 1, "one value"
	if m.pattern {
		fields, want = 2, "a row and a column"
	} else if m.coordinate {
		fields, want = 3, "a row, a column and a value"
	}
	if len(m.fields) != fields {
		return 0, fmt.Errorf("expected %s", want)
	}
	if m.pattern {
		return 1, nil
	}
	field := m.fields[fields-1]
	if x, ok := parseInfinity(field); ok {
		m.infinite = true
		return x, nil
	}
	plain := field
	if !isPlain(plain) {
		plain = respelling.Replace(plain)
	}
	x, err := strconv.ParseFloat(plain, 64)
	if err != nil || !isPlain(plain) {
		return 0, fmt.Errorf("%s is not a number with a decimal point", quote(field))
	}
	return x, nil
}

// respelling mends Fortran's exponents and the typographic minus.
var respelling = strings.NewReplacer("D", "e", "d", "e", "−", "-")

// readArray reads column by column, and of a symmetric matrix the lower triangle.
func (m *market) readArray() (mat.Matrix, error) {
	a := mat.NewDense(m.rows, m.cols, nil)
	k := 0
	for j := range m.cols {
		first := 0
		if m.mirror > 0 {
			first = j
		} else if m.mirror < 0 {
			first = j + 1
		}
		for i := first; i < m.rows; i++ {
			x, err := m.nextEntry(k)
			if err != nil {
				return nil, err
			}
			k++
			a.Set(i, j, x)
			if m.mirror != 0 {
				a.Set(j, i, m.mirror*x)
			}
		}
	}
	return a, nil
}

func (m *market) readCoordinates() (mat.Matrix, error) {
	entries := make([]entry, 0, min(m.stored, len(m.rest)/4+1))
	var above, below bool
	for k := range m.stored {
		x, err := m.nextEntry(k)
		if err != nil {
			return nil, err
		}
		i, _ := strconv.Atoi(m.fields[0])
		j, _ := strconv.Atoi(m.fields[1])
		above, below = above || i < j, below || i > j
		switch {
		case i < 1 || i > m.rows || j < 1 || j > m.cols:
			return nil, fmt.Errorf("row %s, column %s is not in a %d×%d matrix, which counts from 1",
				quote(m.fields[0]), quote(m.fields[1]), m.rows, m.cols)
		case m.mirror != 0 && above && below:
			return nil, errors.New(`there are entries on both sides of the diagonal: give one triangle, or call the matrix "general"`)
		case m.mirror < 0 && i == j && x != 0:
			return nil, errors.New("a skew-symmetric matrix has zeros on its diagonal")
		}
		entries = append(entries, entry{int32(i - 1), int32(j - 1), x})
		if m.mirror != 0 && i != j {
			entries = append(entries, entry{int32(j - 1), int32(i - 1), m.mirror * x})
		}
	}
	a := newSparse(m.rows, m.cols, entries)
	if slices.ContainsFunc(a.entries, func(e entry) bool { return math.IsNaN(e.value) || math.IsInf(e.value, 0) && !m.infinite }) {
		return nil, errors.New("entries in the same place add up to no finite number")
	}
	return a, nil
}
