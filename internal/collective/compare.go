package collective

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"reflect"
	"slices"
	"strings"

	"github.com/viji-go/viji/internal/fault"
	"github.com/viji-go/viji/vi/oracle"
)

// Facts are named values that must be the same on every rank.
type Facts []fact

type fact struct{ Name, Value string }

// Add appends a value, as package fmt prints it.
func (f *Facts) Add(name string, value any) { *f = append(*f, fact{name, fmt.Sprint(value)}) }

// AddChecksum appends numbers that are too many to print.
func (f *Facts) AddChecksum(name string, vectors ...[]float64) {
	sum := crc32.NewIEEE()
	for _, v := range vectors {
		_ = binary.Write(sum, binary.LittleEndian, v) // a hash takes every write
	}
	f.Add("the checksum of "+name, fmt.Sprintf("%08x", sum.Sum32()))
}

// AddBlocks appends a layout.
func (f *Facts) AddBlocks(what string, blocks []oracle.Block) {
	for i, b := range blocks {
		text := fmt.Sprintf("%q of shape %v", b.Name, b.Shape)
		switch {
		case b.Kind == oracle.InequalityMultiplier:
			text += " for an inequality"
		case b.Kind == oracle.EqualityMultiplier:
			text += " for an equality"
		case b.Player >= 0:
			text += fmt.Sprint(" for player ", b.Player)
		}
		f.Add(fmt.Sprint(what, " ", i), text)
	}
}

// AddFields appends a value's type and, of a struct, each exported field that is a
// number, a switch or a string. Others may hold a rank's own data or addresses.
func (f *Facts) AddFields(name string, value any) {
	f.Add(name, strings.TrimPrefix(fmt.Sprintf("%T", value), "*"))
	v := reflect.Indirect(reflect.ValueOf(value))
	if v.Kind() != reflect.Struct {
		return
	}
	for field, v := range v.Fields() {
		plain := v.CanInt() || v.CanUint() || v.CanFloat() || v.Kind() == reflect.Bool || v.Kind() == reflect.String
		if plain && field.IsExported() {
			f.Add(field.Name+" of "+name, v.Interface())
		}
	}
}

// talker is the part of a group that passes messages.
type talker interface {
	Rank() int
	Broadcast(message []byte) ([]byte, error)
	Agree(error) error
}

// Compare returns an error on every rank, which wraps vi.ErrInvalid, unless all
// have the same facts.
func (f Facts) Compare(g talker) error {
	message, _ := json.Marshal(f) // strings cannot fail
	message, err := g.Broadcast(message)
	if err != nil {
		return err
	}
	var first Facts
	if err := json.Unmarshal(message, &first); err != nil {
		return g.Agree(err)
	}
	return g.Agree(f.difference(first, g.Rank()))
}

func (f Facts) difference(first Facts, rank int) error {
	ours, theirs := f.byName(), first.byName()
	for _, fact := range slices.Concat(first, f) {
		if here, there := ours[fact.Name], theirs[fact.Name]; here != there {
			return fault.New(fault.ErrInvalid, "the ranks differ: %s is %s on rank 0, and %s on rank %d",
				fact.Name, cmp.Or(there, "absent"), cmp.Or(here, "absent"), rank)
		}
	}
	return nil
}

// byName has the facts as they are after JSON, which replaces bytes that are not UTF-8.
func (f Facts) byName() map[string]string {
	values := map[string]string{}
	for _, fact := range f {
		values[string([]rune(fact.Name))] = string([]rune(fact.Value))
	}
	return values
}
