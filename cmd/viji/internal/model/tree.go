package model

import (
	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
)

// A tree is what a model file says, in either format: its keys are known and its
// formulas parsed, but no name is resolved. Its YAML nodes serve to place errors.
type tree struct {
	format      formula.Format
	setDecls    []*setDecl
	paramDecls  []*paramDecl
	variables   []*variableDecl
	lets        []definition
	fixes       []definition
	operator    []definition
	minmax      *minmaxDecl
	players     []*playerDecl
	equations   []relation
	constraints []relation
	scenarios   entry

	forms    []entry               // which of operator, minmax, players and equations the file has
	declared map[string]*yaml.Node // the key of each set, param, variable and let
}

// An expr is a formula, a list of exprs, or a null. It is nil if its key is absent.
type expr struct {
	at    *yaml.Node
	tree  *formula.Node
	items []*expr
}

func (x *expr) isNull() bool { return x == nil || x.tree == nil && x.items == nil }

// A head is a name, with any subscripts and condition, and the scalar that holds it.
type head struct {
	key *yaml.Node
	formula.Head
}

func (h head) name() string { return h.Name }

// A definition gives a formula to a head.
type definition struct {
	head
	body *expr
}

// A relation is a constraint or an equation.
type relation struct {
	head
	at         *yaml.Node
	comparison *formula.Node
}

// A setDecl has labels, a range, a parent or a file.
type setDecl struct {
	head
	labels   []*yaml.Node
	from, to *expr
	of       *yaml.Node
	where    *expr
	file     entry
}

// A paramDecl has inline numbers, values by label, or a file.
type paramDecl struct {
	head
	inline  *expr
	values  *yaml.Node // mappings from labels, one within another
	missing *expr
	file    entry
	byLabel bool       // the file is matched with sets, and not read as a matrix
	in      *yaml.Node // the set that a map's values belong to
}

type variableDecl struct {
	head
	size, where, l1 *expr
	given           struct{ lower, upper, start *expr }

	labelsAt *yaml.Node
	names    labels
	set      *regionDecl
}

// A regionDecl is a simplex or a ball.
type regionDecl struct {
	at     *yaml.Node
	kind   string
	extent *expr // nil for 1
	over   []*yaml.Node
}

type minmaxDecl struct {
	min, max  []head
	objective *expr
}

// A playerDecl is one player, or with a range a family of them.
type playerDecl struct {
	rangeAt     *yaml.Node
	family      *formula.Range
	controls    []head
	maximize    bool
	objective   *expr
	constraints []relation
}

// isPlain reports whether this is one player who controls whole variables.
func (p *playerDecl) isPlain() bool {
	for _, h := range p.controls {
		if h.Subscripts != nil {
			return false
		}
	}
	return p.family == nil
}

// paired returns the heads that give variables an operator's entry or a player.
func (t *tree) paired() (heads []head) {
	for _, d := range t.operator {
		heads = append(heads, d.head)
	}
	if t.minmax != nil {
		heads = append(append(heads, t.minmax.min...), t.minmax.max...)
	}
	for _, p := range t.players {
		heads = append(heads, p.controls...)
	}
	return heads
}

// optimises reports whether the model has objectives.
func (t *tree) optimises() bool { return t.minmax != nil || t.players != nil }
