package imagegan

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/viji-go/viji/internal/gan"
)

func inFolderOf(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, contents := range files {
		require.NoError(t, os.MkdirAll(filepath.Dir(name), 0o700))
		require.NoError(t, os.WriteFile(name, []byte(contents), 0o600))
	}
}

func idx(kind byte, data []byte, shape ...uint32) string {
	b := []byte{0, 0, kind, byte(len(shape))}
	for _, n := range shape {
		b = binary.BigEndian.AppendUint32(b, n)
	}
	return string(append(b, data...))
}

func gzipped(t *testing.T, contents string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, err := w.Write([]byte(contents))
	require.NoError(t, err)
	require.NoError(t, w.Close())
	return b.String()
}

func counting(n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(i)
	}
	return b
}

// patch is a PNG file of the background, with the colour within the rectangle.
func patch(t *testing.T, width, height int, background, c color.Color, within image.Rectangle) string {
	picture := image.NewNRGBA64(image.Rect(0, 0, width, height))
	draw.Draw(picture, picture.Rect, image.NewUniform(background), image.Point{}, draw.Src)
	draw.Draw(picture, within, image.NewUniform(c), image.Point{}, draw.Src)
	var b bytes.Buffer
	require.NoError(t, png.Encode(&b, picture))
	return b.String()
}

func plain(t *testing.T, c color.Color) string { return patch(t, 4, 4, c, c, image.Rectangle{}) }

func mustRead(t *testing.T, path, labels string, size int) *Images {
	t.Helper()
	require.True(t, Holds(path))
	m, err := Read(t.Context(), path, labels, size)
	require.NoError(t, err)
	return m
}

func TestIDX(t *testing.T) {
	grey := idx(idxByte, counting(60), 3, 4, 5)
	inFolderOf(t, map[string]string{
		"grey": grey, "packed": gzipped(t, grey), "colour": idx(idxByte, counting(96), 2, 4, 4, 3),
		"bytes": gzipped(t, idx(idxByte, []byte{10, 9, 10}, 3)), "ints": idx(idxInt32, []byte{0, 0, 0, 10, 0, 0, 0, 9, 0, 0, 0, 10}, 3),
		"text": "\ufefflabel\r\n10\r\n 9\r\n10\r\n\r\n",
	})
	want := &Images{Shape: gan.ImageShape{Channels: 1, Height: 4, Width: 5, Classes: 2}, Pixels: counting(60), Classes: []int{1, 0, 1}, Labels: []string{"9", "10"}}
	require.Equal(t, want, mustRead(t, "grey", "bytes", 0))
	require.Equal(t, want, mustRead(t, "packed", "ints", 0))
	require.Equal(t, want, mustRead(t, "grey", "text", 5))
	require.False(t, Holds("text"))
	colour := mustRead(t, "colour", "", 0).At(1)
	require.Equal(t, []uint8{48, 51, 49, 50}, []uint8{colour[0], colour[1], colour[16], colour[32]})
	require.Equal(t, gan.ImageShape{Channels: 1, Height: 8, Width: 10, Classes: 1}, mustRead(t, "grey", "", 10).Shape)
}

func TestAFolderAsPeopleHaveIt(t *testing.T) {
	red := color.NRGBA{R: 0xff, A: 0xff}
	inFolderOf(t, map[string]string{
		"d/train/cat/a.PNG": patch(t, 200, 100, red, red, image.Rectangle{}), "d/train/cat/._a.PNG": "junk", "d/notes.txt": "",
		"d/train/dog/b.png":      patch(t, 400, 100, color.Black, red, image.Rect(90, 0, 310, 100)),
		"d/train/dog/more/c.jpg": patch(t, 200, 100, color.Transparent, red, image.Rectangle{}),
	})
	m := mustRead(t, "d", "", 0)
	require.Equal(t, gan.ImageShape{Channels: 3, Height: 32, Width: 64, Classes: 2}, m.Shape)
	require.Equal(t, []string{"cat", "dog"}, m.Labels)
	require.Equal(t, []int{0, 1, 1}, m.Classes)
	allRed := slices.Concat(bytes.Repeat([]byte{0xff}, 32*64), make([]byte, 2*32*64))
	require.Equal(t, slices.Concat(allRed, allRed, bytes.Repeat([]byte{0xff}, 3*32*64)), m.Pixels)
	require.Len(t, m.Notes, 3)
}

func TestTrainAndTestAreNoClasses(t *testing.T) {
	file := plain(t, color.Black)
	inFolderOf(t, map[string]string{
		"d/Test/dog/a.png": file, "d/train/cat/a.png": file, "d/train/dog/a.png": file,
		"flat/train/a.png": file, "flat/val/a.png": file, "vehicles/bus/a.png": file, "vehicles/train/a.png": file,
	})
	m := mustRead(t, "d", "", 0)
	require.Equal(t, []string{"cat", "dog"}, m.Labels)
	require.Equal(t, []int{1, 0, 1}, m.Classes)
	require.Contains(t, m.Notes[0], `["Test" "train"] are not taken for classes`)
	require.Empty(t, mustRead(t, "flat", "", 0).Labels)
	require.Equal(t, []string{"bus", "train"}, mustRead(t, "vehicles", "", 0).Labels)
}

func TestAllUnreadableImagesAreNamed(t *testing.T) {
	file := plain(t, color.Black)
	inFolderOf(t, map[string]string{"d/a.png": "", "d/b.png": file, "d/c.png": file, "d/d.jpg": "<html>"})
	_, err := Read(t.Context(), "d", "", 0)
	require.Error(t, err)
	require.Regexp(t, `(?s)^2 of the 4 images .*a\.png.*d\.jpg`, err.Error())
}

func TestLabelsAreMatchedByName(t *testing.T) {
	inFolderOf(t, map[string]string{
		"d/10.png": plain(t, color.Black), "d/2.png": plain(t, color.White), "d/x/3.png": plain(t, color.Black),
		"labels.csv": "file;kind\nx\\3.png;\"a;b\"\n2;white\n./10.png; black\ngone.png;red\n",
		"wide.csv":   "Pets\nid,Class,file\n1,2.0,3\n2,1.0,10\n3,2.0,2\n", "alike.csv": "cat,10\nCat.,2\ncat,3\n",
	})
	m := mustRead(t, "d", "labels.csv", 0)
	require.Equal(t, 1, m.Shape.Channels)
	require.Equal(t, []string{"a;b", "black", "white"}, m.Labels)
	require.Equal(t, []int{1, 2, 0}, m.Classes)
	m = mustRead(t, "d", "wide.csv", 0)
	require.Equal(t, []string{"1", "2"}, m.Labels)
	require.Equal(t, []int{0, 1, 1}, m.Classes)
	require.Contains(t, mustRead(t, "d", "alike.csv", 0).Notes[0], "look alike")
	require.Contains(t, mustRead(t, "d", "", 0).Notes[0], "2 of the images are in no subfolder")
}

func TestStrayLabelsAreNoted(t *testing.T) {
	for stray, labels := range map[string][]string{`["n/a"]`: {"cat", "n/a", "dog"}, `["about 3"]`: {"1", "about 3", "2"}} {
		m := new(Images)
		require.NoError(t, m.setLabels(labels))
		require.Len(t, m.Notes, 1)
		require.Contains(t, m.Notes[0], stray)
	}
}

func exif(o orientation) []byte {
	return slices.Concat([]byte("\xff\xd8\xff\xe1\x00\x22Exif\x00\x00II*\x00\x08\x00\x00\x00\x01\x00\x12\x01\x03\x00\x01\x00\x00\x00"), []byte{byte(o)}, make([]byte, 7))
}

// Exif says where the stored picture's first row and first column belong.
func TestAPhotographIsTurnedUpright(t *testing.T) {
	stored := image.NewGray(image.Rect(0, 0, 32, 16))
	draw.Draw(stored, image.Rect(0, 0, 8, 8), image.White, image.Point{}, draw.Src)
	var b bytes.Buffer
	require.NoError(t, jpeg.Encode(&b, stored, nil))
	for o, corner := range map[orientation]image.Point{1: {0, 0}, 2: {31, 0}, 3: {31, 15}, 4: {0, 15}, 5: {0, 0}, 6: {15, 0}, 7: {15, 31}, 8: {0, 31}} {
		file := string(exif(o)) + b.String()[2:]
		inFolderOf(t, map[string]string{"a.jpg": file, "b.jpeg": file})
		m := mustRead(t, ".", "", 0)
		require.Equal(t, o >= 5, m.Shape.Height == 32, o)
		require.Greater(t, m.Pixels[corner.Y*m.Shape.Width+corner.X], uint8(200), o)
	}
}

func TestBadImagesAreRefused(t *testing.T) {
	good, one := idx(idxByte, counting(32), 2, 4, 4), plain(t, color.Black)
	inFolderOf(t, map[string]string{
		"good": good, "cut": good[:30], "cut.gz": gzipped(t, good)[:50], "long": good + "x", "huge": idx(idxByte, nil, 1<<31, 1<<31, 1<<31),
		"floats": idx(0x0D, counting(4), 1), "three": idx(idxByte, counting(3), 3), "flat": idx(idxByte, counting(32), 2, 16), "tiny": idx(idxByte, counting(8), 2, 2, 2),
		"pair": idx(idxByte, counting(2), 2), "empty/a.txt": "", "one/a.png": one, "two/a.png": one, "two/b.png": one, "fake/a.png": one, "fake/b.png": "GIF89a", "torn/a.png": one, "torn/b.png": one[:50],
		"wide.csv": "a.png,1,2\n", "some.csv": "a.png,1\n", "twice.csv": "a.png,1\na.png,2\n", "bare.csv": "1\n2\n", "extra.csv": "1\n2\n1\n", "short.csv": "kind\n\n1\n", "gap.csv": "a.png,1\nb.png,\n",
	})
	for want, paths := range map[string][2]string{
		"takes 32 bytes, and it holds 14": {"cut"}, "cut.gz: it is truncated": {"cut.gz"}, "more than the 32": {"long"}, "limit of 2 GiB": {"huge"},
		"IDX type 0x0d": {"floats"}, "holds labels": {"three"}, "the shape [2 16]": {"flat"}, "raise --size": {"tiny"},
		"holds no PNG": {"empty"}, "at least 2": {"one"}, "b.png is no PNG or JPEG": {"fake"}, "cannot read the image torn": {"torn"},
		"three: it has 3 labels, and there are 2": {"good", "three"}, "labels have one axis": {"good", "good"}, "extra.csv: it has 3 labels": {"good", "extra.csv"},
		`"b.png" has none`: {"two", "some.csv"}, "both the labels": {"two", "twice.csv"}, "it has one column": {"two", "bare.csv"}, "under the heading": {"two", "wide.csv"}, "has none;": {"two", "gap.csv"},
		"it has 1 labels": {"good", "short.csv"}, "does not say which file": {"two", "pair"},
	} {
		_, err := Read(t.Context(), paths[0], paths[1], 0)
		require.ErrorContains(t, err, want)
	}
	require.ErrorContains(t, new(Images).storeArray(array{kind: idxByte, shape: []int{2, 30000, 30000}}, 0), "30000 × 30000 pixels; the limit")
}

func FuzzFiles(f *testing.F) {
	f.Add(exif(6))
	f.Add([]byte(idx(idxByte, counting(96), 2, 4, 4, 3)))
	f.Fuzz(func(t *testing.T, b []byte) {
		require.InDelta(t, 4.5, int(orientationOf(b)), 3.5)
		var a array
		if m := new(Images); a.read(bytes.NewReader(b)) == nil && m.storeArray(a, 0) == nil {
			require.Equal(t, a.shape[0], m.Len())
		}
	})
}
