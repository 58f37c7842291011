package gather

import (
	"fmt"
	"math"
	"slices"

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
	end, last := track.End(g.times), g.times[len(g.times)-1]
	if r.isDaysForecast() && last > g.times[0] {
		if opening, _ := r.dayOf(last); opening == last {
			end = last // A row at midnight closes the day, and opens no other.
		}
	}
	r.logEnd = max(r.logEnd, end)
	return p
}

func (g *Gatherer) isDaysForecast() bool { return g.Readings.OfForecast && g.FeederZone != nil }

// heldUntil returns the end of a log of changes. A forecast is of whole days, so its last change holds until midnight.
func (g *Gatherer) heldUntil(p piece) int64 {
	if !g.isDaysForecast() {
		return g.logEnd
	}
	_, closing := g.dayOf(max(g.logEnd-1, p.times[0]))
	if closing > g.logEnd {
		g.warn("%s does not change after %s, so that value holds until the day ends", p.Series, spell(p.times[len(p.times)-1], g.FeederZone))
	}
	return closing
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
		log = track.Held(p.times, p.values, g.heldUntil(p), step)
		g.note("%s is a log of changes: each value holds until the next", p.Series)
	} else if log, err = g.differences(p, step); err != nil {
		return p, err
	}
	if log.Steps() == 0 {
		return p, fmt.Errorf("%s has too few readings to fill a step", p.origin)
	}
	if err := g.fill(p, log); err != nil {
		return p, err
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
	return track.CommonStep(step, g.FeederStep)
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
