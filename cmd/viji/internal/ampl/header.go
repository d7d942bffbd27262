package ampl

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/viji-go/viji/internal/table"
)

// A parser fills a File from the contents of an .nl file.
type parser struct {
	lexer
	*File
	objectives int
	nonzeros   int   // of the J segments, still to come
	defined    []int // the node of each defined variable, or none before its V segment
	depth      int
}

// lowerCase is the bit that makes a letter so.
const lowerCase = 'a' - 'A'

// header reads the first ten lines, and refuses what they show to be unsupported.
func (p *parser) header() {
	p.more()
	format := p.key() | lowerCase
	code, isBinary := encodings[format]
	if !isBinary && format != 'g' {
		p.fail(`not an .nl file: it must begin with "g" or "b"`)
	}
	if p.fields != "" {
		for range p.integer("a number of options", 0, 9) {
			p.options = append(p.options, p.integer("an option", math.MinInt32, math.MaxInt32))
		}
	}
	if p.hasVbtol() {
		p.vbtol = p.number()
	}

	sizes := p.counts(3) // variables, rows, objectives, ranges, equations, logical constraints
	p.refuse(sizes[5], "logical constraints")
	n, m := sizes[0], sizes[1]
	p.objectives = sizes[2]
	if n == 0 {
		p.fail("the model has no variables")
	}
	p.checkSize(n + m)
	p.counts(2)          // nonlinear and complementarity rows
	p.counts(2)          // network rows
	p.counts(2)          // nonlinear variables
	const bigEndian = 2  // 1 is little-endian, and 0 is left unsaid
	kinds := p.counts(2) // network variables, functions, arithmetic
	p.refuse(kinds[1], "external functions")
	if isBinary && kinds[2] > bigEndian {
		p.fail("the numbers are in a format other than IEEE 754")
	} else if kinds[2] == bigEndian {
		code.order = binary.BigEndian
	}
	p.refuse(total(p.counts(2)), "integer or binary variables")
	p.nonzeros = p.counts(2)[0]
	p.counts(2) // lengths of names
	defined := total(p.counts(3))
	p.checkSize(n + m + defined)
	if p.err != nil {
		return
	}
	if isBinary {
		p.binary = &code
	}
	p.graph = newGraph(n)
	p.variables = make([]variable, n)
	p.rows = slices.Repeat([]row{{partner: none}}, m)
	p.defined = slices.Repeat([]int{none}, defined)
}

func (m *File) hasVbtol() bool { return len(m.options) > 1 && m.options[1] == 3 }

// counts reads a line of the header, whose later numbers may be left out.
func (p *parser) counts(required int) (counts [6]int) {
	p.next()
	for k := range counts {
		if k < required || p.fields != "" {
			counts[k] = p.count()
		}
	}
	return counts
}

func total(counts [6]int) (n int) {
	for _, c := range counts {
		n += c
	}
	return n
}

func (p *parser) refuse(count int, what string) {
	if count > 0 {
		p.fail("%s are not supported, and the model has %d", what, count)
	}
}

// checkSize refuses a declared size before anything is allocated for it.
func (p *parser) checkSize(n int) {
	if n > MaxNodes {
		p.fail("%w: the limit is %d variables and rows together", table.ErrTooLarge, MaxNodes)
	} else if n > len(p.rest) {
		p.fail("the file is too short for the %d variables and rows declared", n)
	}
}
