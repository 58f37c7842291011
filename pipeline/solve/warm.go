package solve

import (
	"math"
	"slices"

	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/schedule"
)

// hints keeps the parts of a warm start that have this day's shape.
func hints(day *site.Site, warm *schedule.WarmStart) search.Hints {
	var h search.Hints
	if warm == nil {
		return h
	}
	for _, cut := range warm.Cuts {
		if day.Fits(cut) && !slices.ContainsFunc(slices.Concat(cut...), func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
			h.Cuts = append(h.Cuts, cut)
		}
	}
	wrongLength := func(row []bool) bool { return len(row) != day.Steps }
	if len(warm.On) != len(day.Units) || slices.ContainsFunc(warm.On, wrongLength) || wrongLength(warm.Exporting) {
		return h
	}
	commitment := day.Uncommitted()
	commitment.Exporting = published.ToChoices(warm.Exporting)
	for g, on := range warm.On {
		commitment.On[g] = published.ToChoices(on)
	}
	h.Commitment = &commitment
	return h
}

func warmStart(h search.Hints) *schedule.WarmStart {
	warm := &schedule.WarmStart{Cuts: h.Cuts, On: [][]bool{}, Exporting: published.FromChoices(h.Commitment.Exporting)}
	for _, on := range h.Commitment.On {
		warm.On = append(warm.On, published.FromChoices(on))
	}
	return warm
}
