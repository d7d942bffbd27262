package ganrun

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/viji-go/viji/internal/collective"
	"github.com/viji-go/viji/vi/train"
)

// Join makes the job one rank's part of a run, in which each loads batches of its
// own. It refuses ranks whose flags or data differ.
func (j *Job) Join(group train.Group) error {
	if group.Size() == 1 {
		return nil
	}
	facts, err := j.facts()
	if err != nil {
		return group.Agree(err)
	}
	j.group = group
	// Where batches follow an order, as in an epoch, the ranks take them in turn.
	load := j.Networks.Batch
	j.Networks.Batch = func(step int, rng *rand.Rand) error { return load(step*group.Size()+group.Rank(), rng) }
	return facts.Compare(group)
}

func (j *Job) facts() (f collective.Facts, err error) {
	var flags map[string]json.RawMessage
	text, err := json.Marshal(j.Config)
	if err == nil {
		err = json.Unmarshal(text, &flags)
	}
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(flags)) {
		f.Add("--"+name, string(flags[name]))
	}
	text, err = json.Marshal(j.Record) // holds a digest of the data
	f.Add("the checksum of the data", fmt.Sprintf("%.4x", sha256.Sum256(text)))
	return f, err
}
