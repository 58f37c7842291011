package dayset

import (
	"cmp"
	"math"
	"slices"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
)

// Shares says how much of the chance to miss each feature gets. A feature with
// no share has no cap.
type Shares [Features]float64

// Caps are the highest scores that a set allows. They may be infinite.
type Caps [Features]float64

// Peel returns the caps after each of the days has been peeled off, in turn. Each turn
// goes to the feature that is furthest behind its share, and puts that feature's
// cap on the remaining day that scores highest.
//
// The order of the features is fixed before the days are seen. So whatever days
// come from, the chance of a new one meeting the caps after m turns follows the
// same beta law as if one score had been peeled m times (Tukey's equivalent blocks).
func Peel(days []Scored, cost sets.DeviationCost, shares Shares) []Caps {
	left := make([]Caps, len(days))
	for i, day := range days {
		left[i] = day.with(cost)
	}
	var caps, turns Caps
	for feature := range caps {
		caps[feature] = math.Inf(1)
	}
	var peeled []Caps
	for len(left) > 0 {
		next := Width
		for feature, share := range shares {
			if share > 0 && turns[feature]*shares[next] < turns[next]*share {
				next = Feature(feature)
			}
		}
		highest := 0
		for i := range left {
			if left[i][next] > left[highest][next] {
				highest = i
			}
		}
		caps[next], turns[next] = left[highest][next], turns[next]+1
		left, peeled = slices.Delete(left, highest, highest+1), append(peeled, caps)
	}
	return peeled
}

func (d Scored) with(cost sets.DeviationCost) (scores Caps) {
	copy(scores[:], d.Scores[:])
	scores[Cost] = cost.Of(d.DeviationKW)
	return scores
}

// Recently counts how many of the latest days, up to the given number, pass some cap.
func (f *Fit) Recently(days int, cost sets.DeviationCost, caps Caps) (outside, of int) {
	all := slices.Concat(f.Fitted, f.Counted)
	slices.SortFunc(all, func(a, b Scored) int { return cmp.Compare(b.Date, a.Date) })
	for _, day := range all[:min(days, len(all))] {
		scores := day.with(cost)
		for feature, score := range scores {
			if score > caps[feature] {
				outside++
				break
			}
		}
	}
	return outside, min(days, len(all))
}

// Rungs returns the caps of the rungs from 1 up, as far as the counted days
// support them, and the highest confidence that they do support. Rung j is the
// smallest set whose confidence is at least j/rungs, so the rungs are nested.
func (f *Fit) Rungs(rungs int, cost sets.DeviationCost, shares Shares) (caps []Caps, highest float64) {
	peeled, n := Peel(f.Counted, cost, shares), len(f.Counted)
	band := ambiguity.NewBand(n)
	fewest := 0 // Each feature with a share needs a turn to have a cap at all.
	for _, share := range shares {
		if share > 0 {
			fewest++
		}
	}
	for turns := n; turns >= fewest; turns-- {
		highest = band.Lower(n - turns + 1)
		for float64(len(caps)+1)/float64(rungs) <= highest {
			caps = append(caps, peeled[turns-1])
		}
	}
	return caps, highest
}

// Set returns the days within the caps, widened to hold the forecast as it was
// submitted. Widening only adds days, so the confidence stands.
func (f *Fit) Set(l *site.Layout, cost sets.DeviationCost, caps Caps) *sets.Days {
	set := sets.ForecastDay(l)
	set.Share = f.Share
	if len(l.Series) == 1 {
		caps[Spread], caps[Shortfall] = 0, 0 // The deviation is the whole error.
	}
	if cost.Steps != nil {
		set.Cost, set.CostCap = cost, max(caps[Cost], cost.Of(make([]float64, l.Steps)))
	}
	centre, offsets := l.Deviations(f.CentreKW), sets.Residuals(l, f.CentreKW, f.Share)
	for t := range l.Steps {
		lowest, highest := physicalRange(l, t)
		set.Lower[t] = -roundUp(-max(centre[t]-caps[Width]*f.WidthKW[t], lowest))
		set.Upper[t] = roundUp(min(centre[t]+caps[Width]*f.WidthKW[t], highest))
		if t > 0 {
			across := max(set.Upper[t]-set.Lower[t-1], set.Upper[t-1]-set.Lower[t])
			set.Swing[t] = min(roundUp(math.Abs(centre[t]-centre[t-1])+caps[Swing]*f.SwingKW[t]), across)
		}
		f.boundResiduals(set, offsets, t, caps)
	}
	return set
}

// roundUp returns at least zero, in whole watts, so that levels which differ do so visibly.
func roundUp(kw float64) float64 { return max(math.Ceil(kw*1000)/1000, 0) }

func (f *Fit) boundResiduals(set *sets.Days, offsets robust.Matrix, t int, caps Caps) {
	sizes, least, most := f.Gauges[t].Rows(), set.Least[t].Rows(), set.Most[t].Rows()
	for row, values := range sets.Read(set.Layout, offsets, t).Rows() {
		for i, value := range values {
			if reach := caps[Spread] * sizes[row][i]; row >= sets.NetworkRows {
				least[row][i], most[row][i] = min(value-caps[Shortfall]*sizes[row][i], 0), math.Inf(1)
			} else if i > 0 { // The connection's are set by the deviation alone.
				least[row][i], most[row][i] = min(value-reach, 0), max(value+reach, 0)
			}
		}
	}
}

// physicalRange returns the deviations beyond which some series would have to pass what it can be.
func physicalRange(l *site.Layout, t int) (lowest, highest float64) {
	for i, source := range l.Series {
		forecast := l.Forecast[i][t]
		a, b := l.NetLoad[i]*min(source.MinKW-forecast, 0), l.NetLoad[i]*max(source.MaxKW-forecast, 0)
		lowest, highest = lowest+min(a, b), highest+max(a, b)
	}
	return lowest, highest
}
