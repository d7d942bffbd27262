package main

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
)

// A worker reads requests and writes replies, as one line of JSON each.

// request loads a row for a contestant or, if Calls is positive, times the one loaded.
// With neither, the contestant only loads its libraries.
type request struct {
	Contestant string `json:"contestant"`
	Row        string `json:"row,omitempty"`
	Task       *task  `json:"task,omitempty"`
	Calls      int    `json:"calls,omitempty"`
	// Lean loads a row without what only the harness needs: its value, and a peer's other forms.
	Lean bool `json:"lean,omitempty"`
}

type reply struct {
	Value   vector           `json:"value,omitempty"`
	Version string           `json:"version,omitempty"`
	Seconds float64          `json:"seconds,omitempty"`
	Arrays  map[string]array `json:"arrays,omitempty"` // for the action "read"
	Error   string           `json:"error,omitempty"`
}

// array is row-major.
type array struct {
	Shape  []int  `json:"shape"`
	Values vector `json:"values"`
}

// vector travels as little-endian bytes in base 64, which is exact and quick.
type vector []float64

func (v vector) MarshalText() ([]byte, error) {
	raw, err := binary.Append(nil, binary.LittleEndian, []float64(v))
	return base64.StdEncoding.AppendEncode(nil, raw), err
}

func (v *vector) UnmarshalText(text []byte) error {
	raw, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil {
		return err
	}
	*v = make(vector, len(raw)/8)
	_, err = binary.Decode(raw, binary.LittleEndian, []float64(*v))
	return err
}

// serve makes viji itself a worker. The kernel set is fixed when a process
// starts, so each other set needs a process of its own.
func serve(in io.Reader, out io.Writer) error {
	var s server
	for requests, replies := json.NewDecoder(in), json.NewEncoder(out); ; {
		var q request
		if err := requests.Decode(&q); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		answer, err := s.answer(q)
		if err != nil {
			answer = reply{Error: err.Error()}
		}
		if err := replies.Encode(answer); err != nil {
			return err
		}
	}
}

type server struct{ loaded *work }

func (s *server) answer(q request) (r reply, err error) {
	if q.Calls > 0 && s.loaded != nil {
		r.Seconds, err = s.loaded.sample(q.Calls)
		return r, err
	}
	if q.Row == "" {
		return r, nil
	}
	rows := allRows(options{})
	i := slices.IndexFunc(rows, func(r row) bool { return r.name == q.Row })
	if i < 0 {
		return r, fmt.Errorf("there is no row %q", q.Row)
	}
	s.loaded, err = rows[i].prepare()
	if err == nil && !q.Lean {
		r.Value, err = s.loaded.value()
	}
	return r, err
}
