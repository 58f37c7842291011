package synthetic

import (
	"cmp"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
)

// world holds what stays the same from day to day.
type world struct {
	feeder  *feeder.Feeder
	seed    uint64
	sources []feeder.Source
	peakKW  map[string]float64 // of each load series
	// Prices move about typicalPrice and never pass highestPrice.
	typicalPrice, highestPrice float64
}

func newWorld(f *feeder.Feeder, seed uint64) *world {
	w := &world{feeder: f, seed: seed, sources: f.Sources(), peakKW: peaks(f)}
	penalty := f.Penalties.ShedPerKWh
	// Under the other settlements curtailment may be free.
	if f.Grid.Terms() == feeder.DayAhead {
		penalty = min(penalty, f.Penalties.CurtailPerKWh)
	}
	w.highestPrice = 0.9 * penalty / (1 + max(f.Grid.RecourseImportPremium, f.Grid.RecourseExportDiscount))
	w.typicalPrice = w.highestPrice / 7
	meanCost := 0.0
	for _, unit := range f.Generators {
		meanCost += unit.CostPerKWh / float64(len(f.Generators))
	}
	if meanCost > 0 {
		w.typicalPrice = min(meanCost, w.highestPrice/2)
	}
	return w
}

func peaks(f *feeder.Feeder) map[string]float64 {
	kw, scale := map[string]float64{}, map[string]float64{}
	for _, load := range f.Loads {
		name := cmp.Or(load.Series, load.Name)
		kw[name] += cmp.Or(load.NominalKW, 0.8*firmKW(f)/float64(len(f.Loads)))
		scale[name] += cmp.Or(load.Scale, 1)
	}
	for name := range kw {
		kw[name] /= scale[name]
	}
	return kw
}

// firmKW is what the loads can count on: the connection or, on an island, the generators.
func firmKW(f *feeder.Feeder) float64 {
	generated := 0.0
	for _, unit := range f.Generators {
		generated += unit.MaxKW
	}
	return cmp.Or(f.Grid.ImportKW(), generated, f.SupplyKW())
}

// simulate returns each source and then the price, over whole local days.
func (w *world) simulate(first time.Time, days int) ([]series.Series, error) {
	all := make([]series.Series, len(w.sources)+1)
	var times []time.Time
	for i := range days {
		today, err := w.dayOn(first.AddDate(0, 0, i))
		if err != nil {
			return nil, err
		}
		times = append(times, today.times...)
		for s, source := range w.sources {
			if source.IsPV {
				today.appendPV(&all[s], source)
			} else {
				today.appendLoad(&all[s], source, w.peakKW[source.Name], profiles[s%len(profiles)])
			}
		}
		today.appendPrice(&all[len(w.sources)])
	}
	for s, source := range w.sources {
		all[s].Name, all[s].Times = source.Name, times
	}
	all[len(w.sources)].Name, all[len(w.sources)].Times = series.Price, times
	return all, nil
}

// random returns the stream that belongs to one topic on one date.
func (w *world) random(date time.Time, topic string) *rand.Rand {
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(date.Format(time.DateOnly) + topic))
	return rand.New(rand.NewPCG(w.seed, hash.Sum64()))
}

// spell is a standard normal value that changes over a few days, as weather does.
func (w *world) spell(date time.Time, topic string) float64 {
	const days = 3
	sum := 0.0
	for back := range days {
		sum += w.random(date.AddDate(0, 0, -back), topic).NormFloat64()
	}
	return sum / math.Sqrt(days)
}
