package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/viji-go/viji/cmd/viji/internal/ganrun"
	"github.com/viji-go/viji/internal/atomicfile"
)

// ganFiles is what a run writes, with the checkpoint first.
var ganFiles = []string{ganrun.CheckpointFile, ganrun.LossesFile, ganrun.PlotFile}

// earlierRun returns the run to resume, if any, and takes over its settings.
// Otherwise it makes sure that nothing will be overwritten unasked.
func (c *ganCommand) earlierRun(dataPath string) (*ganrun.Saved, error) {
	switch {
	case c.dir == "":
		return nil, errors.New("--out needs the name of a folder")
	case c.resume && c.overwrite:
		return nil, errors.New("choose one of --resume and --overwrite")
	}
	data, _ := os.Stat(dataPath) // reading it will report any error
	labels, _ := os.Stat(c.config.Labels)
	if dir, err := os.Stat(c.dir); err == nil && dir.IsDir() && os.SameFile(data, dir) {
		return nil, fmt.Errorf("the run would write among its own images, in %s; choose another --out", c.dir)
	}
	for _, name := range ganFiles {
		path := filepath.Join(c.dir, name)
		switch old, err := os.Stat(path); {
		case err != nil:
		case os.SameFile(data, old) || os.SameFile(labels, old):
			return nil, fmt.Errorf("the run would write over its own data, %s; choose another --out", path)
		case !c.resume && !c.overwrite && name != ganrun.CheckpointFile:
			return nil, fmt.Errorf("%s is in the way; add --overwrite to replace it, or choose another --out", path)
		case !c.resume && !c.overwrite:
			return nil, fmt.Errorf("%s is there from an earlier run; add --resume to continue it or --overwrite to replace it, or choose another --out", path)
		}
	}
	if !c.resume {
		return nil, nil
	}
	saved, err := openRun(c.dir)
	if err != nil {
		return nil, err
	}
	if err := c.checkFlagsAgainst(saved.Config); err != nil {
		return nil, err
	}
	labelsNow := c.config.Labels
	c.config = saved.Config
	c.config.Labels = cmp.Or(labelsNow, saved.Config.Labels) // the file may have moved, and its contents are checked
	if !c.flags.Changed("steps") {
		c.steps = saved.Steps
	}
	return saved, nil
}

func openRun(dir string) (*ganrun.Saved, error) {
	if file, err := os.Stat(dir); err == nil && !file.IsDir() {
		return nil, fmt.Errorf("%s is a file; name the folder of a run", dir)
	}
	saved, err := ganrun.Open(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s holds no run of viji gan: it has no %s", dir, ganrun.CheckpointFile)
	}
	return saved, err
}

// checkFlagsAgainst refuses a flag that was given, and differs from the earlier run's.
func (c *ganCommand) checkFlagsAgainst(earlier ganrun.Config) error {
	earlier.CriticSteps = max(1, earlier.CriticSteps) // a run of format 1 has none
	var byFlag [2]map[string]json.RawMessage
	for i, config := range []ganrun.Config{earlier, c.config} {
		var text bytes.Buffer
		encoder := json.NewEncoder(&text)
		encoder.SetEscapeHTML(false) // a rule has < and >
		err := encoder.Encode(config)
		if err == nil {
			err = json.Unmarshal(text.Bytes(), &byFlag[i])
		}
		if err != nil {
			return fmt.Errorf("cannot resume with these flags: %w", err)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byFlag[0])) {
		if was, is := byFlag[0][name], byFlag[1][name]; name != "labels" && c.flags.Changed(name) && !slices.Equal(was, is) {
			return fmt.Errorf("cannot resume with --%s %s: the run began with %s", name, is, was)
		}
	}
	return nil
}

// stagingFolder, inside a run's folder, holds the run that is to replace it.
const stagingFolder = ".viji-new"

// prepareFolder makes the folder in which to train, and returns it. That is the
// staging folder if there is a run to lose.
func (c *ganCommand) prepareFolder() (string, error) {
	dir := c.dir
	if _, err := os.Stat(filepath.Join(dir, ganrun.CheckpointFile)); err == nil && c.overwrite {
		dir = filepath.Join(dir, stagingFolder)
		if err := os.RemoveAll(dir); err != nil { // left by a run that was killed
			return "", err
		}
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", fmt.Errorf("cannot make the output folder: %w", err)
	}
	return dir, nil
}

// leaveStaging puts the staged run in the old one's place, or discards it if it failed.
func (c *ganCommand) leaveStaging(staging string, failed bool) error {
	if failed {
		return os.RemoveAll(staging)
	}
	for _, name := range []string{ganrun.CheckpointFile, ganrun.LossesFile} {
		if err := atomicfile.Rename(filepath.Join(staging, name), filepath.Join(c.dir, name)); err != nil {
			return fmt.Errorf("the new run is in %s, and cannot replace the old one: %w", staging, err)
		}
	}
	// The old plot must not stand beside the new checkpoint.
	if err := os.Remove(filepath.Join(c.dir, ganrun.PlotFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return os.RemoveAll(staging)
}
