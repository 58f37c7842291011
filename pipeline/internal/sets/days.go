package sets

import (
	"math"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// Days holds the whole days whose deviations keep some bounds, and whose series share
// them out much as usual. The forecast is always one of them. docs/days.md has the method.
type Days struct {
	Layout *site.Layout
	Paths
	// Share is each series' usual kW per kW of D, by [series][step]. Least and Most
	// bound the readings of what is left once that is taken out, and may be infinite.
	Share       robust.Matrix
	Least, Most []Readings
}

// ForecastDay returns the set that holds the forecast's net load alone.
func ForecastDay(l *site.Layout) *Days {
	set := &Days{Layout: l, Paths: NoPaths(l.Steps), Share: robust.NewMatrix(len(l.Series), l.Steps)}
	for range l.Steps {
		set.Least, set.Most = append(set.Least, Uniform(l, 0)), append(set.Most, Uniform(l, 0))
	}
	return set
}

// Contains reports whether a scenario lies in the set.
func (s *Days) Contains(scenario site.Scenario) bool {
	return s.Holds(s.Layout.Deviations(scenario)) && s.keepsResiduals(scenario, s.Layout.Steps)
}

// keepsResiduals reports whether a scenario's first steps keep the floors and the readings' bounds.
func (s *Days) keepsResiduals(scenario site.Scenario, steps int) bool {
	const rounding = tolerance.Rounding
	left := Residuals(s.Layout, scenario, s.Share)
	for t := range steps {
		for i := range scenario {
			if scenario[i][t] < s.Layout.Floor(i, t)-rounding {
				return false
			}
		}
		least, most := s.Least[t].Rows(), s.Most[t].Rows()
		for row, values := range Read(s.Layout, left, t).Rows() {
			for i, value := range values {
				if !(value >= least[row][i]-rounding && value <= most[row][i]+rounding) {
					return false
				}
			}
		}
	}
	return true
}

// Typical gives each series its usual share of the deviations. What one physically cannot take goes to the others.
func (s *Days) Typical(path []float64) site.Scenario {
	l := s.Layout
	scenario := robust.NewMatrix(len(s.Share), len(path))
	for t, deviation := range path {
		// move reports whether the series went all the way.
		move := func(i int, kw float64) bool {
			series, forecast, wanted := &l.Series[i], l.Forecast[i][t], scenario[i][t]+kw
			scenario[i][t] = min(max(wanted, min(series.MinKW, forecast)), max(series.MaxKW, forecast))
			return scenario[i][t] == wanted
		}
		var free []int
		for i := range scenario {
			if scenario[i][t] = l.Forecast[i][t]; move(i, s.Share[i][t]*deviation) {
				free = append(free, i)
			}
		}
		for before := len(scenario); len(free) < before; {
			left, whole := deviation-l.NetLoadAt(scenario, t)+l.NetLoadAt(l.Forecast, t), 0.0
			for _, i := range free {
				whole += s.Share[i][t] * l.NetLoad[i]
			}
			before = len(free)
			free = slices.DeleteFunc(free, func(i int) bool {
				if whole <= tolerance.Rounding { // None of them usually has a part, so they share it evenly.
					return !move(i, left/l.NetLoad[i]/float64(before))
				}
				return !move(i, s.Share[i][t]*left/whole)
			})
		}
	}
	return scenario
}

// Span returns the intervals that the set's two ends, and those of some days that lie in it, span.
func (s *Days) Span(days []site.Scenario) robust.Set {
	zeros := make([]float64, s.Layout.Steps)
	span := robust.Set{Centre: s.Layout.Forecast, Lower: s.Typical(zeros), Upper: s.Typical(zeros), Gamma: 1}
	inside := slices.DeleteFunc(slices.Clone(days), func(day site.Scenario) bool { return !s.Contains(day) })
	for _, day := range append(inside, s.Typical(s.Lower), s.Typical(s.Upper)) {
		for i, values := range day {
			for t, kw := range values {
				span.Lower[i][t], span.Upper[i][t] = min(span.Lower[i][t], kw), max(span.Upper[i][t], kw)
			}
		}
	}
	return span
}

// Envelope has a level at the forecast, at both ends, where the cost bends, and at each
// of the knots, which may lie beyond the set so that a mean can take in every day.
func (s *Days) Envelope(day *site.Site, knots [][]float64) *Envelope {
	return s.envelope(day, func(t int, kinks []float64) []float64 {
		levels := union([]float64{s.Lower[t], 0, s.Upper[t]}, kinks)
		for _, cost := range s.Cost.CurvesAt(t) {
			if len(cost.X) > 2 { // It goes straight on past its end points.
				levels = union(levels, curve.Knots(s.Lower[t], s.Upper[t], curve.Curve{X: cost.X[1 : len(cost.X)-1]}))
			}
		}
		if knots != nil {
			levels = union(levels, knots[t])
		}
		return levels
	})
}

// envelope takes each step's levels from a function, which is told where what can be cut back bends.
func (s *Days) envelope(day *site.Site, levelsAt func(t int, kinks []float64) []float64) *Envelope {
	e := &Envelope{Levels: make([][]Level, day.Steps), Lower: s.Lower, Upper: s.Upper, Paths: &s.Paths}
	for t := range e.Levels {
		var floors floors
		var kinks []float64
		if day.NeedsAvailable() {
			floors = s.floors(t)
			kinks = floors.kinks(s.Ends(t))
		}
		perKW, limits := effectOf(Read(s.Layout, s.Share, t)), day.Network.Limits()
		least, most := effectOf(s.Least[t]), effectOf(s.Most[t])
		for _, deviation := range slices.Compact(slices.Sorted(slices.Values(levelsAt(t, kinks)))) {
			stress := make([]float64, len(limits))
			for id, l := range limits {
				stress[id] = day.Expected[t].Stress[id] + (deviation*perKW.On(l) + max(least.On(l), most.On(l)))
			}
			e.Levels[t] = append(e.Levels[t], Level{site.Conditions{Deviation: deviation, Stress: stress}, deviation < s.Lower[t] || deviation > s.Upper[t]})
		}
		if day.NeedsAvailable() {
			floors.fillAround(day, e.Levels[t])
		}
	}
	return e
}

func effectOf(r Readings) network.Effect { return network.Effect{Drop: r.Drop, Flow: r.Flow} }

func (s *Days) floors(t int) (f floors) {
	l, net := s.Layout, s.Layout.NetLoadAt(s.Layout.Forecast, t)
	line := func(lines []curve.Curve, atZero, slope float64) []curve.Curve {
		if math.IsInf(atZero, -1) {
			return lines
		}
		return append(lines, curve.Line(atZero, slope))
	}
	leastLoad, leastPlants := 0.0, 0.0
	for i, perKW := range l.NetLoad {
		if f.series = append(f.series, line(nil, l.Forecast[i][t]+s.Least[t].Series[i], s.Share[i][t])); perKW > 0 {
			leastLoad += perKW * l.Floor(i, t)
		} else {
			leastPlants -= perKW * l.Floor(i, t)
		}
	}
	// The load is the net load plus what the plants give, and each has a physical floor.
	f.plants = line(line(nil, l.PlantsAt(l.Forecast, t)+s.Least[t].PV[0], l.PlantsAt(s.Share, t)), leastLoad-net, -1)
	for _, plants := range append(slices.Clone(f.plants), curve.Line(leastPlants, 0)) {
		f.loads = append(f.loads, curve.Line(net+plants.At(0), 1+plants.At(1)-plants.At(0)))
	}
	return f
}
