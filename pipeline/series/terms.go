package series

import (
	"slices"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series/internal/track"
)

// The terms are the series that belong to the grid connection and to no device.
var (
	priceNames = []string{Price, ImportPrice, ExportPrice}
	limitNames = []string{ImportLimit, ExportLimit}
	termNames  = slices.Concat(priceNames, limitNames)
)

// terms returns the fields in the order of termNames.
func (f *Forecast) terms() []*[]float64 {
	return []*[]float64{&f.Price, &f.ImportPrice, &f.ExportPrice, &f.ImportLimit, &f.ExportLimit}
}

func (h *History) terms() []*[]float64 {
	return []*[]float64{&h.Price, &h.ImportPrice, &h.ExportPrice, &h.ImportLimit, &h.ExportLimit}
}

// trade is what a feeder cannot do at its connection, and so needs no price for, and what its tariff prices.
type trade struct {
	island, neverExports bool
	tariff               feeder.Tariff
}

func tradeOf(f *feeder.Feeder) trade {
	produces := f.CanExport()
	return trade{island: f.Grid.IsIsland(), neverExports: !produces || f.Grid.ExportKW() == 0, tariff: f.Tariff}
}

// needsPrice reports whether Price must be given beside the other two.
func (t trade) needsPrice(hasImportPrice, hasExportPrice bool) bool {
	imports := !hasImportPrice && (len(t.tariff.Import) == 0 || marksUp(t.tariff.Import))
	exports := !hasExportPrice && (!t.tariff.HasPrices() && !t.neverExports || marksUp(t.tariff.Export))
	return !t.island && (imports || exports)
}

func marksUp(rates []feeder.Rate) bool { return feeder.Tariff{Import: rates}.NeedsSpot() }

// checkLimit refuses a limit below zero, which is often an export written with its sign.
func (t *Table) checkLimit(limit track.Track, f *feeder.Feeder) error {
	for i, at := range limit.Times {
		for _, kw := range [...]float64{track.At(limit.Actual, i), track.At(limit.Forecast, i)} {
			if kw < 0 {
				return fault.Input("%s: %s for %s is %v kW, but a limit is zero or more, whichever way the power flows",
					t.name, limit.Name, clock(calendar{zone: f.Location()}.local(at)), kw)
			}
		}
	}
	return nil
}
