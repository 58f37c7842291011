// Package dayset fits sets of whole days to past days, and says what confidence a
// count of other days gives them. docs/days.md has the method.
package dayset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
)

// Feature is one way in which a day can be far from the forecast.
type Feature int

// The features, in the order of a schedule's miss_shares. The cost needs the solver, so a [Fit] scores only those before it.
const (
	Width     Feature = iota // the largest deviation
	Swing                    // the largest change in it from one step to the next
	Spread                   // the most that a voltage or flow differs from what the deviation implies
	Shortfall                // the most that a series, or all the PV, falls below what the deviation implies
	Cost                     // the deviations' cost
	Features
)

// Past is a past day, restated as an outcome of the day to plan.
type Past struct {
	Date string
	KW   robust.Matrix
}

// Fit is the shape of a family of sets, and the past days measured by it. Only
// the fitted days went into the shape, so the counted ones test it afresh.
//
// Ladders are stored with it, and programs can read its fields, so those keep their names.
type Fit struct {
	// CentreKW is the corrected forecast, and Share each series' part in a deviation.
	CentreKW robust.Matrix `json:"centre_kw"`
	Share    robust.Matrix `json:"share"`
	// These are the features' usual sizes at each step. A score is a multiple of them.
	WidthKW []float64       `json:"width_kw"`
	SwingKW []float64       `json:"swing_kw"`
	Gauges  []sets.Readings `json:"gauges"`

	Fitted  []Scored `json:"fitted"`
	Counted []Scored `json:"counted"`
}

// Scored is a past day as the set sees it.
type Scored struct {
	Date        string        `json:"date"`
	DeviationKW []float64     `json:"deviation_kw"`
	Scores      [Cost]float64 `json:"scores"`
}

const (
	// A size is at least this share of its mean over the day, so that a step which
	// was quiet on the fitted days does not make every other day an outlier.
	quietShare = 0.2
	// A reading's size is at least this share of the room between its two limits: less
	// than that costs nothing to allow for.
	voltageRoom, flowRoom = 0.002, 0.01
	// leastKW is the size of a feature that never moved.
	leastKW = 1e-3
	// pooledDays is how many observations a step's size should rest on. With fewer
	// days, its neighbours are pooled in.
	pooledDays = 200
)

// NewFit takes the shape from the fitted days, and scores both lists.
func NewFit(l *site.Layout, centre robust.Matrix, fitted, counted []Past) *Fit {
	f := &Fit{CentreKW: centre}
	pool := pooling{l.Steps, min(pooledDays/(2*max(len(fitted), 1))+l.Steps/48, l.Steps/8)}
	centred := around(l, centre)
	paths := make([][]float64, len(fitted))
	for i, day := range fitted {
		paths[i] = centred.Deviations(day.KW)
	}
	f.fitShares(centred, fitted, paths, pool)
	f.WidthKW = pool.size(len(paths), func(i, t int) float64 { return paths[i][t] })
	f.SwingKW = pool.size(len(paths), func(i, t int) float64 { return paths[i][max(t, 1)%l.Steps] - paths[i][max(t, 1)-1] })
	f.fitResiduals(centred, fitted, pool)
	for _, day := range fitted {
		f.Fitted = append(f.Fitted, f.score(l, day))
	}
	for _, day := range counted {
		f.Counted = append(f.Counted, f.score(l, day))
	}
	return f
}

// around returns the layout with another forecast to measure deviations from.
func around(l *site.Layout, centre site.Scenario) *site.Layout {
	centred := *l
	centred.Forecast = centre
	return &centred
}

// pooling averages each step with those within reach of it.
type pooling struct{ steps, reach int }

func (p pooling) smooth(values []float64) []float64 {
	smoothed := make([]float64, p.steps)
	for t := range smoothed {
		window := values[max(t-p.reach, 0):min(t+p.reach+1, p.steps)]
		smoothed[t] = floats.Sum(window) / float64(len(window))
	}
	return smoothed
}

func (p pooling) mean(days int, value func(day, t int) float64) []float64 {
	means := make([]float64, p.steps)
	for day := range days {
		for t := range means {
			means[t] += value(day, t) / float64(days)
		}
	}
	return p.smooth(means)
}

func (p pooling) size(days int, value func(day, t int) float64) []float64 {
	return raised(p.mean(days, func(day, t int) float64 { return math.Abs(value(day, t)) }), leastKW)
}

func raised(sizes []float64, least float64) []float64 {
	least = max(least, quietShare*floats.Sum(sizes)/float64(len(sizes)))
	for t := range sizes {
		sizes[t] = max(sizes[t], least)
	}
	return sizes
}

// fitShares regresses each series' error on the deviation, step by step. A share
// is kept from pointing against the deviation, so that more net load never
// promises more PV or less of any load.
func (f *Fit) fitShares(centred *site.Layout, days []Past, paths [][]float64, pool pooling) {
	f.Share = make(robust.Matrix, len(centred.Series))
	for s := range f.Share {
		f.Share[s] = pool.mean(len(days), func(i, t int) float64 { return (days[i].KW[s][t] - centred.Forecast[s][t]) * paths[i][t] })
		for t, covariance := range f.Share[s] {
			if covariance*centred.NetLoad[s] < 0 {
				f.Share[s][t] = 0
			}
		}
	}
	for t := range centred.Steps {
		whole := centred.NetLoadAt(f.Share, t)
		for s, net := range centred.NetLoad {
			if whole > 1e-12 {
				f.Share[s][t] /= whole
			} else {
				f.Share[s][t] = 1 / (net * float64(len(f.Share)))
			}
		}
	}
}

func (f *Fit) fitResiduals(centred *site.Layout, days []Past, pool pooling) {
	for range centred.Steps {
		f.Gauges = append(f.Gauges, sets.Uniform(centred, 0))
	}
	for _, day := range days {
		left := sets.Residuals(centred, day.KW, f.Share)
		for t, sizes := range f.Gauges {
			for row, values := range sets.Read(centred, left, t).Rows() {
				for i, value := range values {
					sizes.Rows()[row][i] += math.Abs(value) / float64(len(days))
				}
			}
		}
	}
	least := sets.Uniform(centred, leastKW)
	for _, limit := range centred.Network.Limits() {
		if limit.IsVoltage() {
			least.Drop[limit.At] += voltageRoom * limit.Capacity
		} else {
			least.Flow[limit.At] += flowRoom * limit.Capacity
		}
	}
	byStep := make([]float64, centred.Steps)
	for row, floors := range least.Rows() {
		for i, floor := range floors {
			for t, sizes := range f.Gauges {
				byStep[t] = sizes.Rows()[row][i]
			}
			for t, size := range raised(pool.smooth(byStep), floor) {
				f.Gauges[t].Rows()[row][i] = size
			}
		}
	}
}

func (f *Fit) score(l *site.Layout, day Past) Scored {
	scored := Scored{Date: day.Date, DeviationKW: l.Deviations(day.KW)}
	centred := around(l, f.CentreKW)
	path, left := centred.Deviations(day.KW), sets.Residuals(centred, day.KW, f.Share)
	note := func(feature Feature, score float64) { scored.Scores[feature] = max(scored.Scores[feature], score) }
	for t, deviation := range path {
		note(Width, math.Abs(deviation)/f.WidthKW[t])
		if t > 0 {
			note(Swing, math.Abs(deviation-path[t-1])/f.SwingKW[t])
		}
		sizes := f.Gauges[t].Rows()
		for row, values := range sets.Read(centred, left, t).Rows() {
			for i, value := range values {
				if row < sets.NetworkRows {
					note(Spread, math.Abs(value)/sizes[row][i])
				} else {
					note(Shortfall, -value/sizes[row][i])
				}
			}
		}
	}
	return scored
}

// Fits reports whether the fit has the layout's series, nodes and steps.
func (f *Fit) Fits(l *site.Layout) bool {
	rows := slices.Concat(f.CentreKW, f.Share, [][]float64{f.WidthKW, f.SwingKW}, Deviations(f.Fitted), Deviations(f.Counted))
	shape := sets.Uniform(l, 0).Rows()
	return len(f.CentreKW) == len(l.Series) && len(f.Share) == len(l.Series) && len(f.Gauges) == l.Steps &&
		!slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != l.Steps }) &&
		!slices.ContainsFunc(f.Gauges, func(g sets.Readings) bool {
			return !slices.EqualFunc(g.Rows(), shape, func(a, b []float64) bool { return len(a) == len(b) })
		})
}

// Deviations returns the days' deviations.
func Deviations(days []Scored) [][]float64 {
	paths := make([][]float64, len(days))
	for i, day := range days {
		paths[i] = day.DeviationKW
	}
	return paths
}

// From returns the fit of the steps from first on. The days keep their scores, which
// are the highest over all their steps, so a cap on those holds for the rest too.
func (f *Fit) From(first int) *Fit {
	rest := &Fit{
		CentreKW: robust.From(f.CentreKW, first), Share: robust.From(f.Share, first),
		WidthKW: f.WidthKW[first:], SwingKW: f.SwingKW[first:], Gauges: f.Gauges[first:],
		Fitted: slices.Clone(f.Fitted), Counted: slices.Clone(f.Counted),
	}
	for _, days := range [][]Scored{rest.Fitted, rest.Counted} {
		for i := range days {
			days[i].DeviationKW = days[i].DeviationKW[first:]
		}
	}
	return rest
}
