package main

import (
	"fmt"
	"log"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// avo knows only amd64. So a NEON routine is written with 16-byte AVX instructions, avo allocates
// its registers, and a translator turns each line of the listing into arm64 instructions.

// The registers that the translator keeps for itself.
const (
	addressTemp = "R16"
	valueTemp   = "R17"
	poolBase    = "R19" // the address of the constants
)

// generalRegisters become R0, R1 and so on.
var generalRegisters = strings.Fields("AX CX DX BX BP SI DI R8 R9 R10 R11 R12 R13 R14 R15")

var shifts = map[string]string{"2": "<<1", "4": "<<2", "8": "<<3"}

var branches = map[string]string{"JMP": "B", "JEQ": "BEQ", "JNE": "BNE", "JLT": "BLT", "JGE": "BGE", "JGT": "BGT"}

var (
	frameSize     = regexp.MustCompile(`\$\d+-`)
	memoryOperand = regexp.MustCompile(`^(\d*)\((\w+)\)(?:\((\w+)\*(\d)\))?$`)
	constantName  = regexp.MustCompile(`^x([0-9a-f]+)<>`)
)

type translator struct {
	lines     []string
	pool      []string // the 8 bytes that each constant repeats, in hexadecimal
	poolLine  int      // where the present routine may load poolBase
	addressed string   // the sum that addressTemp holds, if known
}

// toNEON translates avo's listing.
func toNEON(listing string) string {
	var t translator
	lines := strings.Split(listing, "\n")
	for i, line := range lines {
		switch {
		case strings.HasPrefix(line, "DATA"), strings.HasPrefix(line, "GLOBL"), strings.HasPrefix(line, "// Requires"):
		case strings.HasPrefix(line, "\t"):
			opcode, operands, _ := strings.Cut(strings.TrimSpace(line), " ")
			t.instruction(opcode, strings.Split(strings.TrimSpace(operands), ", "), branchFollows(lines[i+1:]))
		case strings.HasPrefix(line, "TEXT"):
			t.lines = append(t.lines, frameSize.ReplaceAllLiteralString(line, "$0-"))
			t.poolLine = len(t.lines) - 1
		case line != "" || t.lines[len(t.lines)-1] != "":
			t.lines, t.addressed = append(t.lines, line), ""
		}
	}
	for i, value := range t.pool {
		t.lines = append(t.lines, fmt.Sprintf("DATA pool<>+%d(SB)/8, $0x%s\nDATA pool<>+%d(SB)/8, $0x%[2]s", 16*i, value, 16*i+8))
	}
	return strings.Join(t.lines, "\n") + fmt.Sprintf("\nGLOBL pool<>(SB), RODATA|NOPTR, $%d\n", 16*len(t.pool))
}

// branchFollows reports whether the next line tests the flags. No routine tests those of an
// addition any later, so other additions can leave them alone.
func branchFollows(rest []string) bool {
	return strings.HasPrefix(rest[0], "\tJ") && !strings.HasPrefix(rest[0], "\tJMP")
}

func (t *translator) emit(opcode string, operands ...string) {
	t.lines = append(t.lines, strings.TrimRight("\t"+opcode+" "+strings.Join(operands, ", "), " "))
}

// instruction translates one line. The operands are in Go's order, with the result last.
func (t *translator) instruction(opcode string, ops []string, flags bool) {
	if strings.HasPrefix(opcode, "V") {
		t.vectorInstruction(opcode, ops)
		return
	}
	switch opcode {
	case "RET":
		t.emit(opcode)
	case "MOVQ":
		t.emit("MOVD", t.operand(ops[0]), t.operand(ops[1]))
	case "MOVL":
		t.emit("MOVD", t.value("MOVWU", ops[0], valueTemp), t.operand(ops[1]))
	case "MOVLQSX":
		t.emit("MOVW", t.operand(ops[0]), t.operand(ops[1]))
	case "LEAQ":
		t.emit("MOVD", "$"+t.operand(ops[0]), t.operand(ops[1]))
	case "CMPQ":
		t.emit("CMP", t.value("MOVD", ops[1], addressTemp), t.value("MOVD", ops[0], valueTemp))
	case "CMPL":
		t.emit("CMPW", t.value("MOVWU", ops[1], addressTemp), t.value("MOVWU", ops[0], valueTemp))
	case "TESTQ":
		t.emit("TST", t.operand(ops[0]), t.operand(ops[1]))
	case "IMUL3Q":
		t.emit("MOVD", t.operand(ops[0]), valueTemp)
		t.emit("MUL", valueTemp, t.operand(ops[1]), t.operand(ops[2]))
	case "DECQ":
		t.update("SUB", "$1", ops[0], flags)
	case "ADDQ", "SUBQ", "ANDQ":
		t.update(opcode[:3], ops[0], ops[1], flags)
	case "ADDL":
		t.emit("ADDSW", t.operand(ops[0]), t.operand(ops[1]))
	case "XORQ":
		t.update("EOR", ops[0], ops[1], false)
	case "SHLQ":
		t.update("LSL", ops[0], ops[1], false)
	default:
		if branches[opcode] == "" {
			log.Fatalf("%s has no translation to arm64", opcode)
		}
		t.emit(branches[opcode], ops[0])
	}
	t.addressed = ""
}

// update emits dst = dst op src, where dst may be an argument on the stack.
func (t *translator) update(opcode, src, dst string, flags bool) {
	if flags {
		opcode += "S"
	}
	t.emit(opcode, t.operand(src), t.value("MOVD", dst, valueTemp))
	if isArgument(dst) {
		t.emit("MOVD", valueTemp, dst)
	}
}

func isArgument(op string) bool { return strings.HasSuffix(op, "(FP)") }

// value returns op as a register or a constant, after loading it to temp if it is an argument.
func (t *translator) value(load, op, temp string) string {
	if !isArgument(op) {
		return t.operand(op)
	}
	t.emit(load, op, temp)
	return temp
}

// operand translates a general register, a constant or an address. An address with an index is
// summed in addressTemp.
func (t *translator) operand(op string) string {
	if i := slices.Index(generalRegisters, op); i >= 0 {
		return "R" + strconv.Itoa(i)
	}
	parts := memoryOperand.FindStringSubmatch(op)
	if parts == nil {
		return strings.Replace(op, "$+", "$", 1)
	}
	offset, base := parts[1], t.operand(parts[2])
	if parts[3] == "" {
		return offset + "(" + base + ")"
	}
	index := t.operand(parts[3]) + shifts[parts[4]]
	if t.addressed != base+index {
		t.emit("ADD", index, base, addressTemp)
		t.addressed = base + index
	}
	return offset + "(" + addressTemp + ")"
}

// constant returns the address of a vector full of the value with the given hexadecimal digits.
func (t *translator) constant(digits string) string {
	if t.poolLine > 0 {
		t.lines[t.poolLine] += "\n\tMOVD $pool<>(SB), " + poolBase
		t.poolLine = 0
	}
	digits = strings.Repeat(digits, 16/len(digits))
	if !slices.Contains(t.pool, digits) {
		t.pool = append(t.pool, digits)
	}
	return fmt.Sprintf("%d(%s)", 16*slices.Index(t.pool, digits), poolBase)
}
