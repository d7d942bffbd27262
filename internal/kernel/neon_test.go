package kernel

import (
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

// The generator encodes NEON's arithmetic itself. A disassembler must read each word as its comment does.
func TestNEONEncodings(t *testing.T) {
	objdump, err := exec.LookPath("aarch64-linux-gnu-objdump")
	if err != nil {
		t.Skip("it needs aarch64-linux-gnu-objdump, from binutils")
	}
	listing, err := os.ReadFile("neon_arm64.s")
	require.NoError(t, err)
	words := regexp.MustCompile(`WORD \$0x(\w+)(?: // )?(.*)`).FindAllStringSubmatch(string(listing), -1)
	require.NotEmpty(t, words)
	var code []byte
	for _, w := range words {
		word, err := strconv.ParseUint(w[1], 16, 32)
		require.NoError(t, err)
		code = binary.LittleEndian.AppendUint32(code, uint32(word))
	}
	path := filepath.Join(t.TempDir(), "words")
	require.NoError(t, os.WriteFile(path, code, 0o600))
	output, err := exec.CommandContext(t.Context(), objdump, "-D", "-b", "binary", "-m", "aarch64", path).Output()
	require.NoError(t, err)
	read := regexp.MustCompile(`:\t\w{8} \t(\S+)\t(.*)`).FindAllStringSubmatch(string(output), -1)
	require.Len(t, read, len(words))
	for i, w := range words {
		require.Equal(t, w[2], read[i][1]+" "+read[i][2], "word %s", w[1])
	}
}
