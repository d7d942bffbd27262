package main

import (
	"context"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestLoadingHearsAnInterruption(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	never := make(chan struct{})
	defer close(never)
	_, err := load(ctx, io.Discard, "reading the model", func() (int, error) {
		cancel()
		<-never
		return 0, nil
	})
	require.EqualError(t, err, "interrupted while reading the model")
	assert.ErrorAs(t, err, new(unfinishedError))
}

func TestLongPhasesShow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var screen strings.Builder
		line := statusLine{out: &screen, width: 40}
		line.begin("ordering")
		time.Sleep(2200 * time.Millisecond)
		line.show("iteration 1")
		time.Sleep(3400 * time.Millisecond)
		line.erase()
		shown := screen.String()
		assert.Contains(t, shown, "\rordering (2s)")
		assert.Contains(t, shown, "\riteration 1 (3s)")
		time.Sleep(time.Minute)
		assert.Equal(t, shown, screen.String(), "it draws after erase")
	})
}
