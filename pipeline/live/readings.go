package live

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gridgap/pipeline/feeder"
)

// seriesValues is what a step is answered for.
type seriesValues struct {
	kw, passedOver map[string]float64
	estimated      []string
	warnings       []string
}

// readSeries returns each series in the next step: as measured, unless that is missing or in doubt.
func (d *liveDay) readSeries(measured map[string]float64) seriesValues {
	t, values := len(d.steps), seriesValues{kw: map[string]float64{}}
	var before map[string]float64
	if t > 0 {
		before = d.steps[t-1].SeriesKW
	}
	var missing []string
	doubted := map[doubt][]string{}
	for s, source := range d.whole.Series {
		kw, given := measured[source.Name]
		estimate := d.meters.estimate(s, t, before)
		if !given || math.IsNaN(kw) {
			missing = append(missing, source.Name)
		} else if why := d.judgeSeries(s, kw); why == believed {
			values.kw[source.Name] = kw
			continue
		} else {
			doubted[why] = append(doubted[why], fmt.Sprintf("%s at %.6g kW", source.Name, kw))
			if values.passOver(source.Name, kw); why == atLimit {
				estimate = d.meters.behindLimit(s, kw, estimate)
			}
		}
		values.kw[source.Name], values.estimated = estimate, append(values.estimated, source.Name)
	}
	for _, why := range slices.Sorted(maps.Keys(doubted)) {
		values.warnings = append(values.warnings, fmt.Sprintf("%s, so estimated instead: %s", why, list(doubted[why])))
	}
	if missing != nil {
		values.warnings = append(values.warnings, "not measured, so estimated from the forecast and the last error: "+list(missing))
	}
	return values
}

func (v *seriesValues) passOver(name string, kw float64) {
	if math.IsInf(kw, 0) { // JSON cannot hold it.
		return
	}
	if v.passedOver == nil {
		v.passedOver = map[string]float64{}
	}
	v.passedOver[name] = kw
}

func (d *liveDay) judgeSeries(s int, kw float64) doubt {
	t, source, rating := len(d.steps), d.whole.Series[s], d.meters.rating[s]
	impossible := d.meters.doubts(d.steps, s, kw)
	if d.request.Exact {
		return impossible
	}
	return d.Sensors.judge(reading{
		sensor: "series " + source.Name, at: d.whole.Times[t], value: kw, rating: rating, expected: d.whole.Forecast[s][t], impossible: impossible,
		restful: kw == 0 || source.IsPV && math.Abs(kw/rating-0.5) >= 0.5-feeder.MeterNoise, // A plant rests at night, and clips at noon.
	})
}

// trusted leaves out of a possible state what its sensors cannot have measured since their last readings.
func (d *liveDay) trusted(state feeder.State) feeder.State {
	at := d.whole.Times[len(d.steps)]
	for _, store := range d.whole.Stores {
		kwh, given := state.StorageKWh[store.Name]
		if !given {
			continue
		}
		sensor, told := store.Kind+" "+store.Name, d.State.StorageKWh[store.Name]
		hungBefore := d.Sensors[sensor].Doubt == hanging
		why := d.Sensors.judge(reading{
			sensor: sensor, at: at, value: kwh, rating: store.CapacityKWh, expected: told,
			fallPerHour: store.RatedKW/store.Efficiency + slices.Max(store.DrainKW) + store.LossPerH*store.CapacityKWh, risePerHour: store.RatedKW * store.Efficiency,
		})
		trace, taken := d.Sensors[sensor], kwh
		if why == hanging && !hungBefore { // Its last readings were believed, and hid what the store did.
			taken = min(max(kwh+trace.Drift, min(store.MinKWh[len(d.steps)], kwh)), store.CapacityKWh)
		} else if why != believed {
			taken = told
		}
		if why != believed {
			d.warn("%s is measured at %.6g kWh, which is %s: that is passed over, and it is taken to hold %.6g", store.Name, kwh, why, taken)
		}
		trace.Expected = taken
		if d.Sensors[sensor] = trace; why != believed {
			d.overlay(feeder.State{StorageKWh: map[string]float64{store.Name: taken}})
			delete(state.StorageKWh, store.Name)
		}
	}
	peaks, expected := state.Peaks(), d.State.Peaks()
	for _, window := range slices.Sorted(maps.Keys(peaks)) {
		r := reading{sensor: "peak", at: at, value: peaks[window], rating: d.whole.ConnectionKW(), expected: expected[window], restful: true}
		if window != feeder.AllHours {
			r.sensor += " " + window
		}
		if r.value > r.rating+r.noise() {
			r.unlikely = overload
		}
		if why := d.Sensors.judge(r); why != believed {
			d.warn("%s is %.6g, which is %s: that is passed over, unless the next reading bears it out", peakKey(window), r.value, why)
			delete(peaks, window)
		}
	}
	return state.WithPeaks(peaks)
}
