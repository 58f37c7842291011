package series

import (
	"math"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series/internal/track"
)

// ForecastOn returns the forecast that was made for a past local day, given as
// 2006-01-02, with the prices recorded for it or else the tariff's. The error names the first gap.
func (h *History) ForecastOn(day string) (*Forecast, error) { return h.ForecastAheadOn(day, 0) }

// ForecastAheadOn is [History.ForecastOn] with [Forecast.Ahead] filled for so
// long past the day, or as far as the history goes without a gap.
func (h *History) ForecastAheadOn(day string, ahead time.Duration) (*Forecast, error) {
	forecast, err := h.recordedOn(day, ahead, func(int) bool { return true })
	if err != nil {
		return nil, err
	}
	return forecast.Priced(h.feeder(), nil)
}

// PartialForecastOn is [History.ForecastAheadOn] less the series for which no forecasts were
// being kept on that day, and less what the tariff gives. A gap among those that were kept is still refused.
func (h *History) PartialForecastOn(day string, ahead time.Duration) (*Forecast, error) {
	part, err := h.on(day)
	if err != nil {
		return nil, err
	}
	from := h.stepAt(part.Times[0])
	return h.recordedOn(day, ahead, func(s int) bool {
		return h.Forecast[s] != nil && track.HasValues(h.Forecast[s][:from+len(part.Times)]) && track.HasValues(h.Forecast[s][from:])
	})
}

func (h *History) feeder() *feeder.Feeder {
	if h.of == nil {
		return &feeder.Feeder{Grid: feeder.Grid{MaxKW: math.Inf(1)}, Storage: []feeder.Storage{{}}} // It needs every price.
	}
	return h.of
}

// recordedOn returns a partial forecast of the terms and of the wanted sources.
func (h *History) recordedOn(day string, ahead time.Duration, wanted func(source int) bool) (*Forecast, error) {
	part, err := h.on(day)
	if err != nil {
		return nil, err
	}
	end := part.Times[len(part.Times)-1].Add(h.Step)
	next := h.slice(h.stepAt(end), min(h.stepAt(end.Add(max(ahead, 0))), h.stepAt(end.AddDate(0, 0, mostDaysAhead))))
	trades := tradeOf(h.feeder())
	needsPrice := trades.needsPrice(part.ImportPrice != nil, part.ExportPrice != nil)
	rows, later := part.forecastRows(), next.forecastRows()
	for s, name := range slices.Concat(h.Names, termNames) {
		needed := rows[s] != nil || name == Price && needsPrice
		if name == Price && !needsPrice && trades.tariff.HasPrices() && countMissing(slices.Concat(rows[s], later[s])) > 0 {
			needed = false // A gap in what the tariff has no use for is no reason to lose the day.
		}
		if s < len(h.Names) {
			name, needed = "forecast of "+name, wanted(s)
		}
		if !needed {
			rows[s], later[s] = nil, nil
			continue
		}
		if rows[s], err = part.whole(name, rows[s]); err != nil {
			return nil, err
		}
		if later[s] == nil {
			later[s] = track.Missing(len(next.Times))
		}
	}
	forecast := forecastOf(slices.Clone(part.Times), rows)
	forecast.Ahead, forecast.Warnings = untilGap(next.Times, later), forecast.priceWarnings(h.Name, trades)
	return forecast, nil
}

// forecastRows returns the past forecasts and then the terms, nil where absent.
func (h *History) forecastRows() [][]float64 {
	rows := slices.Clone(h.Forecast)
	for _, term := range h.terms() {
		rows = append(rows, *term)
	}
	return rows
}

// ActualOn returns what happened on a past local day, as kW by [series][step].
// The error names the first gap.
func (h *History) ActualOn(day string) ([][]float64, error) {
	part, err := h.on(day)
	if err != nil {
		return nil, err
	}
	actual := make([][]float64, len(h.Names))
	for s, name := range h.Names {
		if actual[s], err = part.whole("actual value of "+name, part.Actual[s]); err != nil {
			return nil, err
		}
	}
	return actual, nil
}

func (h *History) on(day string) (*History, error) {
	date, err := parseDay(day)
	if err != nil {
		return nil, err
	}
	steps := calendar{h.Location, int64(h.Step / time.Second)}
	edges := steps.edges(date, date)
	from, to := h.stepAt(steps.local(edges[0])), h.stepAt(steps.local(edges[len(edges)-1]))
	if to == from || to-from != len(edges)-1 {
		return nil, fault.Input("%s does not cover %s", h.Name, day)
	}
	return h.slice(from, to), nil
}

// whole returns a copy of values if they have no gap.
func (h *History) whole(what string, values []float64) ([]float64, error) {
	if values == nil {
		values = track.Missing(len(h.Times))
	}
	if gap := slices.IndexFunc(values, math.IsNaN); gap >= 0 {
		return nil, fault.Input("%s has no %s for %s (%d of the day's %d steps are missing)",
			h.Name, what, clock(h.Times[gap]), countMissing(values), len(values))
	}
	return slices.Clone(values), nil
}

func countMissing(values []float64) int {
	missing := 0
	for _, value := range values {
		if math.IsNaN(value) {
			missing++
		}
	}
	return missing
}
