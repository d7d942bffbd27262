package main

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/internal/table"
)

// inImageFolder moves to a new folder with images of 7 × 5 pixels in pictures/0,
// which are red, and in pictures/1, which are blue.
func inImageFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range 40 {
		picture, class := image.NewRGBA(image.Rect(0, 0, 7, 5)), i%2
		for at := 0; at < len(picture.Pix); at += 4 {
			copy(picture.Pix[at:], []byte{40, uint8(80 + rng.IntN(40)), 40, 0xff})
			picture.Pix[at+2*class] = uint8(180 + rng.IntN(40))
		}
		var b bytes.Buffer
		require.NoError(t, png.Encode(&b, picture))
		path := fmt.Sprintf("pictures/%d/%d.png", class, i)
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
		require.NoError(t, os.WriteFile(path, b.Bytes(), 0o600))
	}
}

func TestGANLearnsTheClassesOfImages(t *testing.T) {
	inImageFolder(t)
	report := mustRunLine(t, "gan pictures --out run --steps 1000 --hidden 8,8 --latent 4 --batch 16 --rate 0.003")
	require.Contains(t, report, "1000 of 1000 steps of alternating-adam on 40 colour images of 7 × 5\n2 classes; the rows of samples.png are 0, 1\n")
	rows, err := table.ParseCSV(mustRunLine(t, "sample run -n 20"), table.Options{})
	require.NoError(t, err)
	require.Equal(t, []int{20, 1 + 3*35}, []int{rows.Rows, rows.Cols})
	for row := range slices.Chunk(rows.Values, rows.Cols) {
		redOverBlue := stat.Mean(row[1:36], nil) - stat.Mean(row[71:], nil)
		require.Greater(t, redOverBlue*(1-2*row[0]), 80.0)
	}

	mustRunLine(t, "sample run -n 6 --grid grid.png")
	grid, err := png.Decode(bytes.NewReader(runFile(t, ".", "grid.png")))
	require.NoError(t, err)
	require.Equal(t, image.Pt(3*(7*7+2)+2, 2*(7*5+2)+2), grid.Bounds().Size())
	first, second := rows.Values[1:], rows.Values[rows.Cols+1:]
	require.Equal(t, color.RGBA{uint8(first[1]), uint8(first[36]), uint8(first[71]), 0xff}, grid.At(2+7, 2))
	require.Equal(t, color.RGBA{uint8(second[7]), uint8(second[42]), uint8(second[77]), 0xff}, grid.At(2, 39+7))
}

func TestGANOnImagesResumesToTheSameFiles(t *testing.T) {
	inImageFolder(t)
	for i, choice := range []string{"--critic-steps 3 --loss wasserstein", "--method viqa --r1 1"} {
		flags := " --overwrite --steps 120 --hidden 4 --batch 6 " + choice
		data := []string{"gan pictures", "gan pictures/1"}[i]
		mustRunLine(t, data+" --out whole"+flags)
		ctx, cancel := context.WithCancel(t.Context())
		got := viji(&stopAfter{ctx, cancel, 110}, strings.Fields(data+" --out parts"+flags)...)
		cancel()
		require.Regexp(t, `stopped after step [1-9]\d* of 120`, got.stderr)
		require.NotEqual(t, runFile(t, "whole", ganrun.PlotFile), runFile(t, "parts", ganrun.PlotFile))
		mustRunLine(t, data+" --out parts --resume")
		for _, name := range ganFiles {
			require.True(t, bytes.Equal(runFile(t, "whole", name), runFile(t, "parts", name)), name)
		}
	}
}

func TestGANOnImagesRefusals(t *testing.T) {
	inImageFolder(t)
	require.NoError(t, os.WriteFile("data.csv", []byte("x\n1\n2\n"), 0o600))
	mustRunLine(t, "gan data.csv --out table --steps 1")
	mustRunLine(t, "gan pictures --out pictures/run --steps 1 --hidden 4")
	mustRunLine(t, "gan pictures --out pictures/run --steps 2 --resume")
	for line, want := range map[string]string{
		"gan pictures --out pictures":                     "among its own images",
		"gan pictures/0/0.png --out new":                  "name a folder",
		"gan pictures --out new --drop 1":                 "--drop is not for images",
		"gan data.csv --out new --size 8":                 "--size is not for a table",
		"gan absent --out new --size 8":                   "absent",
		"gan pictures --out new --size 1000":              "--size is 1000",
		"gan pictures --out new --hidden 4,4,4":           "cannot be halved 3 times",
		"gan pictures --out new --hidden 100000":          "the limit",
		"gan pictures --out new --critic-steps -1":        "--critic-steps is -1",
		"gan pictures --out table --resume":               "did not learn images",
		"gan pictures/0 --out pictures/run --resume":      "other data",
		"gan pictures --out pictures/run --resume --r1 1": "the run began with 0",
		"sample table --grid g.png":                       "learnt a table",
		"sample pictures/run --grid data.csv":             "must end in .png",
		"sample pictures/run --grid g.png -n 100000000":   "a grid holds from 1 to",
		"sample pictures/run --with-noise":                "for a run on a table",
	} {
		got := viji(t.Context(), strings.Fields(line)...)
		require.Equal(t, exitBadInput, got.code, line)
		require.Contains(t, got.stderr, want, line)
	}
	require.NoDirExists(t, "new")
}
