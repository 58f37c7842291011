package gather

import (
	"fmt"
	"slices"
	"time"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/stamp"
	"gridgap/pipeline/series/internal/track"
)

// lengthOf returns how long a row lasts by its own account, or 0, and its start without a second of padding.
func (t *timeReader) lengthOf(batch *cells.Batch, i int, start stamp.Stamp) (length, padding int64) {
	if length = start.Length; t.plan.End != layout.Absent {
		cell := batch.Columns[t.plan.End].String(i)
		if end, isTime := layout.ParseTime(cell, t.table.SerialEpoch); isTime {
			length = start.Until(end)
		} else {
			length, _ = stamp.Duration(cell)
		}
	}
	// So that neighbours share no instant, some begin at 00:00:01, and others end at 00:14:59 or 00:14.
	switch {
	case length <= 0:
		return 0, 0
	case length%60 == 59 && start.Clock%60 <= 1:
		return length + 1, int64(start.Clock % 60)
	case length%300 == 240:
		return length + 60, 0
	}
	return length, 0
}

// ownSteps returns the steps that a group's rows state, if those are not simply
// the distance from one row to the next. Its times are in order by now.
func (r *tableReader) ownSteps(g *group, zone *time.Location, usual []track.Run) []track.Run {
	first := slices.IndexFunc(g.lengths, func(length int64) bool { return length > 0 })
	if first < 0 {
		return nil
	}
	var runs []track.Run
	overlaps, last := 0, g.lengths[first]
	for i, length := range g.lengths {
		if at := g.times[i]; length == 0 {
			length = last
		} else if zone != nil && length > 2*3600 {
			length += int64(offsetIn(zone, at) - offsetIn(zone, at+length))
		}
		if i+1 < len(g.times) && g.times[i]+length > g.times[i+1] {
			length, overlaps = g.times[i+1]-g.times[i], overlaps+1
		}
		if n := len(runs); n > 0 && length == last {
			runs[n-1].To++
		} else {
			runs = append(runs, track.Run{From: i, To: i + 1, Step: length})
		}
		last = length
	}
	// Clock changes make a few rows overlap. More do where the end is that of a contract or of the export.
	if 2*overlaps >= max(len(g.times), 2) || slices.Equal(runs, usual) && last <= 3600 {
		return nil
	}
	return runs
}

// spread puts a piece whose rows have lengths of their own on even steps.
func (r *tableReader) spread(p piece, steps []track.Run) (piece, error) {
	shortest, longest := steps[0].Step, steps[0].Step
	for _, run := range steps {
		shortest, longest = min(shortest, run.Step), max(longest, run.Step)
	}
	// A price or a limit holds throughout its row, but a day's total says nothing of its hours.
	isLevel := p.isPrice || slices.Contains(r.Limits, p.Series)
	if !isLevel && shortest >= 23*3600 {
		return p, nil
	}
	if !isLevel && longest > 3600 && p.Wanted == r.Selective {
		r.warn("%s has rows of up to %.4g hours, within which it was taken to be steady", p.origin, float64(longest)/3600)
	}
	log := track.Spans(p.times, p.values, steps, r.logStep(p.times[0]))
	if err := r.fill(p, log); err != nil {
		return p, err
	}
	r.note("rows have lengths of their own, and a long one gives a value to each step within it")
	p.times, p.values = log.Means(slices.Contains(r.Limits, p.Series))
	return p, nil
}

// fill counts the steps that a log has no row for.
func (g *Gatherer) fill(p piece, log track.Log) error {
	added := max(log.Steps()-len(p.times), 0)
	if g.filled += added; g.filled > cells.MaxFilledSteps {
		from, to := log.Extent()
		return fmt.Errorf("%s runs from %s to %s, %w: look for a stray date", p.origin,
			spell(from, g.FeederZone), spell(to, g.FeederZone), cells.Beyond(cells.MaxFilledSteps, "steps between readings"))
	}
	g.values += int64(added)
	return cells.Values.Check(g.values)
}
