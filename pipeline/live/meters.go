package live

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
)

// meters judges readings of the loads and the PV.
type meters struct {
	day *site.Site
	// least and most bound what is believed of each series.
	least, most []float64
	// rating is a plant's capacity, or the most that a load is known to reach.
	rating []float64
	// dark is by series and step. It is nil for a load.
	dark  [][]bool
	exact bool
}

// newMeters believes all that a site could really do. A load is absurd only if it is
// far above all that its series has been, and also above what the whole site draws.
func newMeters(day *site.Site, training []robust.Matrix, brightestKW map[string][]float64, exact bool) meters {
	const timesOwn, timesSite, overCapacity = 5, 2, 1.5
	largest, wholeKW := make([]float64, len(day.Series)), 0.0
	for s := range day.Series {
		for _, scenario := range append([]robust.Matrix{day.Forecast}, training...) {
			largest[s] = max(largest[s], slices.Max(scenario[s]), -slices.Min(scenario[s]))
		}
		wholeKW += largest[s] * math.Abs(day.NetLoad[s])
	}
	if wholeKW == 0 {
		wholeKW = day.RatedKW()
	}
	m := meters{day: day, rating: largest, dark: make([][]bool, len(day.Series)), exact: exact}
	for s, source := range day.Series {
		most := max(timesOwn*largest[s], timesSite*wholeKW/math.Abs(day.NetLoad[s]))
		least := max(source.MinKW-feeder.MeterNoise*largest[s], -most)
		if source.IsPV {
			least, most = -feeder.MeterNoise*source.MaxKW, overCapacity*max(source.MaxKW, largest[s])
			m.rating[s], m.dark[s] = source.MaxKW, darkSteps(day, s, brightestKW[source.Name])
		}
		if least = min(least, slices.Min(day.Forecast[s])); exact {
			least, most = -math.MaxFloat64, math.MaxFloat64
		}
		m.least, m.most = append(m.least, least), append(m.most, most)
	}
	return m
}

// darkSteps marks the steps that are over an hour from any in which a plant is forecast to give power,
// or has lately given some. Of a plant that has given nothing all day, as under snow, nothing is known.
func darkSteps(day *site.Site, s int, brightestKW []float64) []bool {
	const glimmer = 0.005
	lit := make([]bool, day.Steps)
	if len(brightestKW) == day.Steps {
		for t, kw := range day.Forecast[s] {
			lit[t] = max(kw, brightestKW[t]) > glimmer*day.Series[s].MaxKW
		}
	}
	dark, hour := make([]bool, day.Steps), int(math.Ceil(1/day.Hours))
	for t := range dark {
		dark[t] = slices.Contains(lit, true) && !slices.Contains(lit[max(t-hour, 0):min(t+hour+1, day.Steps)], true)
	}
	return dark
}

// doubts says why a value cannot be that of series s in the step after some others, however often it comes.
func (m meters) doubts(before []Step, s int, kw float64) doubt {
	t := len(before)
	switch {
	case !(kw >= m.least[s] && kw <= m.most[s]):
		return absurd
	case m.exact || m.dark[s] == nil:
	case m.dark[s][t] && kw > feeder.MeterNoise*m.rating[s]:
		return inTheDark
	case !m.dark[s][t] && (m.day.Forecast[s][t] > 0 || kw > inverterSlack*m.rating[s]) && m.showsLimit(before, s, kw):
		return atLimit
	}
	return believed
}

// checkNames refuses a misspelt name, whose value would otherwise be estimated in its place.
func (m meters) checkNames(measured Measurement) error {
	f := m.day
	for _, name := range slices.Sorted(maps.Keys(measured.KW)) {
		if !slices.ContainsFunc(m.day.Series, func(s site.Series) bool { return s.Name == name }) {
			return fault.Input("feeder %s has no load or PV series %.80q", f.Name, name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(measured.State.Generators)) {
		if !slices.ContainsFunc(f.Units, func(g site.Unit) bool { return g.Name == name }) {
			return fault.Input("state: feeder %s has no generator %.80q", f.Name, name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(measured.State.StorageKWh)) {
		if !slices.ContainsFunc(f.Stores, func(b site.Store) bool { return b.Name == name }) {
			return fault.Input("state: feeder %s has no battery %.80q", f.Name, name)
		}
	}
	windows := slices.Sorted(maps.Keys(f.PeaksAfter()))
	for _, name := range slices.Sorted(maps.Keys(measured.State.WindowPeakKW)) {
		if !slices.Contains(windows, name) {
			return fault.Input("state: feeder %s has no demand charge with the window %.80q, only %q", f.Name, name, windows)
		}
	}
	return nil
}

// estimate returns series s at step t as its forecast, plus what is left of its error in the step before.
func (m meters) estimate(s, t int, before map[string]float64) float64 {
	source, forecast := m.day.Series[s], m.day.Forecast[s]
	kw := forecast[t]
	if last, known := before[source.Name]; known && (kw != 0 || !source.IsPV) {
		kw += math.Pow(fadePerHour, m.day.Hours) * (last - forecast[t-1])
	}
	return min(max(kw, source.MinKW), source.MaxKW)
}

func list(names []string) string {
	const shown = 8
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}
