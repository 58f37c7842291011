package series

import (
	"math"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/series/internal/gather"
	"gridgap/pipeline/series/internal/track"
)

const (
	// unitSlip is the ratio beyond which a wrong unit is likelier than a real
	// change. It lies well below the 1,000 between W, kW and MW.
	unitSlip = 100
	// peakQuantile keeps a few wild readings from setting a series' scale.
	peakQuantile = 0.99
)

// CheckScale refuses a forecast that is out of all proportion to the history,
// as one in the wrong unit is. Hand it only the history before the day.
func CheckScale(h *History, forecast *Forecast) error {
	if len(forecast.KW) != len(h.Actual) {
		return fault.Input("the forecast has %d series but %s has %d", len(forecast.KW), h.Name, len(h.Actual))
	}
	const advice = "One of them is likely in another unit: name it in the header, or give --forecast-unit or --history-unit"
	var totalNow, totalPast float64
	loads := 0
	for s, name := range h.Names {
		values := magnitudes(h.Actual[s])
		now, past := quantile(magnitudes(forecast.KW[s]), 1), quantile(values, peakQuantile)
		// A load that seldom runs may be forecast at a peak that it has had before.
		if past > 0 && now > unitSlip*past && now > 2*quantile(values, 1) {
			return fault.Input("the forecast of %s for %s peaks at %.4g kW, %.0f times the %.4g kW of its history in %s. %s",
				name, forecast.Day, now, now/past, past, h.Name, advice)
		}
		// One plant may be dark or shut for a day, so a low forecast is judged
		// on the sum of the series that run round the clock.
		if runsRoundTheClock(h.Actual[s]) {
			totalNow, totalPast, loads = totalNow+now, totalPast+past, loads+1
		}
	}
	if totalNow > 0 && totalPast > unitSlip*totalNow {
		if s := slices.IndexFunc(h.Actual, func(kw []float64) bool { return track.TrendOf(kw).Counts(int(2 * 24 * time.Hour / h.Step)) }); s >= 0 {
			return fault.Input("the history of %s in %s keeps rising, far above its forecast: if it is a meter's running total, give --readings %[1]s=counter", h.Names[s], h.Name)
		}
		return fault.Input("the forecast for %s peaks at %.4g kW over %s, but their history in %s at %.4g kW, %.0f times as much. %s",
			forecast.Day, totalNow, gather.Count(loads, "load"), h.Name, totalPast, totalPast/totalNow, advice)
	}
	now, past := quantile(magnitudes(forecast.Price), 0.5), quantile(magnitudes(slices.Concat(h.Price, h.ImportPrice)), peakQuantile)
	if past > 0 && now > unitSlip*past {
		return fault.Input("the prices for %s are around %.4g per kWh, %.0f times the %.4g that they reach in %s. If they are per MWh, say so in the header, or give --forecast-unit per-MWh",
			forecast.Day, now, now/past, past, h.Name)
	}
	return nil
}

// runsRoundTheClock reports whether over three quarters of a series' values are not zero.
func runsRoundTheClock(values []float64) bool {
	running := 0
	for _, value := range values {
		if math.Abs(value) > 0 {
			running++
		}
	}
	return running > (len(values)-countMissing(values))*3/4
}

// magnitudes returns the sizes of the values that are neither missing nor zero.
func magnitudes(values []float64) []float64 {
	sizes := make([]float64, 0, len(values))
	for _, value := range values {
		if size := math.Abs(value); size > 0 {
			sizes = append(sizes, size)
		}
	}
	return sizes
}
