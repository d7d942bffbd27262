// Package atomicfile writes a file whole or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Write gives the file at path the contents that fill writes. If fill fails, or
// the process dies first, what was at path stays as it was. An existing file
// keeps its permissions, and a link to one keeps pointing at it. A device or a
// pipe, which cannot be replaced, is written directly.
func Write(path string, fill func(io.Writer) error) error {
	err := write(path, fill)
	if err == nil {
		return nil
	}
	// The name of the temporary file would only confuse.
	if e, ok := errors.AsType[*fs.PathError](err); ok && (isTemporary(e.Path) || e.Path == path) {
		err = e.Err
	} else if e, ok := errors.AsType[*os.LinkError](err); ok && isTemporary(e.Old) {
		err = e.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

const temporaryPrefix = ".viji-"

func isTemporary(path string) bool { return strings.HasPrefix(filepath.Base(path), temporaryPrefix) }

func write(path string, fill func(io.Writer) error) error {
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return replace(path, nil, fill)
	case err != nil:
		return err
	case old.Mode().IsRegular():
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
		return replace(path, old, fill)
	}
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(buffered(f, fill), f.Close())
}

// replace fills a new file beside path, and renames it over the old one, if any.
func replace(path string, old fs.FileInfo, fill func(io.Writer) error) error {
	temporary := filepath.Join(filepath.Dir(path), temporaryPrefix+rand.Text()[:10]+".tmp")
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer func() { // both fail harmlessly once the file is in place
		_ = f.Close()
		_ = os.Remove(temporary)
	}()
	if old != nil {
		_ = f.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	if err := buffered(f, fill); err != nil {
		return err
	}
	if err := f.Sync(); err != nil {
		return err
	}
	if err := f.Close(); err != nil {
		return err
	}
	return Rename(temporary, path)
}

func buffered(f *os.File, fill func(io.Writer) error) error {
	w := bufio.NewWriterSize(f, 1<<16)
	if err := fill(w); err != nil {
		return err
	}
	return w.Flush()
}
