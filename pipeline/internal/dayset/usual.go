package dayset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Usual returns the forecast as a set, with the swing and the spread of most of
// the fitted days. A rule for it is held to nothing but being of use on such days.
func (f *Fit) Usual(site Site) *Set {
	const most = 0.85
	var caps Caps
	for feature := range Bill {
		scores := []float64{0}
		for _, day := range f.Fitted {
			scores = append(scores, day.Scores[feature])
		}
		slices.Sort(scores)
		caps[feature] = stat.Quantile(most, stat.Empirical, scores, nil)
	}
	set := f.Set(site, Tariff{}, caps)
	clear(set.Lower)
	clear(set.Upper)
	return set
}

// Grain is the multiples of the usual error at which a rule may bend.
type Grain []float64

// The grains. Each level costs a copy of the recourse.
var (
	Coarse = Grain{-1.2, 1.2}
	Medium = Grain{-2, -0.8, 0.8, 2}
	Fine   = Grain{-9, -6.5, -4.5, -3.2, -2.2, -1.5, -1, -0.6, -0.3, 0, 0.3, 0.6, 1, 1.5, 2.2, 3.2, 4.5, 6.5, 9}
)

// Knots returns, for each step, the deviations at which a rule should be free to
// bend: the days' extremes, and the grain's between them.
func (f *Fit) Knots(site Site, days [][]float64, grain Grain) [][]float64 {
	knots := make([][]float64, site.Steps)
	for t, centre := range site.Deviations(f.CentreKW) {
		lowest, highest := 0.0, 0.0
		for _, day := range days {
			lowest, highest = min(lowest, day[t]), max(highest, day[t])
		}
		knots[t] = []float64{-roundUp(-lowest), roundUp(highest)}
		for _, multiple := range grain {
			if kw := math.Round(1000*(centre+multiple*f.WidthKW[t])) / 1000; kw > lowest && kw < highest {
				knots[t] = append(knots[t], kw)
			}
		}
	}
	return knots
}

// Reach returns the fitted days' deviations with the widest that any of them
// scored, both ways, and some more. A bill must hold as far out as a set may go.
func (f *Fit) Reach(site Site) [][]float64 {
	const beyond = 1.25
	widest := 1.0
	for _, day := range f.Fitted {
		widest = max(widest, day.Scores[Width])
	}
	set := f.Set(site, Tariff{}, Caps{Width: beyond * widest})
	return append(Paths(f.Fitted), set.Lower, set.Upper)
}
