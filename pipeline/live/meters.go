package live

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/robust"
)

// meters judges readings of the loads and the PV.
type meters struct {
	day *dispatch.Day
	// least and most bound what is believed of each series.
	least, most []float64
}

// newMeters believes all that a site could really do. A load is absurd only if it is
// far above all that its series has been, and also above what the whole site draws.
func newMeters(day *dispatch.Day, training []robust.Matrix, exact bool) meters {
	const timesOwn, timesSite, overCapacity = 5, 2, 1.5
	largest, site := make([]float64, len(day.Sources)), 0.0
	for s := range day.Sources {
		for _, scenario := range append([]robust.Matrix{day.Forecast}, training...) {
			largest[s] = max(largest[s], slices.Max(scenario[s]), -slices.Min(scenario[s]))
		}
		site += largest[s] * math.Abs(day.NetLoad[s])
	}
	if site == 0 {
		site = day.Feeder.SupplyKW()
	}
	m := meters{day: day}
	for s, source := range day.Sources {
		most := max(timesOwn*largest[s], timesSite*site/math.Abs(day.NetLoad[s]))
		least := max(source.MinKW-feeder.MeterNoise*largest[s], -most)
		if source.IsPV {
			least, most = -feeder.MeterNoise*source.MaxKW, overCapacity*max(source.MaxKW, largest[s])
		}
		if least = min(least, slices.Min(day.Forecast[s])); exact {
			least, most = -math.MaxFloat64, math.MaxFloat64
		}
		m.least, m.most = append(m.least, least), append(m.most, most)
	}
	return m
}

func (m meters) believes(s int, kw float64) bool { return kw >= m.least[s] && kw <= m.most[s] }

// checkNames refuses a misspelt name, whose value would otherwise be estimated in its place.
func (m meters) checkNames(measured Measurement) error {
	f := m.day.Feeder
	for _, name := range slices.Sorted(maps.Keys(measured.KW)) {
		if !slices.ContainsFunc(m.day.Sources, func(s feeder.Source) bool { return s.Name == name }) {
			return fault.Input("feeder %s has no load or PV series %.80q", f.Name, name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(measured.State.Generators)) {
		if !slices.ContainsFunc(f.Generators, func(g feeder.Generator) bool { return g.Name == name }) {
			return fault.Input("state: feeder %s has no generator %.80q", f.Name, name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(measured.State.StorageKWh)) {
		if !slices.ContainsFunc(f.Storage, func(b feeder.Storage) bool { return b.Name == name }) {
			return fault.Input("state: feeder %s has no battery %.80q", f.Name, name)
		}
	}
	return nil
}

// read returns each series at step t. One that is missing or absurd is its forecast,
// plus what is left of its error in the step before.
func (m meters) read(t int, measured, before map[string]float64) (kw map[string]float64, estimated, warnings []string) {
	kw = map[string]float64{}
	var missing, absurd []string
	for s, source := range m.day.Sources {
		value, given := measured[source.Name]
		if kw[source.Name] = value; given && m.believes(s, value) {
			continue
		}
		if given && !math.IsNaN(value) {
			absurd = append(absurd, fmt.Sprintf("%s at %.6g kW", source.Name, value))
		} else {
			missing = append(missing, source.Name)
		}
		forecast := m.day.Forecast[s]
		value = forecast[t]
		if last, known := before[source.Name]; known && (value != 0 || !source.IsPV) {
			value += math.Pow(fadePerHour, m.day.Hours) * (last - forecast[t-1])
		}
		kw[source.Name], estimated = min(max(value, source.MinKW), source.MaxKW), append(estimated, source.Name)
	}
	if absurd != nil {
		warnings = append(warnings, "beyond belief, so estimated instead: "+list(absurd))
	}
	if missing != nil {
		warnings = append(warnings, "not measured, so estimated from the forecast and the last error: "+list(missing))
	}
	return kw, estimated, warnings
}

func list(names []string) string {
	const shown = 8
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}
