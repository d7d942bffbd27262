package atomicfile

import (
	"errors"
	"os"
	"runtime"
	"syscall"
	"time"
)

// patience is how long a rename waits for a reader, such as a virus scanner or
// a program that watches the file. The go command waits as long.
const patience = 2 * time.Second

// Rename is [os.Rename]. On Windows, where that fails while another program has
// either file open, it tries again for a while.
func Rename(from, to string) error {
	rename := func() error { return os.Rename(from, to) }
	if runtime.GOOS != "windows" {
		return rename()
	}
	return retryWhileHeld(rename)
}

func retryWhileHeld(try func() error) error {
	const accessDenied, sharingViolation, lockViolation syscall.Errno = 5, 32, 33 // Windows' error codes
	deadline := time.Now().Add(patience)
	for pause := time.Millisecond; ; pause = min(2*pause, patience/20) {
		err := try()
		held := errors.Is(err, accessDenied) || errors.Is(err, sharingViolation) || errors.Is(err, lockViolation)
		if !held || time.Now().After(deadline) {
			return err
		}
		time.Sleep(pause)
	}
}
