// Package collective keeps the ranks of a job in step. Before any data move, the
// ranks say what they are about to do. So one that has failed, has left, or makes
// another call than the rest causes an error on all of them, and never a hang.
package collective

import (
	"errors"
	"fmt"
	"sync"
)

// Transport is the collective calls of MPI. Every rank makes the same ones, in the
// same order and with the same lengths, and each works in place.
type Transport interface {
	Max(x []float64) error
	Sum(x []float64) error
	Sum32(x []float32) error
	Broadcast(data []byte, root int) error
}

var (
	// ErrLeft says that a rank closed its group while another still used it.
	ErrLeft = errors.New("left the job early")
	// ErrClosed is that of any call after Close.
	ErrClosed = errors.New("the group of ranks is closed")

	errOutOfStep = errors.New("the ranks are out of step: they make different calls, or pass different lengths")
)

// Group is one rank's end of a transport. It implements train.Group, which
// documents its methods.
type Group struct {
	rank, size int
	transport  Transport

	mu     sync.Mutex
	header []float64
	broken error // once set, every call returns it
}

// New returns the group of the given size, as one rank sees it.
func New(rank, size int, t Transport) *Group {
	return &Group{rank: rank, size: size, transport: t, header: make([]float64, headerLen)}
}

// Alone returns a group of one rank.
func Alone() *Group { return New(0, 1, nowhere{}) }

type nowhere struct{}

func (nowhere) Max([]float64) error         { return nil }
func (nowhere) Sum([]float64) error         { return nil }
func (nowhere) Sum32([]float32) error       { return nil }
func (nowhere) Broadcast([]byte, int) error { return nil }

// Rank returns this rank's number, from 0.
func (g *Group) Rank() int { return g.rank }

// Size returns the number of ranks.
func (g *Group) Size() int { return g.size }

// Sum replaces x by its sum over the ranks.
func (g *Group) Sum(x []float64) error {
	return g.call(sum64, len(x), func() error { return g.transport.Sum(x) })
}

// Sum32 is Sum in float32.
func (g *Group) Sum32(x []float32) error {
	return g.call(sum32, len(x), func() error { return g.transport.Sum32(x) })
}

// Broadcast returns rank 0's message.
func (g *Group) Broadcast(message []byte) (received []byte, err error) {
	err = g.call(broadcast, len(message), func() (err error) {
		received, err = g.send(message, int(g.header[messageLen]), 0)
		return err
	})
	return received, err
}

// Agree returns cause, or else the error of the first rank that has one.
func (g *Group) Agree(cause error) error {
	if cause == nil {
		return g.call(agree, 0, nil)
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.broken == nil {
		_ = g.announce(fail, 0, cause) // the rank's own error says more than another's
	}
	return cause
}

// Close returns nil if all ranks close together.
func (g *Group) Close() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	err := g.broken
	if err == nil {
		err = g.announce(leave, 0, nil)
	}
	g.broken = ErrClosed
	return err
}

type kind int

const (
	sum64 kind = iota
	sum32
	broadcast
	agree
	fail
	leave
	kinds
)

// The entries of a header, of which the ranks take the maximum. A call is a number
// made of its kind and its length. Ranks are counted down from the size, so that
// the first prevails, and zero means none.
const (
	greatestCall = iota
	negatedLeastCall
	firstFailed
	firstLeft
	messageLen
	headerLen
)

func (g *Group) call(k kind, n int, move func() error) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.broken != nil {
		return g.broken
	}
	if err := g.announce(k, n, nil); err != nil || move == nil {
		return err
	}
	g.broken = move()
	return g.broken
}

// announce returns nil if every rank is about to make the same call.
func (g *Group) announce(k kind, n int, cause error) error {
	h := g.header
	clear(h)
	switch k {
	case broadcast:
		if g.rank == 0 {
			h[messageLen] = float64(n)
		}
		n = 0
	case fail:
		h[firstFailed] = float64(g.size - g.rank)
	case leave:
		h[firstLeft] = float64(g.size - g.rank)
	default:
	}
	h[greatestCall] = float64(n)*float64(kinds) + float64(k)
	h[negatedLeastCall] = -h[greatestCall]
	g.broken = g.transport.Max(h)
	if g.broken != nil {
		return g.broken
	}
	same := h[greatestCall] == -h[negatedLeastCall]
	switch {
	case h[firstLeft] > 0 && !same:
		g.broken = fmt.Errorf("rank %d %w", g.size-int(h[firstLeft]), ErrLeft)
	case h[firstFailed] > 0:
		return g.hear(g.size-int(h[firstFailed]), cause)
	case !same:
		g.broken = errOutOfStep
	}
	return g.broken
}

// hear returns the error of the given rank, which passes it as cause.
func (g *Group) hear(rank int, cause error) error {
	var message []byte
	if g.rank == rank {
		message = Describe(rank, cause).encode()
	}
	length := []float64{float64(len(message))}
	g.broken = g.transport.Max(length)
	if g.broken != nil {
		return g.broken
	}
	message, g.broken = g.send(message, int(length[0]), rank)
	if g.broken != nil {
		return g.broken
	}
	return decode(message)
}

// send returns the root's message, whose length is n.
func (g *Group) send(message []byte, n, root int) ([]byte, error) {
	if g.rank != root {
		message = make([]byte, n)
	}
	return message, g.transport.Broadcast(message, root)
}
