package dayset

import (
	"cmp"
	"math"
	"slices"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/internal/robust"
)

// Shares says how much of the chance to miss each feature gets. A feature with
// no share has no cap.
type Shares [Features]float64

// Caps are the highest scores that a set allows. They may be infinite.
type Caps [Features]float64

// Peel returns the caps after each of the days has been cut off, in turn. Each cut
// goes to the feature that is furthest behind its share, and puts that feature's
// cap on the remaining day that scores highest.
//
// The order of the features is fixed before the days are seen. So whatever days
// come from, the chance of a new one meeting the caps after m cuts follows the
// same beta law as if one score had been cut m times (Tukey's equivalent blocks).
func Peel(days []Scored, bill Tariff, shares Shares) []Caps {
	left := make([]Caps, len(days))
	for i, day := range days {
		left[i] = day.with(bill)
	}
	var caps, cuts Caps
	for feature := range caps {
		caps[feature] = math.Inf(1)
	}
	var peeled []Caps
	for len(left) > 0 {
		next := Width
		for feature, share := range shares {
			if share > 0 && cuts[feature]*shares[next] < cuts[next]*share {
				next = Feature(feature)
			}
		}
		highest := 0
		for i := range left {
			if left[i][next] > left[highest][next] {
				highest = i
			}
		}
		caps[next], cuts[next] = left[highest][next], cuts[next]+1
		left, peeled = slices.Delete(left, highest, highest+1), append(peeled, caps)
	}
	return peeled
}

func (d Scored) with(bill Tariff) (scores Caps) {
	copy(scores[:], d.Scores[:])
	scores[Bill] = bill.Of(d.DeviationKW)
	return scores
}

// Recently counts how many of the latest days, up to the given number, pass some cap.
func (f *Fit) Recently(days int, bill Tariff, caps Caps) (outside, of int) {
	all := slices.Concat(f.Fitted, f.Counted)
	slices.SortFunc(all, func(a, b Scored) int { return cmp.Compare(b.Date, a.Date) })
	for _, day := range all[:min(days, len(all))] {
		scores := day.with(bill)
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
func (f *Fit) Rungs(rungs int, bill Tariff, shares Shares) (caps []Caps, highest float64) {
	peeled, n := Peel(f.Counted, bill, shares), len(f.Counted)
	band := ambiguity.NewBand(n)
	fewest := 0 // Each feature with a share needs a cut to have a cap at all.
	for _, share := range shares {
		if share > 0 {
			fewest++
		}
	}
	for cuts := n; cuts >= fewest; cuts-- {
		highest = band.Lower(n - cuts + 1)
		for float64(len(caps)+1)/float64(rungs) <= highest {
			caps = append(caps, peeled[cuts-1])
		}
	}
	return caps, highest
}

// Set returns the days within the caps, widened to hold the forecast as it was
// submitted. Widening only adds days, so the confidence stands.
func (f *Fit) Set(site Site, bill Tariff, caps Caps) *Set {
	set := site.Point()
	set.Share = f.Share
	if len(site.Sources) == 1 {
		caps[Spread], caps[Relief] = 0, 0 // The deviation is the whole error.
	}
	if bill.Steps != nil {
		set.Bill, set.BillCap = bill, max(caps[Bill], bill.Of(make([]float64, site.Steps)))
	}
	centre, offsets := site.Deviations(f.CentreKW), site.residuals(f.CentreKW, f.Share)
	for t := range site.Steps {
		lowest, highest := site.physicalRange(t)
		set.Lower[t] = -roundUp(-max(centre[t]-caps[Width]*f.WidthKW[t], lowest))
		set.Upper[t] = roundUp(min(centre[t]+caps[Width]*f.WidthKW[t], highest))
		if t > 0 {
			across := max(set.Upper[t]-set.Lower[t-1], set.Upper[t-1]-set.Lower[t])
			set.Swing[t] = min(roundUp(math.Abs(centre[t]-centre[t-1])+caps[Swing]*f.SwingKW[t]), across)
		}
		f.boundGauges(set, offsets, t, caps)
	}
	return set
}

// roundUp returns at least zero, in whole watts, so that levels which differ do so visibly.
func roundUp(kw float64) float64 { return max(math.Ceil(kw*1000)/1000, 0) }

func (f *Fit) boundGauges(set *Set, offsets robust.Matrix, t int, caps Caps) {
	offset, sizes := set.Site.GaugesOf(offsets, t), f.Gauges[t]
	for row, values := range offset.ofNetwork() {
		for i, value := range values[1:] {
			reach := caps[Spread] * sizes.ofNetwork()[row][i+1]
			set.Least[t].ofNetwork()[row][i+1], set.Most[t].ofNetwork()[row][i+1] = min(value-reach, 0), max(value+reach, 0)
		}
	}
	for row, values := range offset.ofRelief() {
		for i, value := range values {
			set.Least[t].ofRelief()[row][i] = min(value-caps[Relief]*sizes.ofRelief()[row][i], 0)
			set.Most[t].ofRelief()[row][i] = math.Inf(1)
		}
	}
}

// physicalRange returns the deviations beyond which some series would have to pass what it can be.
func (s Site) physicalRange(t int) (lowest, highest float64) {
	for i, source := range s.Sources {
		forecast := s.Forecast[i][t]
		a, b := s.NetLoad[i]*min(source.MinKW-forecast, 0), s.NetLoad[i]*max(source.MaxKW-forecast, 0)
		lowest, highest = lowest+min(a, b), highest+max(a, b)
	}
	return lowest, highest
}
