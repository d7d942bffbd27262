package train

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/viji-go/viji/vi/oracle"
)

// Warning points out something that is allowed, but is probably a mistake in the model.
type Warning struct {
	Kind WarningKind
	// Names are the weights that the warning is about, if any.
	Names []string
}

// WarningKind says what a [Warning] has found.
type WarningKind int

// The kinds of warning.
const (
	// UnownedWeights says that F uses weights that are among no player's variables,
	// so they are not trained. That is right for a network that is meant to be
	// fixed, and a mistake where an nn.Func closes over a layer.
	UnownedWeights WarningKind = iota + 1
	// SameBatch says that [Problem.Batch] has never set any data of F, so every step
	// saw the same batch. Usually the batches went into another copy of the operator.
	SameBatch
	// RenamedBlocks says that some weights were given a name that was taken, so "#"
	// and a number were added to it. The number changes with the graph, and saved
	// weights then no longer load.
	RenamedBlocks
)

var warningNames = [...]string{UnownedWeights: "unowned weights", SameBatch: "same batch", RenamedBlocks: "renamed blocks"}

// String returns the kind in lower-case words, such as "same batch".
func (k WarningKind) String() string {
	if k < UnownedWeights || int(k) >= len(warningNames) {
		return "WarningKind(" + strconv.Itoa(int(k)) + ")"
	}
	return warningNames[k]
}

// String returns the warning as a sentence, without a full stop.
func (w Warning) String() string {
	names := strings.Join(w.Names, ", ")
	switch w.Kind {
	case SameBatch:
		return "Batch has set no data of F: Float32, Constrain and Clone return operators with data of their own, and gorgonia.Let needs a Reload"
	case RenamedBlocks:
		return "these weights were renamed, since their names were taken; give each layer a name of its own: " + names
	case UnownedWeights:
		return "these weights belong to no player, and are not trained: " + names
	}
	return w.Kind.String()
}

// An *ad.Operator has these two abilities, which only the warnings need.
type (
	unownedReporter  interface{ Unowned() []string }
	revisionReporter interface{ Revision() int }
)

// warningsAbout returns those that are known before the first step.
func warningsAbout(f oracle.Operator, blocks []oracle.Block) (warnings []Warning) {
	if reporter, ok := f.(unownedReporter); ok {
		if names := reporter.Unowned(); len(names) > 0 {
			warnings = append(warnings, Warning{UnownedWeights, names})
		}
	}
	if names := renamed(blocks); len(names) > 0 {
		warnings = append(warnings, Warning{RenamedBlocks, names})
	}
	return warnings
}

var numbered = regexp.MustCompile(`^(.+)#\d+$`)

// renamed returns the names that are another block's with a number added.
func renamed(blocks []oracle.Block) (names []string) {
	taken := map[string]bool{}
	for _, b := range blocks {
		taken[b.Name] = true
	}
	for _, b := range blocks {
		if match := numbered.FindStringSubmatch(b.Name); match != nil && taken[match[1]] {
			names = append(names, b.Name)
		}
	}
	return names
}

func isSameBatch(w Warning) bool { return w.Kind == SameBatch }
