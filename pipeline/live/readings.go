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
func (j *journey) readSeries(measured map[string]float64) seriesValues {
	t, values := len(j.steps), seriesValues{kw: map[string]float64{}}
	var before map[string]float64
	if t > 0 {
		before = j.steps[t-1].SeriesKW
	}
	var missing []string
	doubted := map[doubt][]string{}
	for s, source := range j.whole.Sources {
		kw, given := measured[source.Name]
		estimate := j.meters.estimate(s, t, before)
		if !given || math.IsNaN(kw) {
			missing = append(missing, source.Name)
		} else if why := j.judgeSeries(s, kw); why == believed {
			values.kw[source.Name] = kw
			continue
		} else {
			doubted[why] = append(doubted[why], fmt.Sprintf("%s at %.6g kW", source.Name, kw))
			if values.passOver(source.Name, kw); why == atLimit {
				estimate = j.meters.behindLimit(s, kw, estimate)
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

func (j *journey) judgeSeries(s int, kw float64) doubt {
	t, source, rating := len(j.steps), j.whole.Sources[s], j.meters.rating[s]
	impossible := j.meters.doubts(j.steps, s, kw)
	if j.request.Exact {
		return impossible
	}
	return j.Sensors.judge(reading{
		sensor: "series " + source.Name, at: j.whole.Times[t], value: kw, rating: rating, expected: j.whole.Forecast[s][t], impossible: impossible,
		restful: kw == 0 || source.IsPV && math.Abs(kw/rating-0.5) >= 0.5-feeder.MeterNoise, // A plant rests at night, and clips at noon.
	})
}

// trusted leaves out of a possible state what its sensors cannot have measured since their last readings.
func (j *journey) trusted(state feeder.State) feeder.State {
	at := j.whole.Times[len(j.steps)]
	for _, battery := range j.limits.Storage {
		kwh, given := state.StorageKWh[battery.Name]
		if !given {
			continue
		}
		sensor, told := "battery "+battery.Name, j.State.StorageKWh[battery.Name]
		hungBefore := j.Sensors[sensor].Doubt == hanging
		why := j.Sensors.judge(reading{
			sensor: sensor, at: at, value: kwh, rating: battery.MaxKWh, expected: told,
			fallPerHour: battery.PowerKW/battery.Efficiency + battery.LossPerH*battery.MaxKWh, risePerHour: battery.PowerKW * battery.Efficiency,
		})
		trace, taken := j.Sensors[sensor], kwh
		if why == hanging && !hungBefore { // Its last readings were believed, and hid what the battery did.
			taken = min(max(kwh+trace.Drift, min(battery.MinKWh, kwh)), battery.MaxKWh)
		} else if why != believed {
			taken = told
		}
		if why != believed {
			j.warn("%s is measured at %.6g kWh, which is %s: that is passed over, and it is taken to hold %.6g", battery.Name, kwh, why, taken)
		}
		trace.Expected = taken
		if j.Sensors[sensor] = trace; why != believed {
			j.overlay(feeder.State{StorageKWh: map[string]float64{battery.Name: taken}})
			delete(state.StorageKWh, battery.Name)
		}
	}
	peaks, expected := state.Peaks(), j.State.Peaks()
	for _, window := range slices.Sorted(maps.Keys(peaks)) {
		r := reading{sensor: "peak", at: at, value: peaks[window], rating: j.connectionKW(), expected: expected[window], restful: true}
		if window != feeder.AllHours {
			r.sensor += " " + window
		}
		if r.value > r.rating+r.noise() {
			r.unlikely = overload
		}
		if why := j.Sensors.judge(r); why != believed {
			j.warn("%s is %.6g, which is %s: that is passed over, unless the next reading bears it out", peakKey(window), r.value, why)
			delete(peaks, window)
		}
	}
	return state.WithPeaks(peaks)
}

func (f *Follower) connectionKW() float64 { return max(f.limits.Grid.MaxKW, f.limits.Grid.ImportKW()) }
