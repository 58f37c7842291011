package dayset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/robust"
)

// Feature is one way in which a day can be far from the forecast.
type Feature int

// The features. The bill needs the solver, so a [Fit] scores only those before it.
const (
	Width  Feature = iota // the largest deviation
	Swing                 // the largest change in it from one step to the next
	Spread                // the most that a voltage or flow differs from what the deviation implies
	Relief                // the most that a series, or all the PV, falls below what the deviation implies
	Bill                  // the deviations' cost
	Features
)

// Past is a past day, restated as an outcome of the day to plan.
type Past struct {
	Date string
	KW   robust.Matrix
}

// Fit is the shape of a family of sets, and the past days measured by it. Only
// the fitted days went into the shape, so the counted ones test it afresh.
type Fit struct {
	// CentreKW is the corrected forecast, and Share each series' part in a deviation.
	CentreKW robust.Matrix `json:"centre_kw"`
	Share    robust.Matrix `json:"share"`
	// These are the features' usual sizes at each step. A score is a multiple of them.
	WidthKW []float64 `json:"width_kw"`
	SwingKW []float64 `json:"swing_kw"`
	Gauges  []Gauges  `json:"gauges"`

	Fitted  []Scored `json:"fitted"`
	Counted []Scored `json:"counted"`
}

// Scored is a past day as the set sees it.
type Scored struct {
	Date        string        `json:"date"`
	DeviationKW []float64     `json:"deviation_kw"`
	Scores      [Bill]float64 `json:"scores"`
}

const (
	// A size is at least this share of its mean over the day, so that a step which
	// was quiet on the fitted days does not make every other day an outlier.
	quietShare = 0.2
	// A gauge's size is at least this share of the room between its two limits: less
	// than that costs nothing to allow for.
	voltageRoom, flowRoom = 0.002, 0.01
	// leastKW is the size of a feature that never moved.
	leastKW = 1e-3
	// pooledDays is how many observations a step's size should rest on. With fewer
	// days, its neighbours are pooled in.
	pooledDays = 200
)

// NewFit takes the shape from the fitted days, and scores both lists.
func NewFit(site Site, centre robust.Matrix, fitted, counted []Past) *Fit {
	f := &Fit{CentreKW: centre}
	pool := pooling{site.Steps, min(pooledDays/(2*max(len(fitted), 1))+site.Steps/48, site.Steps/8)}
	centred := Site{site.Network, centre, site.Steps}
	paths := make([][]float64, len(fitted))
	for i, day := range fitted {
		paths[i] = centred.Deviations(day.KW)
	}
	f.fitShares(centred, fitted, paths, pool)
	f.WidthKW = pool.size(len(paths), func(i, t int) float64 { return paths[i][t] })
	f.SwingKW = pool.size(len(paths), func(i, t int) float64 { return paths[i][max(t, 1)%site.Steps] - paths[i][max(t, 1)-1] })
	f.fitGauges(centred, fitted, pool)
	for _, day := range fitted {
		f.Fitted = append(f.Fitted, f.score(site, day))
	}
	for _, day := range counted {
		f.Counted = append(f.Counted, f.score(site, day))
	}
	return f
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
func (f *Fit) fitShares(centred Site, days []Past, paths [][]float64, pool pooling) {
	f.Share = make(robust.Matrix, len(centred.Sources))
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

func (f *Fit) fitGauges(centred Site, days []Past, pool pooling) {
	for range centred.Steps {
		f.Gauges = append(f.Gauges, centred.NewGauges(0))
	}
	for _, day := range days {
		left := centred.residuals(day.KW, f.Share)
		for t, sizes := range f.Gauges {
			for row, values := range centred.GaugesOf(left, t).all() {
				for i, value := range values {
					sizes.all()[row][i] += math.Abs(value) / float64(len(days))
				}
			}
		}
	}
	least := centred.NewGauges(leastKW)
	for bus := 1; bus < centred.Buses(); bus++ {
		room := centred.Capacity
		least.Drop[bus] += voltageRoom * (room[network.UnderVoltage][bus] + room[network.OverVoltage][bus])
		least.Flow[bus] += flowRoom * (room[network.ForwardFlow][bus] + room[network.ReverseFlow][bus])
	}
	byStep := make([]float64, centred.Steps)
	for row, floors := range least.all() {
		for i, floor := range floors {
			for t, sizes := range f.Gauges {
				byStep[t] = sizes.all()[row][i]
			}
			for t, size := range raised(pool.smooth(byStep), floor) {
				f.Gauges[t].all()[row][i] = size
			}
		}
	}
}

func (f *Fit) score(site Site, day Past) Scored {
	scored := Scored{Date: day.Date, DeviationKW: site.Deviations(day.KW)}
	centred := Site{site.Network, f.CentreKW, site.Steps}
	path, left := centred.Deviations(day.KW), centred.residuals(day.KW, f.Share)
	note := func(feature Feature, score float64) { scored.Scores[feature] = max(scored.Scores[feature], score) }
	for t, deviation := range path {
		note(Width, math.Abs(deviation)/f.WidthKW[t])
		if t > 0 {
			note(Swing, math.Abs(deviation-path[t-1])/f.SwingKW[t])
		}
		gauges := centred.GaugesOf(left, t)
		for row, values := range gauges.ofNetwork() {
			for i, value := range values {
				note(Spread, math.Abs(value)/f.Gauges[t].ofNetwork()[row][i])
			}
		}
		for row, values := range gauges.ofRelief() {
			for i, value := range values {
				note(Relief, -value/f.Gauges[t].ofRelief()[row][i])
			}
		}
	}
	return scored
}

// Fits reports whether the fit has the site's series, buses and steps.
func (f *Fit) Fits(site Site) bool {
	rows := slices.Concat(f.CentreKW, f.Share, [][]float64{f.WidthKW, f.SwingKW}, Paths(f.Fitted), Paths(f.Counted))
	shape := site.NewGauges(0).all()
	return len(f.CentreKW) == len(site.Sources) && len(f.Share) == len(site.Sources) && len(f.Gauges) == site.Steps &&
		!slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != site.Steps }) &&
		!slices.ContainsFunc(f.Gauges, func(g Gauges) bool {
			return !slices.EqualFunc(g.all(), shape, func(a, b []float64) bool { return len(a) == len(b) })
		})
}

// Paths returns the days' deviations.
func Paths(days []Scored) [][]float64 {
	paths := make([][]float64, len(days))
	for i, day := range days {
		paths[i] = day.DeviationKW
	}
	return paths
}
