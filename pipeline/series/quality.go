package series

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series/internal/gather"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/stamp"
	"gridgap/pipeline/series/internal/track"
)

const (
	// stuckAfter is how long a meter must repeat one reading to count as stuck.
	stuckAfter = 24 * time.Hour
	// deadLoadAfter and deadPVAfter are the same for zero. PV is zero every
	// night, and can be for days under snow.
	deadLoadAfter = 24 * time.Hour
	deadPVAfter   = 72 * time.Hour
	// outlierSpreads is how far beyond the central 98% an outlier lies, in widths of it.
	outlierSpreads = 3
	// enoughSamples is the fewest days for which the band at a time of day is
	// narrow enough to reach a confidence of about 0.8.
	enoughSamples = 30
)

// Quality is what a history's values show about its meters.
type Quality struct {
	Series []Findings `json:"series"`
}

// Findings counts one series' steps by what is wrong with them.
type Findings struct {
	Name       string `json:"name"`
	Values     int    `json:"values"`
	Missing    int    `json:"missing"`
	LongestGap int    `json:"longest_gap"`
	Stuck      int    `json:"stuck"`    // in a day or more of one reading
	Dead       int    `json:"dead"`     // in a day or more of zeros, or three for PV
	Outliers   int    `json:"outliers"` // far from the rest, or PV above its capacity
	Negative   int    `json:"negative"` // of PV, or of a load that does not export
	// Samples is the number of values at the time of day that has fewest.
	Samples int `json:"samples"`
}

// Quality judges each series on h alone, so cut h with [History.Before] first.
// It changes no value. f is the feeder that h was aligned to.
func (h *History) Quality(f *feeder.Feeder) Quality {
	slots := slotsOf(h.Times, h.Step)
	var quality Quality
	for s, source := range f.Sources() {
		quality.Series = append(quality.Series, judge(source, h.Actual[s], slots, h.Step))
	}
	return quality
}

// Quality judges each series but the prices and limits with no feeder: at its
// own step, from its first stamp to its last. A series that is zero for a
// quarter of the time is judged as PV of any capacity, and any other as a load.
func (t *Table) Quality() (Quality, error) {
	var quality Quality
	for _, series := range t.tracks {
		if !track.HasValues(series.Actual) || slices.Contains(termNames, series.Name) || (layout.Target{Series: series.Name}).LooksLikePrice() {
			continue
		}
		first, last := series.Times[0], series.Times[len(series.Times)-1]
		steps := calendar{time.UTC, min(track.CommonGap(series.Times, stamp.Day), stamp.Day)}
		if err := t.checkSpan(steps, first, last, len(t.tracks)); err != nil {
			return quality, err
		}
		var edges []int64
		for at := first; at <= last+steps.step; at += steps.step {
			edges = append(edges, at)
		}
		grid := track.Grid{Edges: edges, Step: steps.step, Coverage: historyCoverage}
		values, step := grid.Resample(series.Times, track.Cadence(series.Times, steps.step), series.Actual), time.Duration(steps.step)*time.Second
		source := feeder.Source{Name: series.Name, IsPV: !runsRoundTheClock(values), MaxKW: math.Inf(1)}
		quality.Series = append(quality.Series, judge(source, values, slotsOf(steps.times(edges), step), step))
	}
	if quality.Series == nil {
		return quality, fault.Input("%s has no actual values of a load or PV to judge; it has %s", t.name, gather.List(t.Names()))
	}
	return quality, nil
}

// slotsOf numbers each time by its step of the day.
func slotsOf(times []time.Time, step time.Duration) []int {
	slots := make([]int, len(times))
	for i, t := range times {
		hour, minute, second := t.Clock()
		slots[i] = int(time.Duration(hour*3600+minute*60+second) * time.Second / step)
	}
	return slots
}

func judge(source feeder.Source, values []float64, slots []int, step time.Duration) Findings {
	judged := Findings{Name: source.Name}
	judged.countRuns(values, source.IsPV, step)
	judged.countExtremes(values, source)
	judged.countSamples(values, slots, step)
	return judged
}

func (q *Findings) countRuns(values []float64, isPV bool, step time.Duration) {
	deadAfter := deadLoadAfter
	if isPV {
		deadAfter = deadPVAfter
	}
	for from := 0; from < len(values); {
		value, to := values[from], from+1
		for to < len(values) && (values[to] == value || math.IsNaN(value) && math.IsNaN(values[to])) {
			to++
		}
		switch steps := to - from; {
		case math.IsNaN(value):
			q.Missing, q.LongestGap = q.Missing+steps, max(q.LongestGap, steps)
		case value == 0 && time.Duration(steps)*step >= deadAfter:
			q.Dead += steps
		case value != 0 && time.Duration(steps)*step >= stuckAfter:
			q.Stuck += steps
		}
		from = to
	}
	q.Values = len(values) - q.Missing
}

func (q *Findings) countExtremes(values []float64, source feeder.Source) {
	present := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	low, high := quantile(present, 1-peakQuantile), quantile(present, peakQuantile)
	reach := outlierSpreads * max(high-low, math.Abs(high)/2)
	for _, value := range present {
		switch {
		case value < source.MinKW:
			q.Negative++
		case value > source.MaxKW, reach > 0 && (value < low-reach || value > high+reach):
			q.Outliers++
		}
	}
}

func (q *Findings) countSamples(values []float64, slots []int, step time.Duration) {
	samples := make([]int, (24*time.Hour+step-1)/step)
	for i, value := range values {
		if !math.IsNaN(value) {
			samples[slots[i]]++
		}
	}
	q.Samples = slices.Min(samples)
}

// Warnings returns one line for each kind of fault found, naming the worst series.
func (q Quality) Warnings() []string {
	var warnings []string
	warn := func(heading string, steps func(Findings) int) {
		worst := slices.Clone(q.Series)
		slices.SortStableFunc(worst, func(a, b Findings) int { return steps(b) - steps(a) })
		var named []string
		for _, series := range worst {
			if n := steps(series); n > 0 {
				named = append(named, fmt.Sprintf("%s (%s)", series.Name, gather.Count(n, "step")))
			}
		}
		if len(named) > 0 {
			warnings = append(warnings, heading+": "+gather.List(named))
		}
	}
	warn("history has gaps", func(s Findings) int { return s.Missing })
	warn("history has stuck meters, with one reading for a day or more", func(s Findings) int { return s.Stuck })
	warn("history has dead meters, at zero for days on end", func(s Findings) int { return s.Dead })
	warn("history has outliers", func(s Findings) int { return s.Outliers })
	warn("history has negative values of PV, or of a load that does not export", func(s Findings) int { return s.Negative })
	var thin []string
	for _, series := range q.Series {
		if series.Samples < enoughSamples {
			thin = append(thin, fmt.Sprintf("%s (%d)", series.Name, series.Samples))
		}
	}
	if len(thin) > 0 {
		warnings = append(warnings, fmt.Sprintf("history has too few samples, under %d at some time of day: %s", enoughSamples, gather.List(thin)))
	}
	return warnings
}
