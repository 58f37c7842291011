package gather

import (
	"fmt"
	"math"
	"slices"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/track"
)

// logOf is pieceOf for a counter or a log of changes. It leaves out the points
// that say nothing: a counter's blanks, and a log's where another column changed.
func (r *tableReader) logOf(g *group, f *field) piece {
	p := r.pieceOf(nil, f)
	p.values = nil
	for i, value := range f.values {
		if math.IsNaN(value) {
			if _, lapsed := slices.BinarySearch(f.lapses, g.rows[i]); f.reading == Counter || len(g.fields) > 1 && !lapsed {
				continue
			}
		}
		p.times, p.values = append(p.times, g.times[i]), append(p.values, value)
	}
	r.logEnd = max(r.logEnd, track.End(g.times))
	return p
}

// means joins the pieces of a series, and turns a meter's log into means over steps.
func (g *Gatherer) means(pieces []piece) (piece, error) {
	p, err := g.join(pieces)
	if err != nil || p.reading == Means || len(p.times) == 0 {
		return p, err
	}
	step := g.logStep(p.times[0])
	var log track.Log
	if p.reading == OnChange {
		log = track.Held(p.times, p.values, g.logEnd, step)
		g.note("%s is a log of changes: each value holds until the next", p.Series)
	} else if log, err = g.differences(p, step); err != nil {
		return p, err
	}
	if log.Steps() == 0 {
		return p, fmt.Errorf("%s has too few readings to fill a step", p.origin)
	}
	if g.filled += max(log.Steps()-len(p.times), 0); g.filled > cells.MaxFilledSteps {
		return p, fmt.Errorf("%s runs from %s to %s, %w: look for a stray date", p.origin,
			spell(p.times[0], g.FeederZone), spell(max(p.times[len(p.times)-1], g.logEnd), g.FeederZone), cells.Beyond(cells.MaxFilledSteps, "steps between readings"))
	}
	p.times, p.values = log.Means(slices.Contains(g.Limits, p.Series))
	return p, nil
}

// logStep returns the step that a log with none of its own is averaged over: the
// feeder's if UTC's steps are its steps too, and otherwise one that nests in them.
func (g *Gatherer) logStep(at int64) int64 {
	step := int64(15 * 60) // which divides every zone's offset
	if g.FeederStep == 0 {
		return step
	}
	if offsetIn(g.FeederZone, at)%3600 == 0 {
		step = 3600
	}
	for rest := g.FeederStep; rest != 0; {
		step, rest = rest, step%rest
	}
	return step
}

func (g *Gatherer) differences(p piece, step int64) (track.Log, error) {
	if trend := track.TrendOf(p.values); trend.Falls > 1 && 4*trend.Falls > trend.Rises {
		return track.Log{}, fmt.Errorf("%s falls %d times and rises %d times, so it is no running total: give %s %s=mean",
			p.origin, trend.Falls, trend.Rises, g.Readings.Flag, p.Series)
	}
	log, breaks := track.Differences(p.times, p.values, step)
	g.note("%s is a counter: each step has the energy between its readings", p.Series)
	for _, kind := range []struct {
		what  string
		times []int64
	}{{"is reset or steps back", breaks.Falls}, {"leaps", breaks.Leaps}, {"has a long gap", breaks.Gaps}} {
		if kind.times != nil {
			g.warn("the counter %s %s %s, first after %s; those steps have no value", p.Series, kind.what, Count(len(kind.times), "time"), spell(kind.times[0], g.FeederZone))
		}
	}
	return log, nil
}
