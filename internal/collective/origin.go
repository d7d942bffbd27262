package collective

import (
	"fmt"
	"slices"
)

// summer is the part of a group that adds numbers.
type summer interface {
	Rank() int
	Size() int
	Sum(x []float64) error
}

// Origin names the ranks that pass true, as in "rank 2" or "rank 2 and 1 more". It is
// for a sum that is not finite, which hides whose term was at fault. If all pass the
// same, no rank stands out, and it is empty.
func Origin(g summer, here bool) (string, error) {
	marks := make([]float64, g.Size())
	if here {
		marks[g.Rank()] = 1
	}
	if err := g.Sum(marks); err != nil {
		return "", err
	}
	count := 0
	for _, mark := range marks {
		count += int(mark)
	}
	switch first := slices.Index(marks, 1); count {
	case 0, len(marks):
		return "", nil
	case 1:
		return fmt.Sprint("rank ", first), nil
	default:
		return fmt.Sprintf("rank %d and %d more", first, count-1), nil
	}
}
