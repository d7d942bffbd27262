// Command gen writes the assembly of package kernel and the Go code that dispatches to it.
// Run it through go generate in that package.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/build"
)

// An isa describes an instruction set. Everything else is written once, in terms of it.
type isa struct {
	suffix   string
	bytes    int  // of a vector
	opmasks  bool // comparisons and partial accesses go through K registers
	tileRows int  // rows of C that the matrix product keeps in registers
	panel    int  // and vectors in each of those rows
}

var (
	avx2   = isa{suffix: "AVX2", bytes: 32, tileRows: 6, panel: 2}
	avx512 = isa{suffix: "AVX512", bytes: 64, opmasks: true, tileRows: 8, panel: 2}
	neon   = isa{suffix: "NEON", bytes: 16, tileRows: 6, panel: 4}

	// target is the set being generated.
	target isa
)

// A routine is one kernel. Its portable twin is the Go function name+"Go".
type routine struct {
	name   string
	params string // as in Go; with values of type T, the routine exists in both precisions
	result string
	vector bool // the first slice gives the length n, and the others are checked against it
	narrow bool // built on 32-byte vectors, so that AVX-512 machines use the AVX2 code
	amd64  bool // arm64 uses the portable twin
	emit   func()
}

func routines() []routine {
	return slices.Concat(arithmetic(), transcendentals(), reductions(), products(), indexed(), copies(), eliminations())
}

func (r routine) existsIn(set isa) bool {
	return (set != avx512 || !r.narrow) && (set != neon || !r.amd64)
}

func main() {
	set := flag.String("set", "", "what to write: avx2, avx512, neon or dispatch")
	flag.Parse()
	var err error
	switch *set {
	case "avx2":
		err = writeAssembly(avx2)
	case "avx512":
		err = writeAssembly(avx512)
	case "neon":
		err = writeAssembly(neon)
	case "dispatch":
		err = writeDispatch()
	default:
		err = fmt.Errorf("unknown -set %q", *set)
	}
	if err != nil {
		log.Fatal(err)
	}
}

// highRegister finds short registers above 15. avo hands them out when it runs out of others,
// but they need AVX512VL, which neither set may assume.
var highRegister = regexp.MustCompile(`.*\b[XY](1[6-9]|[23]\d)\b.*`)

// extraFeature finds the parts of AVX-512, other than F and DQ, among a routine's requirements.
var extraFeature = regexp.MustCompile(`// Requires:.*AVX512[^FD].*`)

func writeAssembly(set isa) error {
	target = set
	build.ConstraintExpr("!purego")
	for _, r := range routines() {
		if !r.existsIn(set) {
			continue
		}
		for _, element = range r.precisions() {
			build.TEXT(r.name+set.suffix+element.suffix, build.NOSPLIT, "func"+r.assemblySignature(element, "*byte"))
			labels, restoreMode = 0, nil
			r.emit()
		}
	}
	build.Generate()

	path := flag.Lookup("out").Value.String()
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if set == neon {
		return os.WriteFile(path, []byte(toNEON(string(text))), 0o644)
	}
	if line := highRegister.Find(text); line != nil {
		return fmt.Errorf("out of vector registers at %q", strings.TrimSpace(string(line)))
	}
	if line := extraFeature.Find(text); line != nil {
		return fmt.Errorf("a routine needs more than the CPU is checked for: %s", line)
	}
	return nil
}
