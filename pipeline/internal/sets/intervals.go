package sets

import (
	"math"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// Intervals is the paper's set: an interval for each series and step, and Gamma.
type Intervals struct {
	Layout *site.Layout
	robust.Set
}

// Only returns the intervals that hold one scenario.
func Only(l *site.Layout, scenario site.Scenario) *Intervals {
	return &Intervals{l, robust.Set{Centre: scenario, Lower: scenario, Upper: scenario}}
}

// reach returns how far each series can push the net load down and up at step t.
func (s *Intervals) reach(t int) (down, up []float64) {
	down, up = make([]float64, len(s.Centre)), make([]float64, len(s.Centre))
	for i, net := range s.Layout.NetLoad {
		if s.Gamma == 0 {
			break
		}
		below, above := s.Centre[i][t]-s.Lower[i][t], s.Upper[i][t]-s.Centre[i][t]
		if net < 0 {
			below, above = above, below
		}
		down[i], up[i] = math.Abs(net)*below, math.Abs(net)*above
	}
	return down, up
}

func (s *Intervals) centre(t int) float64 {
	return s.Layout.NetLoadAt(s.Centre, t) - s.Layout.NetLoadAt(s.Layout.Forecast, t)
}

// Ends has every series at its lowest net load, and at its highest.
func (s *Intervals) Ends(t int) (lower, upper float64) {
	lower, upper = s.centre(t), s.centre(t)
	down, up := s.reach(t)
	for i := range down {
		lower, upper = lower-down[i], upper+up[i]
	}
	return lower, upper
}

// Typical has every series go the same share of its way. It ignores Gamma's budget.
func (s *Intervals) Typical(path []float64) site.Scenario {
	scenario := robust.NewMatrix(len(s.Centre), len(path))
	for t, deviation := range path {
		offset, whole := deviation-s.centre(t), 0.0
		down, reach := s.reach(t)
		if offset < 0 {
			reach = down
		}
		for _, kw := range reach {
			whole += kw
		}
		for i, kw := range reach {
			scenario[i][t] = s.Centre[i][t] + min(max(tolerance.Ratio(offset, whole), -1), 1)*kw/s.Layout.NetLoad[i]
		}
	}
	return scenario
}

// Envelope has the three main levels, and between them the knots and any kink in what can be cut back.
func (s *Intervals) Envelope(day *site.Site, knots [][]float64) *Envelope {
	e, limits := &Envelope{Gamma: &Gamma{Share: s.Gamma}}, day.Network.Limits()
	for t, centre := range day.ConditionsOf(s.Centre) {
		down, up := s.reach(t)
		lower, upper := s.Ends(t)
		var levels []Level
		for _, deviation := range []float64{lower, centre.Deviation, upper} {
			levels = append(levels, Level{Conditions: site.Conditions{Deviation: deviation, Stress: slices.Clone(centre.Stress)}})
		}
		e.Levels, e.Lower, e.Upper = append(e.Levels, levels), append(e.Lower, lower), append(e.Upper, upper)
		e.Gamma.Down, e.Gamma.Up = append(e.Gamma.Down, down), append(e.Gamma.Up, up)
	}
	for id, l := range limits {
		rates := ratesOn(s.Layout, l)
		for t, levels := range e.Levels {
			allowed := margins(rates, l, e.Gamma.Down[t], e.Gamma.Up[t])
			for level, margin := range allowed {
				// Where the set reaches one way only, an end is the centre, and either may be interpolated from.
				if isSame(e.Offset(t, level), 0) {
					margin = max(margin, allowed[Centre])
				}
				levels[level].Stress[id] += margin
			}
		}
	}
	for t := range e.Levels {
		var floors floors
		var between []float64
		if day.NeedsAvailable() {
			floors = s.floors(e, t)
			between = floors.kinks(e.Lower[t], e.Upper[t])
		}
		if knots != nil {
			between = slices.Concat(between, knots[t])
		}
		for _, deviation := range between {
			e.addLevel(t, deviation)
		}
		if day.NeedsAvailable() {
			floors.fill(day, e.Levels[t])
		}
	}
	return e
}

// addLevel puts a new level between the centre and an end, with the stress that they imply there.
func (e *Envelope) addLevel(t int, deviation float64) {
	if deviation < e.Lower[t] || deviation > e.Upper[t] || slices.ContainsFunc(e.Levels[t], func(l Level) bool { return isSame(l.Deviation, deviation) }) {
		return
	}
	centre, end := e.Levels[t][Centre], e.Levels[t][High]
	if deviation < centre.Deviation {
		end = e.Levels[t][Low]
	}
	stress, share := make([]float64, len(centre.Stress)), (deviation-centre.Deviation)/(end.Deviation-centre.Deviation)
	for id := range stress {
		stress[id] = (1-share)*centre.Stress[id] + share*end.Stress[id]
	}
	e.Levels[t] = append(e.Levels[t], Level{Conditions: site.Conditions{Deviation: deviation, Stress: stress}})
}

// floors finds the least that loads or plants can have: their own lower ends, or
// more where the other series could not make up the deviation alone.
func (s *Intervals) floors(e *Envelope, t int) (f floors) {
	// A part has a power at the centre, and reaches in net load, of which perNet kW are its own.
	type part struct{ centre, down, up float64 }
	lines := func(p part, perNet float64) []curve.Curve {
		if perNet > 0 {
			return []curve.Curve{curve.Line(p.centre-perNet*p.down, 0), curve.Line(p.centre+perNet*(p.up-e.Upper[t]), perNet)}
		}
		return []curve.Curve{curve.Line(p.centre+perNet*p.up, 0), curve.Line(p.centre-perNet*(p.down+e.Lower[t]), perNet)}
	}
	var plants, loads part
	for i, net := range s.Layout.NetLoad {
		own, whole := part{s.Centre[i][t], e.Gamma.Down[t][i], e.Gamma.Up[t][i]}, &loads
		if net < 0 {
			whole = &plants
		}
		*whole = part{whole.centre + math.Abs(net)*own.centre, whole.down + own.down, whole.up + own.up}
		f.series = append(f.series, lines(own, 1/net))
	}
	f.plants, f.loads = lines(plants, -1), lines(loads, 1)
	return f
}
