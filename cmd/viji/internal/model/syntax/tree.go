package syntax

import (
	"go.yaml.in/yaml/v4"

	"github.com/viji-go/viji/cmd/viji/internal/model/formula"
)

// A Tree is what a model file says, in either format: its keys are known and its
// formulas parsed, but no name is resolved. Its YAML nodes serve to place errors.
type Tree struct {
	Format        formula.Format
	SetDecls      []*SetDecl
	ParamDecls    []*ParamDecl
	Variables     []*VariableDecl
	Lets          []Definition
	Fixes         []Definition
	Operator      []Definition
	MinMax        *MinMaxDecl
	Players       []*PlayerDecl
	Equations     []Relation
	Constraints   []Relation
	ScenarioDecls Entry

	Forms    []Entry               // which of operator, minmax, players and equations the file has
	Declared map[string]*yaml.Node // the key of each set, param, variable and let
}

// An Expr is a formula, a list of exprs, or a null. It is nil if its key is absent.
type Expr struct {
	At    *yaml.Node
	Tree  *formula.Node
	Items []*Expr
}

// IsNull reports whether x is absent or has no value.
func (x *Expr) IsNull() bool { return x == nil || x.Tree == nil && x.Items == nil }

// A Head is a name, with any subscripts and condition, and the scalar that holds it.
type Head struct {
	Key *yaml.Node
	formula.Head
}

// A Definition gives a formula to a head.
type Definition struct {
	Head
	Body *Expr
}

// A Relation is a constraint or an equation.
type Relation struct {
	Head
	At         *yaml.Node
	Comparison *formula.Node
}

// A SetDecl has labels, a range, a parent or a file.
type SetDecl struct {
	Head
	Labels   []*yaml.Node
	From, To *Expr
	Of       *yaml.Node
	Where    *Expr
	File     Entry
}

// A ParamDecl has inline numbers, values by label, or a file.
type ParamDecl struct {
	Head
	Inline  *Expr
	Values  *yaml.Node // mappings from labels, one within another
	Missing *Expr
	File    Entry
	ByLabel bool       // the file is matched with sets, and not read as a matrix
	In      *yaml.Node // the set that a map's values belong to
}

// A VariableDecl has a size or indices, and a domain.
type VariableDecl struct {
	Head
	Size, Where, L1 *Expr
	Given           struct{ Lower, Upper, Start *Expr }

	LabelsAt *yaml.Node
	Names    [][]string
	Set      *RegionDecl
}

// A RegionDecl is a simplex or a ball.
type RegionDecl struct {
	At     *yaml.Node
	Kind   string
	Extent *Expr // nil for 1
	Over   []*yaml.Node
}

// A MinMaxDecl is a game of two players with one objective.
type MinMaxDecl struct {
	Min, Max  []Head
	Objective *Expr
}

// A PlayerDecl is one player, or with a range a family of them.
type PlayerDecl struct {
	RangeAt     *yaml.Node
	Family      *formula.Range
	Controls    []Head
	Maximize    bool
	Objective   *Expr
	Constraints []Relation
}

// IsPlain reports whether this is one player who controls whole variables.
func (p *PlayerDecl) IsPlain() bool {
	for _, h := range p.Controls {
		if h.Subscripts != nil {
			return false
		}
	}
	return p.Family == nil
}

// Paired returns the heads that give variables an operator's entry or a player.
func (t *Tree) Paired() (heads []Head) {
	for _, d := range t.Operator {
		heads = append(heads, d.Head)
	}
	if t.MinMax != nil {
		heads = append(append(heads, t.MinMax.Min...), t.MinMax.Max...)
	}
	for _, p := range t.Players {
		heads = append(heads, p.Controls...)
	}
	return heads
}

// Optimises reports whether the model has objectives.
func (t *Tree) Optimises() bool { return t.MinMax != nil || t.Players != nil }

// Condition returns the head's condition, or nil.
func (h Head) Condition() *Expr {
	if h.If == nil {
		return nil
	}
	return &Expr{At: h.Key, Tree: h.If}
}
