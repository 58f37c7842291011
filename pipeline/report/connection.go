package report

import (
	"fmt"
	"slices"
	"strings"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/report/internal/chart"
)

// prices returns the series that the day is priced by. Price stands in for either of the other two.
func (r *run) prices() []chart.Layer {
	var prices []chart.Layer
	add := func(name string, colour chart.Colour, values []float64) {
		if len(values) > 0 {
			prices = append(prices, chart.Layer{Style: chart.Style{Name: name, Colour: colour}, Values: values})
		}
	}
	buy, sell := r.Tariff.ImportPrice, r.Tariff.ExportPrice
	if len(buy) == 0 || len(sell) == 0 && !slices.Equal(r.Price, buy) {
		add("Price", chart.Slate, r.Price)
	}
	add("Import price", chart.Blue, buy)
	add("Export price", chart.Orange, sell)
	return prices
}

func (r *run) priceUnit() string { return strings.TrimSpace(r.Currency + " per kWh") }

func (r *run) priceFigure() figure {
	c := r.stepChart(4, chart.Axis{Label: labelled("Price", r.priceUnit()), Zero: true})
	for _, price := range r.prices() {
		c.Line(price.Style, chart.Stepped(price.Values)...)
	}
	return draw("Prices", "", c, chart.Half, 210)
}

// limit returns the feeder's limit at each step, or the forecast's where that is lower.
func (r *run) limit(fixedKW float64, byStep []float64) []float64 {
	return r.perStep(func(step int) float64 {
		if len(byStep) == 0 {
			return fixedKW
		}
		return min(fixedKW, byStep[step])
	})
}

func (r *run) importLimit() []float64 {
	return r.limit(r.feeder.Grid.ImportKW(), r.Tariff.ImportLimitKW)
}

func (r *run) exportLimit() []float64 {
	return r.limit(r.feeder.Grid.ExportKW(), r.Tariff.ExportLimitKW)
}

func (r *run) connectionFigure() figure {
	c := r.stepChart(4, chart.Axis{Label: "Import (kW)", Zero: true})
	c.Stack(chart.Layer{Style: gridStyle(), Values: r.perStep(r.gridImport)})
	// A limit far above the flow would flatten it, so it is only named.
	inView := 1.5 * max(slices.Max(r.Grid.ImportKW), slices.Max(r.Grid.ExportKW))
	var note string
	for _, way := range []struct {
		name string
		sign float64
		kw   []float64
	}{{"Import", 1, r.importLimit()}, {"Export", -1, r.exportLimit()}} {
		if least := slices.Min(way.kw); least > inView {
			note += fmt.Sprintf("%s limit: %s kW. ", way.name, words.Number(least, 0))
			continue
		}
		signed := r.perStep(func(step int) float64 { return way.sign * way.kw[step] })
		c.Line(chart.Style{Name: "Limit", Colour: chart.Vermillion, Size: 1.3, Dashed: true}, chart.Stepped(signed)...)
	}
	for _, charge := range r.feeder.DemandCharges() {
		r.drawPaidPeak(c, charge)
	}
	return draw("At the connection", note, c, chart.Half, 210)
}

// drawPaidPeak marks a demand charge's peak so far, over the steps of its window.
func (r *run) drawPaidPeak(c *chart.Chart, charge feeder.DemandCharge) {
	var stretch []chart.Point
	for t, counts := range append(r.feeder.InWindow(charge.Window, r.Times), false) {
		if counts {
			stretch = append(stretch, chart.Point{X: float64(t), Y: charge.PeakSoFarKW}, chart.Point{X: float64(t + 1), Y: charge.PeakSoFarKW})
			continue
		}
		c.Line(chart.Style{Name: "A demand charge above this", Colour: chart.Ink, Size: 1.3, Dashed: true}, stretch...)
		stretch = nil
	}
}

func (r *run) addGridColumns(t *table) {
	for _, price := range r.prices() {
		t.addColumn(labelled(price.Name, r.priceUnit()), spelled(price.Values, func(x float64) string { return words.Number(x, 4) }))
	}
	t.addColumn("Import (kW)", spelled(r.Grid.ImportKW, power))
	if len(r.Tariff.ImportLimitKW) > 0 {
		t.addColumn("Import limit (kW)", spelled(r.importLimit(), power))
	}
	t.addColumn("Export (kW)", spelled(r.Grid.ExportKW, power))
	if len(r.Tariff.ExportLimitKW) > 0 {
		t.addColumn("Export limit (kW)", spelled(r.exportLimit(), power))
	}
}
