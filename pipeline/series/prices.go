package series

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"gridgap/pipeline/series/internal/track"
)

func (f *Forecast) priceWarnings(table string, trades trade) []string {
	switch {
	case trades.island, f.ImportPrice == nil && (f.Price == nil || !trades.needsPrice(false, true)):
		return nil
	case !slices.ContainsFunc(slices.Concat(f.Price, f.ImportPrice), func(price float64) bool { return math.Abs(price) > 0 }):
		return []string{fmt.Sprintf("%s: every price on %s is zero, so energy from the grid is planned as free; check that the prices have been published", table, f.Day)}
	case f.ExportPrice != nil && slices.Max(f.ExportPrice) < 0 && stat.Correlation(f.ExportPrice, paid(f.Price, f.ImportPrice), nil) < -0.5:
		return []string{fmt.Sprintf("%s: %s is below zero all day and falls as the import price rises, so exporting is planned as a cost. "+
			"If a negative price means money earned, turn its sign with --column %[2]s=-HEADER", table, ExportPrice)}
	}
	return nil
}

// paid returns the series that says what imports cost.
func paid(price, importPrice []float64) []float64 {
	if importPrice != nil {
		return importPrice
	}
	return price
}

// RepeatedPrices warns if a day's prices are a copy of the day before's, as a
// feed that was not updated gives. A tariff that often repeats gets no warning.
func RepeatedPrices(h *History, forecast *Forecast) []string {
	const daysBack, fewestChanges = 14, 3
	later := paid(forecast.Price, forecast.ImportPrice)
	if h == nil || len(h.Times) == 0 || len(later) == 0 || slices.Min(later) == slices.Max(later) {
		return nil
	}
	changes := 0
	for back := 1; back <= daysBack; back++ {
		day, err := h.on(forecast.Times[0].Add(12*time.Hour).AddDate(0, 0, -back).Format(time.DateOnly))
		if err != nil {
			break
		}
		prices := paid(day.Price, day.ImportPrice)
		if prices == nil || countMissing(prices) > 0 {
			break
		}
		if repeats := slices.Equal(prices, later); repeats != (back == 1) {
			return nil
		}
		later, changes = prices, back-1
	}
	if changes < fewestChanges {
		return nil
	}
	return []string{fmt.Sprintf("the prices for %s are exactly those of the day before, though in %s they change every day; check that they have been published", forecast.Day, h.Name)}
}

// gapAdvice names the flag that would close a forecast's gap, which values begin with.
func gapAdvice(series string, values []float64, followsValue bool) string {
	switch {
	case !followsValue || !slices.Contains(termNames, series):
		return ""
	case track.HasValues(values):
		return fmt.Sprintf(". If a value that repeats has no row, give --forecast-readings %s=on-change", series)
	case slices.Contains(priceNames, series):
		return ". To hold the last price until the day ends, give --fill-prices"
	}
	return ""
}
