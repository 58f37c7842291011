package feeder

import (
	"cmp"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder/internal/holidays"
)

// Tariff is what the supplier bills. The zero value leaves the prices to the forecast.
type Tariff struct {
	// Holidays holds calendars such as US or DE-BY, dates, and days of every year such as 12-24.
	Holidays []string `json:"holidays,omitempty" yaml:"holidays,omitempty"`
	// The first row of Import that fits a step gives its price, and so for Export.
	Import []Rate `json:"import,omitempty" yaml:"import,omitempty"`
	Export []Rate `json:"export,omitempty" yaml:"export,omitempty"`
	// Each row of Demand is a charge of its own. Read them through [Feeder.DemandCharges].
	Demand []DemandCharge `json:"demand,omitempty" yaml:"demand,omitempty"`
	// BillingDay is the day of the month on which the peaks start anew. It is 1 if zero.
	BillingDay int `json:"billing_day,omitempty" yaml:"billing_day,omitempty"`
}

// Rate is a price per kWh: Price, or without one the spot price times SpotTimes, plus Plus.
type Rate struct {
	Price     *float64 `json:"price,omitempty"      yaml:"price,omitempty"`
	SpotTimes *float64 `json:"spot_times,omitempty" yaml:"spot_times,omitempty"` // default: 1
	Plus      *float64 `json:"plus,omitempty"       yaml:"plus,omitempty"`
	Window    `yaml:",inline"`
}

func (r Rate) needsSpot() bool { return r.Price == nil }

// HasPrices reports whether the tariff prices energy, in either direction.
func (t Tariff) HasPrices() bool { return len(t.Import)+len(t.Export) > 0 }

// NeedsSpot reports whether any row is a markup on the spot price.
func (t Tariff) NeedsSpot() bool {
	return slices.ContainsFunc(t.Import, Rate.needsSpot) || slices.ContainsFunc(t.Export, Rate.needsSpot)
}

// IsHoliday reports whether a time's date, in the zone that it carries, is one of the holidays.
func (t Tariff) IsHoliday(date time.Time) bool { return holidays.Has(t.Holidays, date) }

// BillingStart returns the first day, as midnight UTC, of the billing month that holds a
// time's date in the zone that it carries. A month too short for the billing day uses its last.
func (t Tariff) BillingStart(date time.Time) time.Time {
	year, month, day := date.Date()
	startIn := func(month time.Month) time.Time {
		last := time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC)
		return last.AddDate(0, 0, min(max(t.BillingDay, 1)-last.Day(), 0))
	}
	if start := startIn(month); start.Day() <= day {
		return start
	}
	return startIn(month - 1)
}

// TariffPrices returns what a kWh costs, and what one earns, in the steps that start at the given times.
// spot has a price for each, or is nil. Where a markup meets a spot price of NaN, the result is NaN.
//
// imports is nil if the tariff has no import rows. If it has no export rows, export
// earns nothing; but with no rows of either kind, exports is nil too.
func (f *Feeder) TariffPrices(times []time.Time, spot []float64) (imports, exports []float64, err error) {
	if !f.Tariff.HasPrices() {
		return nil, nil, nil
	}
	if spot != nil && len(spot) != len(times) {
		return nil, nil, fault.Input("there are %d spot prices for %d steps", len(spot), len(times))
	}
	slots := f.slotsOf(times)
	price := func(key string, rows []Rate) ([]float64, error) {
		prices, fitting := make([]float64, len(times)), firstFit(rows)
		for t := 0; t < len(times) && len(rows) > 0; t++ {
			switch row := fitting(slots[t]); {
			case row < 0:
				return nil, fault.Input("tariff.%s has no row for %s", key, times[t].In(f.Location()).Format("15:04 on Monday 2006-01-02"))
			case !rows[row].needsSpot():
				prices[t] = *rows[row].Price
			case spot == nil:
				return nil, fault.Input("row %d of tariff.%s is a markup on the spot price, and there is none for %s: give it as the series price",
					row+1, key, times[t].In(f.Location()).Format(time.DateOnly))
			default:
				prices[t] = *cmp.Or(rows[row].SpotTimes, new(1.0))*spot[t] + *cmp.Or(rows[row].Plus, new(0.0))
			}
		}
		return prices, nil
	}
	if len(f.Tariff.Import) > 0 {
		if imports, err = price("import", f.Tariff.Import); err != nil {
			return nil, nil, err
		}
	}
	if exports, err = price("export", f.Tariff.Export); err != nil {
		return nil, nil, err
	}
	return imports, exports, nil
}

// firstFit returns a function that finds the first row to cover a slot, or -1.
func firstFit(rows []Rate) func(slot) int {
	windows := make([]spans, len(rows))
	for i, row := range rows {
		windows[i] = row.spans()
	}
	return func(at slot) int { return slices.IndexFunc(windows, func(w spans) bool { return w.covers(at) }) }
}

// tariffPricesExport reports whether the grid's export discount is left with nothing to do.
func (f *Feeder) tariffPricesExport() bool { return f.Tariff.HasPrices() && f.Grid.Terms() == Metered }
