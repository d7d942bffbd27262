package model

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/viji-go/viji/cmd/viji/internal/datafile"
	"github.com/viji-go/viji/cmd/viji/internal/spelling"
	"github.com/viji-go/viji/internal/table"
)

// A savedResult is what viji solve --json prints, as far as a start needs it.
type savedResult struct {
	Variables, Multipliers map[string]json.RawMessage
	Labels                 map[string][][]savedLabel
	MultiplierLabels       map[string][][]savedLabel `json:"multiplier_labels"`
	Base                   *savedResult
	Sweep                  json.RawMessage
}

// A savedLabel is text, or a number that a script wrote in its place.
type savedLabel string

func (l *savedLabel) UnmarshalJSON(text []byte) error {
	if bytes.HasPrefix(text, []byte(`"`)) {
		return json.Unmarshal(text, (*string)(l))
	}
	*l = savedLabel(datafile.Label(string(text)))
	return nil
}

func textsOf(list []savedLabel) (texts []string) {
	for _, l := range list {
		texts = append(texts, string(l))
	}
	return texts
}

// ReadSaved reads the JSON of an answer. Of several scenarios it takes the base.
func ReadSaved(path string) (*Saved, error) {
	text, err := table.ReadText(path, table.MaxFileBytes)
	if err != nil {
		return nil, err
	}
	s, err := parseSaved(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

func parseSaved(text string) (*Saved, error) {
	const advice = "; save one with viji solve MODEL --json > FILE"
	r := &savedResult{}
	err := json.Unmarshal([]byte(text), r)
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, fmt.Errorf("line %d: this is not JSON: %w%s", 1+strings.Count(text[:e.Offset], "\n"), err, advice)
	}
	if r.Variables == nil && r.Base != nil {
		r = r.Base
	}
	switch {
	case r.Sweep != nil:
		return nil, errors.New("this is a sweep, and a start is one result" + advice)
	case err != nil || len(r.Variables) == 0:
		return nil, errors.New(`this is no result, which has "variables" by name` + advice)
	}
	s := &Saved{}
	if err := s.add(Variable, r.Variables, r.Labels); err != nil {
		return nil, err
	}
	return s, s.add(Multiplier, r.Multipliers, r.MultiplierLabels)
}

func (s *Saved) add(kind Kind, values map[string]json.RawMessage, labels map[string][][]savedLabel) error {
	for _, name := range slices.Sorted(maps.Keys(values)) {
		p := savedPart{Quantity: &Quantity{Name: name, Kind: kind}}
		var err error
		if bytes.Contains(values[name], []byte("{")) {
			err = p.readListed(values[name])
		} else {
			err = p.readNested(values[name])
			if err == nil {
				err = p.setLabels(labels[name])
			}
		}
		if err != nil {
			return fmt.Errorf("the %s %s: %w", kind, spelling.Quote(name), err)
		}
		s.parts = append(s.parts, p)
	}
	return nil
}

func (p *savedPart) setLabels(axes [][]savedLabel) error {
	for axis, list := range axes {
		if len(axes) != len(p.Shape) || list != nil && len(list) != p.Shape[axis] {
			return errors.New("its labels do not fit its values")
		}
		p.Labels = append(p.Labels, textsOf(list))
	}
	return nil
}

func (p *savedPart) readListed(text []byte) error {
	var items []struct {
		At    []savedLabel
		Value *float64
	}
	const form = `expected numbers, or a list of {"at": [labels], "value": number}`
	if json.Unmarshal(text, &items) != nil {
		return errors.New(form)
	}
	p.at = [][]string{}
	for _, item := range items {
		if item.At == nil {
			return errors.New(form)
		}
		if item.Value != nil {
			p.at, p.Values = append(p.at, textsOf(item.At)), append(p.Values, *item.Value)
		}
	}
	return nil
}

// readNested reads a number or lists within lists, from valid JSON. A null is NaN.
func (p *savedPart) readNested(text []byte) error {
	var counts []int // of the items so far, in each open list
	lengths, rank := map[int]int{}, -1
	for item := range strings.FieldsFuncSeq(spaceBrackets.Replace(string(text)), func(r rune) bool { return r == ',' || r <= ' ' }) {
		depth := len(counts)
		if item == "]" {
			if n, seen := lengths[depth-1]; seen && n != counts[depth-1] {
				return errors.New("its lists differ in length")
			}
			lengths[depth-1], counts = counts[depth-1], counts[:depth-1]
			continue
		}
		if depth > 0 {
			counts[depth-1]++
		}
		if item == "[" {
			counts = append(counts, 0)
			continue
		}
		v, err := strconv.ParseFloat(item, 64)
		switch {
		case item == "null":
			v = math.NaN()
		case err != nil:
			return fmt.Errorf("%.40s is not a finite number", item)
		}
		if rank >= 0 && rank != depth {
			return errors.New("its lists differ in depth")
		}
		rank, p.Values = depth, append(p.Values, v)
	}
	for axis := range len(lengths) {
		p.Shape = append(p.Shape, lengths[axis])
	}
	if rank >= 0 && rank != len(p.Shape) {
		return errors.New("its lists differ in depth")
	}
	return nil
}

var spaceBrackets = strings.NewReplacer("[", " [ ", "]", " ] ")
