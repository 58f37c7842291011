package model

import (
	"math"
	"time"
)

// The series of a table of weather. Their units do not matter.
const (
	Temperature = "temperature"
	Irradiance  = "irradiance"
	WindSpeed   = "wind_speed"
)

// Driver is a feature of one series of the weather.
type Driver struct {
	Weather string
	// derive uses nothing from after the day of the step that it gives. If nil, the feature is the series itself.
	derive func(c *Calendar, values []float64) []float64
	// scales says that output is in proportion to the feature, and not moved by it.
	scales bool
}

var (
	temperature = &Driver{Weather: Temperature}
	// Heating and cooling both draw power, so a load bends upwards at each end.
	temperatureSquared = &Driver{Weather: Temperature, derive: againstMean(func(value, mean float64) float64 { return (value - mean) * (value - mean) })}
	// Buildings take hours to warm and cool.
	temperatureOfDay = &Driver{Weather: Temperature, derive: lagging(12 * time.Hour)}

	irradiance       = &Driver{Weather: Irradiance}
	irradianceAround = &Driver{Weather: Irradiance, derive: smoothed(2 * time.Hour)}
	yield            = &Driver{Weather: Irradiance, scales: true}

	windSpeed = &Driver{Weather: WindSpeed}
)

// windAbove is one bend of a turbine's power curve, at a multiple of the mean speed.
func windAbove(multiple float64) *Driver {
	return &Driver{Weather: WindSpeed, derive: againstMean(func(speed, mean float64) float64 { return max(speed-multiple*mean, 0) })}
}

// Feature is a driver's value at each step of a calendar, and NaN where the weather is not known.
type Feature struct {
	values []float64
	scales bool
}

// Feature derives the driver's feature from its series of the weather.
func (d *Driver) Feature(c *Calendar, weather []float64) Feature {
	if d.derive != nil {
		weather = d.derive(c, weather)
	}
	return Feature{weather, d.scales}
}

// term says how step t's weather differs from that behind the usual value. It is NaN where the weather is.
func (f Feature) term(t int, usualWeather, usualKW float64) float64 {
	const mostGrowth = 3 // At dawn the ratio is of two small numbers.
	switch change := f.values[t] - usualWeather; {
	case !f.scales || !isKnown(change):
		return change
	case usualWeather > 0:
		return usualKW * min(change/usualWeather, mostGrowth)
	}
	return 0
}

// againstMean relates each value to the mean of those so far.
func againstMean(relate func(value, mean float64) float64) func(*Calendar, []float64) []float64 {
	return func(_ *Calendar, values []float64) []float64 {
		return running(values, math.Inf(1), relate)
	}
}

func lagging(span time.Duration) func(*Calendar, []float64) []float64 {
	return func(c *Calendar, values []float64) []float64 {
		return running(values, float64(c.stepsIn(span)), func(_, mean float64) float64 { return mean })
	}
}

func running(values []float64, memory float64, relate func(value, mean float64) float64) []float64 {
	related := missing(len(values))
	var sofar fading
	for t, value := range values {
		if isKnown(value) {
			sofar.add(value, 1-1/memory)
			related[t] = relate(value, sofar.mean)
		}
	}
	return related
}

// smoothed takes the mean within reach either way, as clouds seldom come when they were forecast to.
func smoothed(reach time.Duration) func(*Calendar, []float64) []float64 {
	return func(c *Calendar, values []float64) []float64 {
		means := make([]float64, len(values))
		for _, day := range c.Days {
			smooth(means[day.First:day.End], values[day.First:day.End], c.stepsIn(reach))
		}
		return means
	}
}

// smooth leaves a gap where there is one, and passes over those nearby.
func smooth(means, values []float64, reach int) {
	for t, value := range values {
		sum, count := 0.0, 0.0
		for _, near := range values[max(t-reach, 0):min(t+reach+1, len(values))] {
			if isKnown(near) {
				sum, count = sum+near, count+1
			}
		}
		if means[t] = value; isKnown(value) {
			means[t] = sum / count
		}
	}
}
