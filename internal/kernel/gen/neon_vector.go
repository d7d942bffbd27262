package main

import (
	"fmt"
	"log"
	"strconv"
	"strings"
)

// Go's assembler lacks most of NEON's arithmetic, so it is written as words, each with its
// meaning in a comment. TestNEONEncodings holds every word to its comment with a disassembler.

// opcodes has the encodings with all registers 0, and on 4 lanes where the instruction has lanes.
// Those on 2 lanes also have the bit twoLanes.
var opcodes = map[string]uint32{
	"fadd": 0x4e20d400, "fsub": 0x4ea0d400, "fmul": 0x6e20dc00, "fdiv": 0x6e20fc00, "fmax": 0x4e20f400, "fmin": 0x4ea0f400,
	"fmla": 0x4e20cc00, "fmls": 0x4ea0cc00, "faddp": 0x6e20d400, "fsqrt": 0x6ea1f800,
	"fcmeq": 0x4e20e400, "fcmge": 0x6e20e400, "fcmgt": 0x6ea0e400,
	"add": 0x4ea08400, "sub": 0x6ea08400, "zip1": 0x4e803800, "zip2": 0x4e807800, "trn2": 0x4e806800,
	"and": 0x4e201c00, "orr": 0x4ea01c00, "eor": 0x6e201c00, "bsl": 0x6e601c00, "bit": 0x6ea01c00, "bif": 0x6ee01c00, "mvn": 0x6e205800,
}

const twoLanes = 1 << 22

// counterparts maps AVX instructions, without the letters that give their lanes, to NEON's.
var counterparts = map[string]string{
	"VADDP": "fadd", "VSUBP": "fsub", "VMULP": "fmul", "VDIVP": "fdiv", "VMAXP": "fmax", "VMINP": "fmin", "VMINS": "fmin",
	"VFMADD231P": "fmla", "VFNMADD231P": "fmls", "VHADDP": "faddp", "VUNPCKLP": "zip1", "VUNPCKHP": "zip2",
	"VPADD": "add", "VPSUB": "sub",
}

var bitwise = map[string]string{"VANDPD": "and", "VORPD": "orr", "VXORPD": "eor"}

// scaledAdd stands for NEON's multiply-add by one lane, which AVX lacks.
const scaledAdd = "VFMADDLANEP"

// An arrangement is how an instruction divides a vector in lanes.
type arrangement struct {
	name string
	bits uint32 // of a lane
	flag uint32 // in the encoding
}

var (
	bytes16  = arrangement{"16b", 8, 0}
	singles4 = arrangement{"4s", 32, 0}
	doubles2 = arrangement{"2d", 64, twoLanes}
)

// lanesOf splits an AVX opcode in its stem and the lanes that its last letter gives.
func lanesOf(opcode string) (string, arrangement) {
	stem, last := opcode[:len(opcode)-1], opcode[len(opcode)-1]
	if integers := strings.HasPrefix(opcode, "VP"); last == 'Q' || last == 'D' && !integers {
		return stem, doubles2
	}
	return stem, singles4
}

func vector(op string) uint32 {
	n, err := strconv.ParseUint(strings.TrimPrefix(op, "X"), 10, 8)
	if err != nil {
		log.Fatalf("%s is not a vector register", op)
	}
	return uint32(n)
}

func immediate(op string) uint32 {
	n, err := strconv.ParseUint(op[1:], 0, 8)
	if err != nil {
		log.Fatal(err)
	}
	return uint32(n)
}

func (t *translator) word(encoding uint32, format string, args ...any) {
	t.emit(fmt.Sprintf("WORD $0x%08x // %s", encoding, fmt.Sprintf(format, args...)))
}

// lanewise emits an instruction on the registers d, n and perhaps m, in Arm's order.
func (t *translator) lanewise(name string, in arrangement, registers ...uint32) {
	encoding, names := opcodes[name]|in.flag, []string{}
	for i, r := range registers {
		encoding |= r << []int{0, 5, 16}[i]
		names = append(names, fmt.Sprintf("v%d.%s", r, in.name))
	}
	t.word(encoding, "%s %s", name, strings.Join(names, ", "))
}

func (t *translator) copyVector(d, n uint32) { t.emit(fmt.Sprintf("VMOV V%d.B16, V%d.B16", n, d)) }

// move emits a load or a store, as wide as the opcode says.
func (t *translator) move(opcode string, ops ...string) {
	for i, op := range ops {
		if op[0] == 'X' {
			ops[i] = fmt.Sprint("F", vector(op))
		} else {
			ops[i] = t.address(op, opcode != "FMOVQ")
		}
	}
	t.emit(opcode, ops...)
}

// address is operand, but leaves the sum to a load of one value that can form it itself.
func (t *translator) address(op string, oneValue bool) string {
	parts := memoryOperand.FindStringSubmatch(op)
	if !oneValue || parts == nil || parts[1] != "" || parts[3] == "" || parts[4] == "2" {
		return t.operand(op)
	}
	return "(" + t.operand(parts[2]) + ")(" + t.operand(parts[3]) + shifts[parts[4]] + ")"
}

// secondLane emits a load or a store of lane 1 of a register.
func (t *translator) secondLane(lane, address, register string, load bool) {
	t.emit("MOVD", "$"+t.operand(address), valueTemp)
	lane = fmt.Sprintf("V%d.%s[1]", vector(register), lane)
	if load {
		t.emit("VLD1", "("+valueTemp+")", lane)
	} else {
		t.emit("VST1", lane, "("+valueTemp+")")
	}
}

func (t *translator) vectorInstruction(opcode string, ops []string) {
	switch opcode {
	case "VZEROUPPER":
	case "VMOVAPD":
		t.copyVector(vector(ops[1]), vector(ops[0]))
	case "VMOVUPD":
		t.move("FMOVQ", ops...)
	case "VMOVSD":
		t.move("FMOVD", ops...)
	case "VMOVSS":
		t.move("FMOVS", ops...)
	case "VMOVHPD":
		if len(ops) == 3 {
			t.secondLane("D", ops[0], ops[2], true)
		} else {
			t.secondLane("D", ops[1], ops[0], false)
		}
	case "VINSERTPS":
		t.secondLane("S", ops[1], ops[3], true)
	case "VEXTRACTPS":
		t.secondLane("S", ops[2], ops[1], false)
	case "VMOVSHDUP":
		t.lanewise("trn2", singles4, vector(ops[1]), vector(ops[0]), vector(ops[0]))
	case "VMOVDDUP":
		t.broadcast("FMOVD", "D", "D2", ops[0], ops[1])
	case "VBROADCASTSS":
		t.broadcast("FMOVS", "S", "S4", ops[0], ops[1])
	case "VCVTPS2PD":
		t.move("FMOVD", ops[0], ops[1])
		t.word(0x0e617800|vector(ops[1])<<5|vector(ops[1]), "fcvtl v%d.2d, v%[1]d.2s", vector(ops[1]))
	case "VCVTPD2PSX":
		t.move("FMOVQ", ops[0], ops[1])
		t.word(0x0e616800|vector(ops[1])<<5|vector(ops[1]), "fcvtn v%d.2s, v%[1]d.2d", vector(ops[1]))
	case "VANDPD", "VORPD", "VXORPD":
		t.lanewise(bitwise[opcode], bytes16, vector(ops[2]), vector(ops[1]), vector(ops[0]))
	default:
		t.arithmetic(opcode, ops)
	}
}

func (t *translator) broadcast(load, lane, lanes, src, dst string) {
	if name := constantName.FindStringSubmatch(src); name != nil {
		t.emit("FMOVQ", t.constant(name[1]), fmt.Sprint("F", vector(dst)))
		return
	}
	t.move(load, src, dst)
	t.emit(fmt.Sprintf("VDUP V%d.%s[0], V%[1]d.%[3]s", vector(dst), lane, lanes))
}

func (t *translator) arithmetic(opcode string, ops []string) {
	stem, in := lanesOf(opcode)
	d, n := vector(ops[len(ops)-1]), vector(ops[len(ops)-2])
	switch stem {
	case "VSQRTP":
		t.lanewise("fsqrt", in, d, n)
	case "VPSLL":
		t.word(0x4f005400|(in.bits+immediate(ops[0]))<<16|n<<5|d, "shl v%d.%s, v%d.%[2]s, #%[4]d", d, in.name, n, immediate(ops[0]))
	case "VPSRL":
		t.word(0x6f000400|(2*in.bits-immediate(ops[0]))<<16|n<<5|d, "ushr v%d.%s, v%d.%[2]s, #%[4]d", d, in.name, n, immediate(ops[0]))
	case scaledAdd:
		m := vector(ops[0])
		t.word(0x4f801000|in.flag|m<<16|n<<5|d, "fmla v%d.%s, v%d.%[2]s, v%[4]d.%s[0]", d, in.name, n, m, in.name[1:])
	case "VCMPP":
		t.compare(immediate(ops[0]), in, d, n, vector(ops[1]))
	case "VBLENDVP":
		t.blend(d, vector(ops[0]), vector(ops[1]), n)
	default:
		if counterparts[stem] == "" {
			log.Fatalf("%s has no translation to NEON", opcode)
		}
		t.lanewise(counterparts[stem], in, d, n, vector(ops[0]))
	}
}

// compare sets d to the outcome of the predicate on a and b.
func (t *translator) compare(predicate uint32, in arrangement, d, a, b uint32) {
	switch predicate {
	case equal:
		t.lanewise("fcmeq", in, d, a, b)
	case notEqual:
		t.lanewise("fcmeq", in, d, a, b)
		t.lanewise("mvn", bytes16, d, d)
	case less:
		t.lanewise("fcmgt", in, d, b, a)
	case lessEq:
		t.lanewise("fcmge", in, d, b, a)
	default:
		log.Fatalf("predicate %#x has no translation to NEON", predicate)
	}
}

// blend sets d to yes where the mask is set, and to no elsewhere. NEON overwrites one of the three.
func (t *translator) blend(d, mask, yes, no uint32) {
	switch d {
	case no:
		t.lanewise("bit", bytes16, d, yes, mask)
	case yes:
		t.lanewise("bif", bytes16, d, no, mask)
	case mask:
		t.lanewise("bsl", bytes16, d, yes, no)
	default:
		t.copyVector(d, mask)
		t.lanewise("bsl", bytes16, d, yes, no)
	}
}
