package kernel

// Task is work that splits into independent parts.
type Task interface {
	// Run does one part. Within one call of Parallel, no two concurrent Runs share a worker.
	Run(worker, part int)
}

// Parallel runs every part of t once, on up to Workers goroutines including the caller.
func Parallel(parts int, t Task) {
	for part := range parts {
		t.Run(0, part)
	}
}

// Workers is a fixed upper bound on the goroutines that one call of Parallel uses.
func Workers() int { return 1 }

// Name returns the kernel set in use: "avx512", "avx2" or "portable".
func Name() string { return "portable" }
