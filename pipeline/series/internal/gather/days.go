package gather

import (
	"math"
	"slices"
	"time"

	"gridgap/pipeline/series/internal/track"
)

// dayOf returns the feeder's midnight at or before a time, and the one after it.
func (g *Gatherer) dayOf(at int64) (opening, closing int64) {
	year, month, day := time.Unix(at, 0).In(g.FeederZone).Date()
	opening, closing = time.Date(year, month, day, 0, 0, 0, 0, g.FeederZone).Unix(), time.Date(year, month, day+1, 0, 0, 0, 0, g.FeederZone).Unix()
	if closing <= at { // The clocks skip that midnight.
		closing += 3600
	}
	return opening, closing
}

// complete fills in what a series leaves unsaid of its days.
func (g *Gatherer) complete(p piece) piece {
	switch {
	case g.FeederZone == nil || !track.HasValues(p.values):
	case slices.Contains(g.PV, p.Series):
		return g.fillNights(p)
	case g.FillPrices && slices.Contains(g.Prices, p.Series):
		return g.fillPrices(p)
	}
	return p
}

// known returns a piece's points that have a value.
func (p piece) known() (times []int64, values []float64) {
	for i, value := range p.values {
		if !math.IsNaN(value) {
			times, values = append(times, p.times[i]), append(values, value)
		}
	}
	return times, values
}

// with returns the piece with one value at some times, which are in order, in place of what it had there.
func (p piece) with(value float64, added []int64) piece {
	times := slices.Compact(slices.Sorted(slices.Values(slices.Concat(p.times, added))))
	values := slices.Repeat([]float64{value}, len(times))
	for i, at := range p.times {
		if _, replaced := slices.BinarySearch(added, at); !replaced {
			place, _ := slices.BinarySearch(times, at)
			values[place] = p.values[i]
		}
	}
	p.times, p.values = times, values
	return p
}

// fillPrices holds the last price until its day ends.
func (g *Gatherer) fillPrices(p piece) piece {
	times, values := p.known()
	runs, last := track.Cadence(times, g.FeederStep), len(times)-1
	step := min(runs[len(runs)-1].Step, max(g.FeederStep, 3600))
	_, closing := g.dayOf(times[last])
	var added []int64
	for at := times[last] + step; at < closing; at += step {
		added = append(added, at)
	}
	if added == nil {
		return p
	}
	g.warn("%s ends at %s, so its last value, %v, was used for the %s left of that day, as --fill-prices asks",
		p.Series, spell(added[0], g.FeederZone), values[last], Count(len(added), "step"))
	blanks, _ := slices.BinarySearch(p.times, times[last]+1)
	after, _ := slices.BinarySearch(p.times, closing)
	return p.with(values[last], slices.Compact(slices.Sorted(slices.Values(append(added, p.times[blanks:after]...)))))
}

// daylight is the points of one day of a PV series.
type daylight struct {
	opening, closing int64
	times            []int64
	values           []float64
}

// isDim reports whether a point is low enough to be the day's dawn or dusk.
func (d daylight) isDim(point int) bool { return d.values[point] <= slices.Max(d.values)/4 }

func (g *Gatherer) daysOf(times []int64, values []float64) (days []daylight) {
	for len(times) > 0 {
		opening, closing := g.dayOf(times[0])
		n, _ := slices.BinarySearch(times, closing)
		days, times, values = append(days, daylight{opening, closing, times[:n], values[:n]}), times[n:], values[n:]
	}
	return days
}

// fillNights gives zeros to a PV series that has values only in daylight. A series
// that has its nights as a rule is left alone, and so is a day that breaks off in sunshine.
func (g *Gatherer) fillNights(p piece) piece {
	const hour = 3600
	times, values := p.known()
	days, step := g.daysOf(times, values), track.CommonGap(times, 0)
	mornings, evenings := 0, 0
	for _, d := range days {
		if d.times[0] < d.opening+2*hour {
			mornings++
		}
		if d.times[len(d.times)-1] >= d.closing-hour {
			evenings++
		}
	}
	if step < 60 || step > hour || 10*mornings > len(days) {
		return p
	}
	from, to := g.reach(p)
	var zeros []int64
	odd := map[int64]bool{}
	for _, d := range days {
		first, last := 0, len(d.times)-1
		dawn := d.times[first] <= d.opening+11*hour && d.isDim(first)
		dusk := 10*evenings <= len(days) && d.times[last] >= d.closing-10*hour && d.isDim(last)
		// A zero at the very minute of sunrise or sunset is no step of its own.
		isOdd := func(i int) bool { return d.values[i] == 0 && (d.times[i]-d.times[len(d.times)/2])%step != 0 }
		if dawn && isOdd(first) {
			odd[d.times[first]], first = true, first+1
		}
		if dusk && isOdd(last) {
			odd[d.times[last]], last = true, last-1
		}
		for at := d.times[first] - step; dawn && at >= max(d.opening, from); at -= step {
			zeros = append(zeros, at)
		}
		for at := d.times[last] + step; dusk && at < min(d.closing, to); at += step {
			zeros = append(zeros, at)
		}
	}
	if zeros == nil {
		return p
	}
	g.warn("%s has values only in daylight, so its nights were taken as zero", p.Series)
	var kept []int
	for i, at := range p.times {
		if !odd[at] {
			kept = append(kept, i)
		}
	}
	p.times, p.values = pick(p.times, kept), pick(p.values, kept)
	slices.Sort(zeros)
	return p.with(0, zeros)
}

// reach returns the times between which a PV series may be filled. A forecast
// that begins late must still do so, and what is measured must end at the present.
func (g *Gatherer) reach(of piece) (from, to int64) {
	from, to = math.MinInt64, of.times[len(of.times)-1]+1
	for _, p := range g.pieces {
		if len(p.times) == 0 || !slices.Contains(g.Sources, p.Series) || slices.Contains(g.PV, p.Series) {
			continue
		}
		if from == math.MinInt64 || p.times[0] < from {
			from = p.times[0]
		}
		to = max(to, p.times[len(p.times)-1]+p.step())
	}
	if g.Readings.OfForecast {
		to = math.MaxInt64
	}
	return from, to
}
