package dayset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
)

// Usual returns the forecast as a set, with the swing and the spread of most of
// the fitted days. A rule for it is held to nothing but being of use on such days.
func (f *Fit) Usual(l *site.Layout) *sets.Days {
	const most = 0.85
	var caps Caps
	for feature := range Cost {
		scores := []float64{0}
		for _, day := range f.Fitted {
			scores = append(scores, day.Scores[feature])
		}
		slices.Sort(scores)
		caps[feature] = stat.Quantile(most, stat.Empirical, scores, nil)
	}
	set := f.Set(l, sets.DeviationCost{}, caps)
	clear(set.Lower)
	clear(set.Upper)
	return set
}

// Knots returns, for each step, the deviations at which a rule should be free to
// bend: the days' extremes, and between them some multiples of the usual error.
func (f *Fit) Knots(l *site.Layout, days [][]float64, multiples []float64) [][]float64 {
	knots := make([][]float64, l.Steps)
	for t, centre := range l.Deviations(f.CentreKW) {
		lowest, highest := 0.0, 0.0
		for _, day := range days {
			lowest, highest = min(lowest, day[t]), max(highest, day[t])
		}
		knots[t] = []float64{-roundUp(-lowest), roundUp(highest)}
		for _, multiple := range multiples {
			if kw := math.Round(1000*(centre+multiple*f.WidthKW[t])) / 1000; kw > lowest && kw < highest {
				knots[t] = append(knots[t], kw)
			}
		}
	}
	return knots
}

// Reach returns the fitted days' deviations with the widest that any of them
// scored, both ways, and some more. A cost must hold as far out as a set may go.
func (f *Fit) Reach(l *site.Layout) [][]float64 {
	const beyond = 1.25
	widest := 1.0
	for _, day := range f.Fitted {
		widest = max(widest, day.Scores[Width])
	}
	set := f.Set(l, sets.DeviationCost{}, Caps{Width: beyond * widest})
	return append(Deviations(f.Fitted), set.Lower, set.Upper)
}
