package lower

import (
	"reflect"

	"gorgonia.org/gorgonia"
)

// This file reads gorgonia's unexported fields, and fills one cache. Tests pin
// every one of them.

var (
	childrenField = fieldIndex[gorgonia.Node]("children")
	nameField     = fieldIndex[gorgonia.Node]("name")
	groupField    = fieldIndex[gorgonia.Node]("group")
	leavesField   = fieldIndex[gorgonia.ExprGraph]("leaves")
	byHashField   = fieldIndex[gorgonia.ExprGraph]("byHash")
	evacField     = fieldIndex[gorgonia.ExprGraph]("evac")
	byIDField     = fieldIndex[gorgonia.ExprGraph]("byID")
	counterField  = fieldIndex[gorgonia.ExprGraph]("counter")
	toField       = fieldIndex[gorgonia.ExprGraph]("to")
)

func fieldIndex[T gorgonia.Node | gorgonia.ExprGraph](name string) int {
	field, ok := reflect.TypeFor[T]().FieldByName(name)
	if !ok {
		panic("ad: this version of gorgonia lacks the field " + name + "; use v0.9.18")
	}
	return field.Index[0]
}

func nodeIn(v reflect.Value) *gorgonia.Node { return (*gorgonia.Node)(v.UnsafePointer()) }

func nodesIn(v reflect.Value) gorgonia.Nodes {
	if !v.IsValid() {
		return nil
	}
	nodes := make(gorgonia.Nodes, v.Len())
	for i := range nodes {
		nodes[i] = nodeIn(v.Index(i))
	}
	return nodes
}

// children returns the operands of n in order. The public way, ExprGraph.From,
// searches the whole graph for each node and writes to a cache.
func children(n *gorgonia.Node) gorgonia.Nodes {
	return nodesIn(reflect.ValueOf(n).Elem().Field(childrenField))
}

// GivenName returns the name that n was given, which may be empty.
func GivenName(n *gorgonia.Node) string { return reflect.ValueOf(n).Elem().Field(nameField).String() }

// RoleOf returns what [SetRole] gave n, or else something that is no role.
func RoleOf(n *gorgonia.Node) Role { return Role(reflect.ValueOf(n).Elem().Field(groupField).String()) }

// leaves lists an input of g once for every time that it was declared.
func leaves(g *gorgonia.ExprGraph) gorgonia.Nodes {
	return nodesIn(reflect.ValueOf(g).Elem().Field(leavesField))
}

// uses lists a node that has n as an operand once for every time that it was
// built, or was returned in place of a node that gorgonia took for its equal.
func uses(n *gorgonia.Node) gorgonia.Nodes {
	if n.Graph() == nil {
		return nil
	}
	return nodesIn(reflect.ValueOf(n.Graph()).Elem().Field(toField).MapIndex(reflect.ValueOf(n)))
}

// withHash returns the nodes of g that have the given hash.
func withHash(g *gorgonia.ExprGraph, hash uint32) gorgonia.Nodes {
	graph, key := reflect.ValueOf(g).Elem(), reflect.ValueOf(hash)
	if only := graph.Field(byHashField).MapIndex(key); only.IsValid() && !only.IsNil() {
		return gorgonia.Nodes{nodeIn(only)}
	}
	return nodesIn(graph.Field(evacField).MapIndex(key))
}

// announceNode tells g's cache where the node that is about to be added will
// be. gorgonia would find out by searching all nodes, which makes building a
// graph take quadratic time.
func announceNode(g *gorgonia.ExprGraph) {
	graph := reflect.ValueOf(g).Elem()
	if byID := *(*map[int64]int)(graph.Field(byIDField).Addr().UnsafePointer()); byID != nil {
		byID[int64(graph.Field(counterField).Uint())] = len(g.AllNodes())
	}
}

// attributes is the struct behind one of gorgonia's operations.
type attributes struct{ reflect.Value }

func attributesOf(op gorgonia.Op) attributes {
	return attributes{reflect.Indirect(reflect.ValueOf(op))}
}

// kind returns the name of n's operation's type, or "" for an input or an
// operation that is not gorgonia's.
func kind(n *gorgonia.Node) string {
	if n.Op() == nil {
		return ""
	}
	t := attributesOf(n.Op()).Type()
	if t.PkgPath() != "gorgonia.org/gorgonia" {
		return ""
	}
	return t.Name()
}

func (a attributes) number(name string) int {
	field := a.FieldByName(name)
	if field.CanUint() {
		return int(field.Uint())
	}
	return int(field.Int())
}

func (a attributes) pair(first, second string) [2]int {
	return [2]int{a.number(first), a.number(second)}
}

func (a attributes) real(name string) float64 { return a.FieldByName(name).Float() }

func (a attributes) flag(name string) bool { return a.FieldByName(name).Bool() }

func (a attributes) numbers(name string) []int {
	field := a.FieldByName(name)
	list := make([]int, field.Len())
	for i := range list {
		list[i] = int(field.Index(i).Int())
	}
	return list
}
