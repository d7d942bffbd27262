package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	separatorLine = regexp.MustCompile(`^\s*"?(?i:sep)=([[:punct:]\t ])"?[,;\t ]*\n`)
	decimalComma  = regexp.MustCompile(`^[-+−]?[\d.][\d. ]*,\d+([eE][-+]?\d+)?$`)
	paddedDecimal = regexp.MustCompile(`,0\d|^[-−]0,`)
	// quotedNames matches the start of what R's write.table writes by default.
	quotedNames = regexp.MustCompile(`^"[^"\n]*"( "[^"\n]*")*\n"[^"\n]*" [^\s,;|]`)
)

// newScanner finds the separator of text: the one that a "sep=" line names, or
// else the one that brings out the most numbers.
func newScanner(text string, mark byte) (scanner, error) {
	if m := separatorLine.FindStringSubmatch(text[:min(len(text), 1024)]); m != nil {
		return scanner{rest: text[len(m[0]):], separator: m[1][0], lines: strings.Count(m[0], "\n")}, nil
	}
	if quotedNames.MatchString(text) {
		return scanner{rest: text, separator: blanks}, nil
	}
	s, most := scanner{rest: text, separator: noSeparator}, 0
	for _, separator := range []byte{'\t', ';', '|', ',', blanks} { // the earlier wins a tie
		if separator == blanks && most > 0 {
			break
		}
		if n := numbersSplitBy(text, separator); n > most {
			s.separator, most = separator, n
		}
	}
	if s.separator == blanks {
		s.separator, s.doubt = weighSpaces(text)
	}
	if s.separator != ',' || mark == '.' {
		return s, nil
	}
	single, err := isOneColumnWithCommas(text, mark)
	if single {
		s.separator = noSeparator
	}
	return s, err
}

// numbersSplitBy counts the numbers at the top of text, or returns 0 if most
// rows with numbers lack the separator.
func numbersSplitBy(text string, separator byte) int {
	records, err := scanner{rest: text, separator: separator}.sample()
	if errors.Is(err, ErrTooLarge) {
		return MaxColumns // chosen, so that the reading proper reports it
	}
	numbers, votes := 0, 0
	for _, r := range records {
		n := count(r.cells, isNumber)
		numbers += n
		if n > 0 && r.divided {
			votes++
		} else if n > 0 {
			votes--
		}
	}
	if votes < 0 {
		return 0
	}
	return numbers
}

// isOneColumnWithCommas decides whether rows such as 1,5 are one number each.
// With no sign of that they are two.
func isOneColumnWithCommas(text string, mark byte) (bool, error) {
	lines, _ := scanner{rest: text, separator: noSeparator}.sample()
	var example record
	var named, odd, started bool
	for i, r := range lines {
		line := r.cell(0)
		switch {
		case r.quoted && isNumber(line) && strings.Contains(line, ","):
			return false, nil // "1",5 is two cells
		case decimalComma.MatchString(line) && isNumber(line):
			if example.line == 0 {
				example = r
			}
			odd = odd || paddedDecimal.MatchString(line)
		case isNumber(line) && !strings.ContainsAny(line, ".,"):
			odd = true
		case started:
			return false, nil
		case strings.Contains(line, ","):
			if i+1 < len(lines) && isNumber(lines[i+1].cell(0)) {
				return false, nil // a header of two names
			}
			continue
		default:
			continue
		}
		if !started {
			named, started = i > 0 && !r.afterBlank, true
		}
	}
	switch {
	case example.line == 0:
		return false, nil
	case mark == ',' || named && odd:
		return true, nil
	case named || odd:
		return false, fmt.Errorf("line %d: %s may be one number or two: put the line sep=; at the top of the file "+
			"for one, or sep=, for two", example.line, quote(example.cell(0)))
	}
	return false, nil
}

// weighSpaces decides whether rows such as 1 200 are one number each. They are
// if they would not make rows of the header's length, or a part starts with 0.
func weighSpaces(text string) (separator byte, doubt string) {
	lines, _ := scanner{rest: text, separator: noSeparator}.sample()
	start := slices.IndexFunc(lines, func(r record) bool { return isNumber(r.cell(0)) })
	if start < 0 || count(lines[start:], func(r record) bool { return len(r.cells) > 0 && isText(r.cell(0)) }) > 0 {
		return blanks, ""
	}
	body, words := lines[start:], func(r record) int { return strings.Count(r.cell(0), " ") + 1 }
	spaced := slices.IndexFunc(body, func(r record) bool { return words(r) > 1 })
	if spaced < 0 || start > 0 && count(strings.Fields(lines[start-1].cell(0)), isNumber) > 1 {
		return blanks, ""
	}
	example := body[spaced]
	single := slices.ContainsFunc(body, func(r record) bool { return words(r) != words(example) || strings.Contains(r.cell(0), " 0") })
	if start > 0 && !body[0].afterBlank {
		header := lines[start-1]
		single = single || len(strings.Fields(header.cell(0))) != words(example)
	}
	if single {
		return noSeparator, fmt.Sprintf("read %s on %v as one number; if it is several, put commas between them", quote(example.cell(0)), example.place)
	}
	return blanks, fmt.Sprintf("read %s on %v as %d numbers; if it is one, put the line sep=; at the top of the file",
		quote(example.cell(0)), example.place, words(example))
}

func count[T any](items []T, is func(T) bool) int {
	n := 0
	for _, item := range items {
		if is(item) {
			n++
		}
	}
	return n
}
