package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// The limits on a data file.
const (
	MaxFileBytes = 1 << 30
	MaxValues    = 1 << 27 // numbers held in memory
	MaxColumns   = 1 << 20 // cells in a row of CSV
	MaxDimension = 1 << 24 // rows or columns declared in Matrix Market
)

// ErrTooLarge reports a file beyond one of the limits.
var ErrTooLarge = errors.New("too large")

// ReadText reads a file of at most maxBytes, and decodes it as Decode does.
func ReadText(path string, maxBytes int64) (string, error) {
	raw, err := ReadBytes(path, maxBytes)
	if err != nil {
		return "", err
	}
	text, err := Decode(raw)
	return text, inFile(path, err)
}

// ReadBytes reads a file of at most maxBytes.
func ReadBytes(path string, maxBytes int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return nil, fmt.Errorf("%s: a folder, not a file", path)
	}
	tooLarge := fmt.Errorf("%s: %w: the limit is %d bytes", path, ErrTooLarge, maxBytes)
	if info.Size() > maxBytes {
		return nil, tooLarge
	}
	raw := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
	if _, err := raw.ReadFrom(io.LimitReader(f, maxBytes+1)); err != nil {
		return nil, err
	}
	if int64(raw.Len()) > maxBytes { // a pipe has no size
		return nil, tooLarge
	}
	return raw.Bytes(), nil
}

// Decode turns UTF-8, UTF-16, UTF-32 or Windows-1252 into UTF-8 with no
// byte-order mark, whose lines end in "\n".
func Decode(raw []byte) (string, error) {
	for signature, kind := range map[string]string{
		"PK\x03\x04":       "a workbook or a zip archive",
		"\xd0\xcf\x11\xe0": "an Excel workbook",
		"\x1f\x8b":         "a gzip archive",
	} {
		if bytes.HasPrefix(raw, []byte(signature)) {
			return "", fmt.Errorf("%s, not text: save or unpack it as a text file", kind)
		}
	}
	raw = bytes.TrimPrefix(raw, []byte("\ufeff"))
	if e := encodingOf(raw); e != nil {
		var err error
		if raw, err = e.NewDecoder().Bytes(raw); err != nil {
			return "", err
		}
	}
	if bytes.IndexByte(raw, 0) >= 0 {
		return "", errors.New("binary data, not text")
	}
	text := strings.TrimSuffix(strings.TrimLeft(string(raw), "\ufeff"), "\x1a")
	if strings.Contains(text, "\r") {
		text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	}
	return text, nil
}

// encodingOf returns nil for UTF-8.
func encodingOf(raw []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(raw, []byte(mark)) }
	// UTF-16 without a mark shows in the zero half of its ASCII characters.
	var zeros [2]int
	head := raw[:min(len(raw), 1024)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xfe\xff"), !starts("\xff\xfe") && 4*zeros[0] > len(head):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case starts("\xff\xfe"), 4*zeros[1] > len(head):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case !utf8.Valid(raw):
		return charmap.Windows1252
	}
	return nil
}

func inFile(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", path, err)
}
