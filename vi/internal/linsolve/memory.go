package linsolve

import (
	"io/fs"
	"math"
	"os"
	"runtime/debug"
	"strconv"
	"strings"
	"sync"
)

// Room returns how many numbers a Jacobian of order n and its factors may hold together:
// half of the machine's memory, of its container's, or of GOMEMLIMIT, whichever is least.
// Only Linux tells the first two.
func Room(n int) int {
	const small = 500 // it takes a few megabytes at most, so the memory is not looked up
	if n <= small {
		return math.MaxInt
	}
	const bytesPerNumber, share = 8, 2
	return int(min(min(installedMemory(), debug.SetMemoryLimit(-1))/(bytesPerNumber*share), math.MaxInt))
}

var installedMemory = sync.OnceValue(func() int64 { return memoryIn(os.DirFS("/")) })

// assumedMemory stands for a machine that does not tell.
const assumedMemory = 16 << 30

// memoryIn returns the bytes of memory that Linux reports in the file system root.
func memoryIn(root fs.FS) int64 {
	field := func(path string, index int) (int64, bool) {
		text, _ := fs.ReadFile(root, path)
		fields := strings.Fields(string(text))
		if index >= len(fields) {
			return 0, false
		}
		value, err := strconv.ParseInt(fields[index], 10, 64)
		return value, err == nil && value > 0
	}
	bytes := int64(assumedMemory)
	if kibibytes, ok := field("proc/meminfo", 1); ok { // its first line is MemTotal
		bytes = kibibytes << 10
	}
	for _, path := range []string{"sys/fs/cgroup/memory.max", "sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		if limit, ok := field(path, 0); ok {
			bytes = min(bytes, limit)
		}
	}
	return bytes
}
