package train

import (
	"regexp"
	"strings"

	"github.com/viji-go/viji/vi/oracle"
)

// A Warning is something that is legal, but may be a slip in the model.
type Warning struct {
	Kind WarningKind
	// Names are the tensors that it is about.
	Names []string
}

// WarningKind tells warnings apart.
type WarningKind int

// The kinds of warning.
const (
	// Unowned weights are those of layers that F uses, but that are among no player's
	// variables, so that they are not trained. That is right for a network that is
	// meant to be fixed, and a slip where an nn.Func closes over a layer.
	Unowned WarningKind = iota + 1
	// SameBatch says that Problem.Batch has never set any data of F, so that every step
	// saw the same. It is a slip where the batches go into another copy of the operator.
	SameBatch
	// Renamed blocks were given the name of another, and so have "#" and a number after
	// it. The number changes with the graph, and saved weights then no longer load.
	Renamed
)

// String says what was found.
func (w Warning) String() string {
	names := strings.Join(w.Names, ", ")
	switch w.Kind {
	case SameBatch:
		return "Batch has set no data of F: Float32, Constrain and Clone return operators with data of their own, and gorgonia.Let needs a Reload"
	case Renamed:
		return "these weights were renamed, since their names were taken; give each layer a name of its own: " + names
	default:
		return "these weights belong to no player, and are not trained: " + names
	}
}

// warningsAbout returns those that are known before the first step.
func warningsAbout(f oracle.Operator, blocks []oracle.Block) (warnings []Warning) {
	if reporter, ok := f.(oracle.UnownedReporter); ok {
		if names := reporter.Unowned(); len(names) > 0 {
			warnings = append(warnings, Warning{Unowned, names})
		}
	}
	if names := renamed(blocks); len(names) > 0 {
		warnings = append(warnings, Warning{Renamed, names})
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
