package schedule

import (
	"cmp"
	"maps"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/tolerance"
)

// Shedding is the load that a rule may cut off on a day inside its set.
type Shedding struct {
	// MostKW is the most at any one step, and Step is the first with that much.
	MostKW float64
	Step   int
	// Steps counts those at which it may shed at all.
	Steps int
}

// Shedding looks at the rule between its low and its high state.
func (r Rule) Shedding() Shedding { return r.sheddingUpTo(r.High.DeviationKW) }

// Shedding also leaves out the deviations that cost too much to be in a set of days.
func (s *Schedule) Shedding() Shedding {
	if paths := s.DaySet.paths(); paths != nil {
		return s.Rule.sheddingUpTo(paths.Highest())
	}
	return s.Rule.Shedding()
}

func (r Rule) sheddingUpTo(highKW []float64) (found Shedding) {
	levels := append([]RuleState{r.Low, r.Forecast, r.High}, r.Levels...)
	for t := range min(len(r.Low.DeviationKW), len(highKW)) {
		slices.SortStableFunc(levels, func(a, b RuleState) int { return cmp.Compare(at(a.DeviationKW, t), at(b.DeviationKW, t)) })
		var shed curve.Curve
		for _, level := range levels {
			shed.Add(at(level.DeviationKW, t), level.shedKW(t))
		}
		most := 0.0
		for _, kw := range curve.Knots(r.Low.DeviationKW[t], highKW[t], shed) {
			most = max(most, shed.At(kw))
		}
		if most > tolerance.Visible {
			if found.Steps++; most > found.MostKW {
				found.MostKW, found.Step = most, t
			}
		}
	}
	return found
}

// paths returns the set's width and its cap on cost. It is nil for no set, and for a damaged one.
func (d *DaySet) paths() *sets.Paths {
	if d == nil {
		return nil
	}
	whole := len(d.LowerKW) == len(d.UpperKW)
	curves := func(named []Curve) (row []curve.Curve) {
		whole = whole && len(named) == len(d.UpperKW)
		for _, c := range named {
			row, whole = append(row, curve.Curve{X: c.KW, Y: c.Cost}), whole && len(c.KW) > 0 && len(c.KW) == len(c.Cost)
		}
		return row
	}
	paths := &sets.Paths{Lower: d.LowerKW, Upper: d.UpperKW, Cost: sets.DeviationCost{Steps: curves(d.Bill)}, CostCap: d.BillCap}
	for _, peak := range append(slices.Collect(maps.Values(d.WindowPeakBill)), d.PeakBill) {
		if peak != nil {
			paths.Cost.Peaks = append(paths.Cost.Peaks, sets.Peak{Steps: curves(peak)})
		}
	}
	if !whole {
		return nil
	}
	return paths
}
