package series

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series/internal/gather"
	"gridgap/pipeline/series/internal/track"
)

// longestWeatherGap is the span, in seconds, over which weather is interpolated. Forecasts often come every three or six hours.
const longestWeatherGap = 6 * 3600

// ReadWeather is [Read] for a table of temperature, irradiance or wind_speed, in any
// units. Other columns are left out, and stamps that name no zone are in the feeder's.
func ReadWeather(name string, data []byte, f *feeder.Feeder, options Options) (*Table, error) {
	table, err := Read(name, data, nil, options)
	if err != nil && options.Timezone == "" {
		options.Timezone = f.Location().String()
		table, err = Read(name, data, nil, options)
	}
	if err != nil {
		return nil, err
	}
	all, others := table.Names(), []string{}
	table.tracks = slices.DeleteFunc(table.tracks, func(series track.Track) bool {
		if slices.Contains(weatherNames, series.Name) && series.HasValues() {
			return false
		}
		others = append(others, series.Name)
		return true
	})
	const advice = "Name its columns temperature, irradiance and wind_speed, or give --weather-column temperature=HEADER"
	if len(table.tracks) == 0 {
		return nil, fault.Input("%s has no weather; it has %s. %s", name, gather.List(all), advice)
	}
	if len(others) > 0 && len(table.tracks) < len(weatherNames) {
		table.warnings = append(table.warnings, fmt.Sprintf("%s: not used: %s. %s", name, gather.List(others), advice))
	}
	return table, nil
}

// Weather is a table's weather on a run of steps.
type Weather struct {
	// Values holds temperature, irradiance and wind_speed, as far as the table has them. NaN is missing.
	Values map[string][]float64
	// IsForecast says, for each series and step, that the table marks the value as a forecast.
	IsForecast map[string][]bool
}

// Weather puts a table from [ReadWeather] on steps of one length. Where a series
// has both, its forecast counts and not its actual value.
func (t *Table) Weather(times []time.Time, step time.Duration) Weather {
	w := Weather{map[string][]float64{}, map[string][]bool{}}
	known := t.index()
	for _, name := range weatherNames {
		i, found := known.find(name)
		if !found || !t.tracks[i].HasValues() {
			continue
		}
		series, seconds := t.tracks[i], int64(step/time.Second)
		values, forecasts := interpolate(series.Times, series.Actual, times, seconds), interpolate(series.Times, series.Forecast, times, seconds)
		w.Values[name], w.IsForecast[name] = values, make([]bool, len(times))
		for k, value := range forecasts {
			if !math.IsNaN(value) {
				values[k], w.IsForecast[name][k] = value, true
			}
		}
	}
	return w
}

// interpolate takes each value as the mean over its own step, and so as that at the
// step's middle. Finer values are averaged, and coarser ones joined by straight lines.
func interpolate(stamps []int64, values []float64, times []time.Time, step int64) []float64 {
	result := track.Missing(len(times))
	var middles []int64
	var given []float64
	length := min(track.CommonGap(stamps, step), 3600)
	for i, value := range values {
		if !math.IsNaN(value) {
			middles, given = append(middles, stamps[i]+length/2), append(given, value)
		}
	}
	reach := min(track.CommonGap(middles, step), longestWeatherGap)
	for k, start := range times {
		from, _ := slices.BinarySearch(middles, start.Unix())
		middle, to := start.Unix()+step/2, from
		for to < len(middles) && middles[to] < start.Unix()+step {
			to++
		}
		switch {
		case to > from:
			result[k] = 0
			for _, value := range given[from:to] {
				result[k] += value / float64(to-from)
			}
		case from > 0 && from < len(middles) && middles[from]-middles[from-1] <= longestWeatherGap:
			result[k] = given[from-1] + (given[from]-given[from-1])*float64(middle-middles[from-1])/float64(middles[from]-middles[from-1])
		case from > 0 && middle-middles[from-1] < reach && start.Unix() < middles[from-1]-length/2+reach:
			result[k] = given[from-1]
		case from < len(middles) && middles[from]-middle <= length/2:
			result[k] = given[from]
		}
	}
	return result
}
