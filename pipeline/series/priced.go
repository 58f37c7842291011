package series

import (
	"fmt"
	"slices"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series/internal/gather"
	"gridgap/pipeline/series/internal/track"
)

// Priced returns the forecast with the prices that it lacks, from the feeder's tariff.
// Its own ImportPrice and ExportPrice win over the tariff's, and its Price is the spot price.
//
// If that is not enough, it takes the prices that the history, which may be nil, has for
// the day. A forecast that was given nothing also takes the history's limits.
func (f *Forecast) Priced(of *feeder.Feeder, h *History) (*Forecast, error) {
	day := *f
	day.Warnings = slices.Clone(f.Warnings)
	if f.Ahead != nil {
		day.Ahead = new(*f.Ahead)
	}
	if h != nil {
		if err := day.takeRecorded(of, h); err != nil {
			return nil, err
		}
	}
	if day.lacksPrice(of) {
		return nil, day.noPrice(of)
	}
	if ahead := day.Ahead; ahead != nil {
		for i, term := range ahead.terms() {
			if *term == nil && *day.terms()[i] != nil {
				*term = track.Missing(len(ahead.Times))
			}
		}
		if err := ahead.applyTariff(of); err != nil {
			return nil, err
		}
		day.Ahead = untilGap(ahead.Times, ahead.rows())
	}
	day.Warnings = append(day.Warnings, day.tariffWarnings(of)...)
	if of.Tariff.HasPrices() && day.Derived == nil {
		for i, name := range priceNames {
			if *day.terms()[i] == nil && (name != ImportPrice || len(of.Tariff.Import) > 0) {
				day.Derived = append(day.Derived, name)
			}
		}
	}
	return &day, day.applyTariff(of)
}

func (f *Forecast) takeRecorded(of *feeder.Feeder, h *History) error {
	var wanted []string
	if !f.hasPrices() && f.lacksPrice(of) {
		wanted = priceNames
	}
	if len(f.BuiltIn) == len(f.KW) && !slices.ContainsFunc(f.rows()[len(f.KW):], isGiven) {
		wanted = slices.Concat(wanted, limitNames)
	}
	part, err := h.on(f.Day)
	if err != nil {
		return nil //nolint:nilerr // A history need not reach the day.
	}
	var taken []string
	for i, name := range termNames {
		if !slices.Contains(wanted, name) || *part.terms()[i] == nil {
			continue
		}
		if *f.terms()[i], err = part.whole(name, *part.terms()[i]); err != nil {
			return err
		}
		if taken = append(taken, name); f.Ahead != nil {
			*f.Ahead.terms()[i] = h.during(f.Ahead.Times, *h.terms()[i])
		}
	}
	if taken != nil {
		f.Warnings = slices.Concat(f.Warnings, f.priceWarnings(h.Name, tradeOf(of)),
			[]string{fmt.Sprintf("taken from %s for %s: %s", h.Name, f.Day, gather.List(taken))})
	}
	return nil
}

// during returns one of the history's rows at a run of its steps, which may pass its end.
func (h *History) during(times []time.Time, row []float64) []float64 {
	values := track.Missing(len(times))
	copy(values, row[h.stepAt(times[0]):])
	return values
}

func (f *Forecast) applyTariff(of *feeder.Feeder) error {
	lacking := *of
	if f.ImportPrice != nil && len(of.Tariff.Import) > 0 {
		lacking.Tariff.Import = []feeder.Rate{{Price: new(0.0)}} // It then asks for no spot price.
	}
	if f.ExportPrice != nil {
		lacking.Tariff.Export = nil
	}
	if of.Grid.IsIsland() {
		lacking.Tariff = feeder.Tariff{}
	}
	imports, exports, err := lacking.TariffPrices(f.Times, f.Price)
	if f.ImportPrice == nil {
		f.ImportPrice = imports
	}
	if f.ExportPrice == nil {
		f.ExportPrice = exports
	}
	switch {
	case f.Price != nil:
	case f.ImportPrice != nil:
		f.Price = slices.Clone(f.ImportPrice)
	default:
		f.Price = make([]float64, len(f.Times))
	}
	return err
}

// tariffWarnings says which counts where both a table and the tariff give prices.
func (f *Forecast) tariffWarnings(of *feeder.Feeder) (warnings []string) {
	given := func(name string, prices []float64) bool { return prices != nil && !slices.Contains(f.Derived, name) }
	if given(ImportPrice, f.ImportPrice) && len(of.Tariff.Import) > 0 {
		warnings = append(warnings, "the column import_price is used in place of the tariff's import rates")
	}
	if given(ExportPrice, f.ExportPrice) && len(of.Tariff.Export) > 0 {
		warnings = append(warnings, "the column export_price is used in place of the tariff's export rates")
	}
	if given(Price, f.Price) && !tradeOf(of).needsPrice(false, false) && !of.Grid.IsIsland() {
		warnings = append(warnings, "the column price is not used, since the tariff has fixed rates; name it import_price to use it in their place")
	}
	return warnings
}
