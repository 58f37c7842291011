// Package dayset is the set of whole days: what its bounds are, how they are
// fitted to past days, and what confidence a count of other days gives them.
// docs/days.md has the method.
package dayset

import (
	"math"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/robust"
)

// rounding is how far past a bound, in kW or money, a day still counts as within it.
const rounding = 1e-6

// Site is the feeder and the forecast that days are measured against.
type Site struct {
	*network.Network
	Forecast robust.Matrix
	Steps    int
}

// Set holds the days whose deviation D, the net load less the forecast's, keeps
// four kinds of bound. The forecast is always one of them.
type Set struct {
	Site Site
	// Lower and Upper bound D at each step.
	Lower, Upper []float64
	// Swing bounds how far D moves from the step before. Swing[0] is not used.
	Swing []float64
	// Share is each series' usual kW per kW of D, by [series][step]. Least and Most
	// bound the gauges of what is left once that is taken out, and may be infinite.
	Share       robust.Matrix
	Least, Most []Gauges
	// A day's Bill is at most BillCap.
	Bill    Tariff
	BillCap float64
}

// Gauges are what the limits feel of one step's series.
type Gauges struct {
	// Drop and Flow are by bus, as in [network.Effect].
	Drop   []float64 `json:"drop"`
	Flow   []float64 `json:"flow"`
	Series []float64 `json:"series"`
	// PV has one entry: all the plants together.
	PV []float64 `json:"pv"`
}

func (g Gauges) ofNetwork() [][]float64 { return [][]float64{g.Drop, g.Flow} }
func (g Gauges) ofRelief() [][]float64  { return [][]float64{g.Series, g.PV} }
func (g Gauges) all() [][]float64       { return [][]float64{g.Drop, g.Flow, g.Series, g.PV} }

// NewGauges returns gauges that all read one value.
func (s Site) NewGauges(value float64) Gauges {
	row := func(n int) []float64 { return slices.Repeat([]float64{value}, n) }
	return Gauges{row(s.Buses()), row(s.Buses()), row(len(s.Sources)), row(1)}
}

// GaugesOf reads one step of a matrix of the series' kW.
func (s Site) GaugesOf(kw robust.Matrix, t int) Gauges {
	effect := s.EffectOf(s.SeriesLoads(nil, kw, t))
	series := make([]float64, len(kw))
	for i := range kw {
		series[i] = kw[i][t]
	}
	return Gauges{effect.Drop, effect.Flow, series, []float64{s.PVAt(kw, t)}}
}

// Floor returns the least that a series can be on any day of a set. At night an
// inverter draws a little, which its meter shows as PV below zero.
func (s Site) Floor(series, t int) float64 {
	const standby = 0.005
	source := s.Sources[series]
	if source.IsPV {
		source.MinKW -= standby * source.MaxKW
	}
	return min(source.MinKW, s.Forecast[series][t])
}

// Deviations returns a scenario's D at each step.
func (s Site) Deviations(scenario robust.Matrix) []float64 {
	path := make([]float64, s.Steps)
	for t := range path {
		path[t] = s.NetLoadAt(scenario, t) - s.NetLoadAt(s.Forecast, t)
	}
	return path
}

// residuals returns what is left of a scenario's errors once each series' share of D is taken out.
func (s Site) residuals(scenario, share robust.Matrix) robust.Matrix {
	left := robust.NewMatrix(len(scenario), s.Steps)
	for t, deviation := range s.Deviations(scenario) {
		for i := range left {
			left[i][t] = scenario[i][t] - s.Forecast[i][t] - share[i][t]*deviation
		}
	}
	return left
}

// Point returns the set that holds the forecast's net load alone.
func (s Site) Point() *Set {
	zeros := func() []float64 { return make([]float64, s.Steps) }
	set := &Set{Site: s, Lower: zeros(), Upper: zeros(), Swing: zeros(), Share: robust.NewMatrix(len(s.Sources), s.Steps)}
	for range s.Steps {
		set.Least, set.Most = append(set.Least, s.NewGauges(0)), append(set.Most, s.NewGauges(0))
		set.Bill.Steps = append(set.Bill.Steps, curve.Line(0, 0))
	}
	return set
}

// Contains reports whether a scenario lies in the set.
func (s *Set) Contains(scenario robust.Matrix) bool {
	if !s.Holds(s.Site.Deviations(scenario)) {
		return false
	}
	return s.keepsGauges(scenario, s.Site.Steps)
}

// keepsGauges reports whether a scenario's first steps keep the floors and the gauges' bounds.
func (s *Set) keepsGauges(scenario robust.Matrix, steps int) bool {
	left := s.Site.residuals(scenario, s.Share)
	for t := range steps {
		for i := range scenario {
			if scenario[i][t] < s.Site.Floor(i, t)-rounding {
				return false
			}
		}
		least, most := s.Least[t].all(), s.Most[t].all()
		for row, values := range s.Site.GaugesOf(left, t).all() {
			for i, value := range values {
				if !(value >= least[row][i]-rounding && value <= most[row][i]+rounding) {
					return false
				}
			}
		}
	}
	return true
}

// Holds reports whether a day's deviations keep the bounds on width, swing and bill.
func (s *Set) Holds(path []float64) bool {
	for t := range path {
		if !s.allows(path, t) {
			return false
		}
	}
	return s.Bill.Of(path) <= s.BillCap+rounding
}

// allows reports whether one step of a path keeps the width and the swing.
func (s *Set) allows(path []float64, t int) bool {
	d := path[t]
	return d >= s.Lower[t]-rounding && d <= s.Upper[t]+rounding && (t == 0 || math.Abs(d-path[t-1]) <= s.Swing[t]+rounding)
}

// Typical returns the scenario in which each series takes its usual share of the
// deviations. What one physically cannot take goes to the others.
func (s *Set) Typical(path []float64) robust.Matrix {
	site := s.Site
	scenario := robust.NewMatrix(len(s.Share), len(path))
	for t, deviation := range path {
		// move reports whether the series went all the way.
		move := func(i int, kw float64) bool {
			source, forecast, wanted := site.Sources[i], site.Forecast[i][t], scenario[i][t]+kw
			scenario[i][t] = min(max(wanted, min(source.MinKW, forecast)), max(source.MaxKW, forecast))
			return scenario[i][t] == wanted
		}
		var free []int
		for i := range scenario {
			if scenario[i][t] = site.Forecast[i][t]; move(i, s.Share[i][t]*deviation) {
				free = append(free, i)
			}
		}
		for before := len(scenario); len(free) < before; {
			left, whole := deviation-site.NetLoadAt(scenario, t)+site.NetLoadAt(site.Forecast, t), 0.0
			for _, i := range free {
				whole += s.Share[i][t] * site.NetLoad[i]
			}
			if before = len(free); whole > rounding {
				free = slices.DeleteFunc(free, func(i int) bool { return !move(i, s.Share[i][t]*left/whole) })
			}
		}
	}
	return scenario
}

// Floors returns straight lines in D that each series, and all the PV together,
// is never below at step t.
func (s *Set) Floors(t int) (series [][]curve.Curve, pv []curve.Curve) {
	site := s.Site
	line := func(lines []curve.Curve, atZero, slope float64) []curve.Curve {
		if math.IsInf(atZero, -1) {
			return lines
		}
		return append(lines, curve.Line(atZero, slope))
	}
	for i := range site.Sources {
		series = append(series, line(nil, site.Forecast[i][t]+s.Least[t].Series[i], s.Share[i][t]))
	}
	// PV is the load less the net load, and each load has a physical floor.
	leastLoad := 0.0
	for i, source := range site.Sources {
		if !source.IsPV {
			leastLoad += site.NetLoad[i] * site.Floor(i, t)
		}
	}
	pv = line(pv, site.PVAt(site.Forecast, t)+s.Least[t].PV[0], site.PVAt(s.Share, t))
	return series, line(pv, leastLoad-site.NetLoadAt(site.Forecast, t), -1)
}
