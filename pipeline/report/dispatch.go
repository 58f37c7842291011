package report

import (
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/report/internal/chart"
)

func (r *run) dispatch() section {
	stack := r.stepChart(2, chart.Axis{Label: "Power (kW)", Zero: true})
	stack.Stack(append(r.generatorLayers(func(name string) []float64 { return r.Generators[name].KW }),
		chart.Layer{Style: chart.Style{Name: "Storage", Colour: chart.Green}, Values: r.perStep(r.storageOutput)},
		chart.Layer{Style: gridStyle(), Values: r.perStep(r.gridImport)},
		chart.Layer{Style: chart.Style{Name: "PV turned down", Colour: chart.Slate}, Values: r.perStep(func(step int) float64 { return -r.curtailed(step) })})...)
	stack.Level(chart.Style{Colour: chart.Slate, Size: 0.8}, 0)
	if !r.isCertain() {
		stack.Line(chart.Style{Name: "Forecast load less PV", Colour: chart.Ink}, r.stepped(r.forecastNetLoad())...)
	}
	blocks := []block{side(draw("Planned power", "Supply lies above zero; charging and export below.", stack, chart.Full, 290))}
	if !r.feeder.Grid.IsIsland() {
		blocks = append(blocks, side(r.priceFigure(), r.connectionFigure()))
	}
	if len(r.devices.Stores) > 0 {
		blocks = append(blocks, side(r.energyFigure()))
	}
	return section{
		ID: "dispatch", Title: "Dispatch", Intro: r.dispatchIntro(), Findings: r.planFindings(),
		Blocks: append(blocks, block{Fold: "The plan, step by step", Table: r.planTable()}),
	}
}

func (r *run) dispatchIntro() string {
	cost := r.money(r.FirstStageCost)
	switch {
	case r.Replan != nil:
		return r.replannedDispatch()
	case r.feeder.Grid.IsIsland():
		return "The site is an island, so its own devices meet all of its load. The plan costs " + cost + " before any real-time correction."
	case r.terms() == feeder.Metered:
		return "Nothing is bought ahead: the site pays for what its meter counts. If the forecast comes true, this is what flows, at a cost of " + cost + "."
	case r.terms() == feeder.Imbalance:
		return "What is committed a day ahead, at a cost of " + cost + ". Any difference from this trade is settled at worse prices."
	}
	return "What is committed a day ahead, at a cost of " + cost + " before any real-time correction."
}

func (r *run) planFindings() []string {
	var findings []string
	if kwh := floats.Sum(r.perStep(r.curtailed)) * r.feeder.Step.Hours(); kwh > visible {
		findings = append(findings, fmt.Sprintf("The plan turns PV down by %s kWh. The table gives each inverter's limit.", power(kwh)))
	}
	for _, name := range slices.Sorted(maps.Keys(r.ReserveKWh)) {
		findings = append(findings, fmt.Sprintf("Battery %s keeps at least %s kWh for after midnight.", name, power(r.ReserveKWh[name])))
	}
	return findings
}

func (r *run) curtailed(step int) float64 {
	var kw float64
	for _, name := range slices.Sorted(maps.Keys(r.PV)) {
		kw += r.PV[name].CurtailKW[step]
	}
	return kw
}

func gridStyle() chart.Style {
	return chart.Style{Name: "Grid", Colour: chart.Sky.Towards(chart.White, 0.3)}
}

func (r *run) gridImport(step int) float64 { return r.Grid.ImportKW[step] - r.Grid.ExportKW[step] }

func (r *run) storageOutput(step int) float64 {
	var kw float64
	for _, store := range r.devices.Stores {
		kw += r.Storage[store.Name].DischargeKW[step] - r.Storage[store.Name].ChargeKW[step]
	}
	return kw
}

// generatorLayers gives each unit a layer, or all of them one when they
// outnumber the hues that can be told apart.
func (r *run) generatorLayers(kw func(name string) []float64) []chart.Layer {
	hues := []chart.Colour{chart.Orange, chart.Blue, chart.Purple, chart.Yellow, chart.Vermillion}
	if units := len(r.devices.Units); units > len(hues) {
		total := make([]float64, len(r.Times))
		for _, unit := range r.devices.Units {
			floats.Add(total, kw(unit.Name))
		}
		return []chart.Layer{{Style: chart.Style{Name: words.Count(units, "generator"), Colour: hues[0]}, Values: total}}
	}
	var layers []chart.Layer
	for i, unit := range r.devices.Units {
		layers = append(layers, chart.Layer{Style: chart.Style{Name: unit.Name, Colour: hues[i]}, Values: kw(unit.Name)})
	}
	return layers
}

func (r *run) energyFigure() figure {
	c := r.stepChart(2, chart.Axis{Label: "Energy (kWh)", Zero: true})
	edges := make([]float64, len(r.Times)+1)
	floats.Span(edges, 0, float64(len(r.Times)))
	hues := []chart.Colour{chart.Green, chart.Blue, chart.Orange, chart.Purple}
	total := make([]float64, len(edges))
	for i, store := range r.devices.Stores {
		energy := append([]float64{store.StartKWh}, r.Storage[store.Name].EnergyKWh...)
		floats.Add(total, energy)
		if len(r.devices.Stores) <= len(hues) {
			c.Line(chart.Style{Name: store.Name, Colour: hues[i], Dashed: i%2 == 1}, chart.Points(edges, energy)...)
		}
	}
	if len(r.devices.Stores) > len(hues) {
		c.Line(chart.Style{Name: fmt.Sprintf("%d batteries", len(r.devices.Stores)), Colour: hues[0]}, chart.Points(edges, total)...)
	}
	return draw("Stored energy", "", c, chart.Full, 190)
}

func (r *run) planTable() *table {
	t := r.stepTable()
	if !r.feeder.Grid.IsIsland() {
		r.addGridColumns(t)
	}
	if !r.isCertain() {
		t.addColumn("Load less PV (kW)", spelled(r.forecastNetLoad(), power))
	}
	for _, unit := range r.devices.Units {
		t.addColumn(unit.Name+" (kW)", func(step int) string { return r.output(unit.Name, step, r.Generators[unit.Name].KW) })
	}
	for _, store := range r.devices.Stores {
		plan := r.Storage[store.Name]
		t.addColumn(store.Name+" (kW)", func(step int) string { return power(plan.DischargeKW[step] - plan.ChargeKW[step]) })
		t.addColumn(store.Name+" (kWh)", spelled(plan.EnergyKWh, power))
		t.Note = "A battery's power is negative while it charges, and its energy is that at the end of the step."
	}
	for _, name := range slices.Sorted(maps.Keys(r.PV)) {
		if plan := r.PV[name]; slices.Max(plan.CurtailKW) > visible {
			t.addColumn(name+" turned down (kW)", spelled(plan.CurtailKW, power))
			t.addColumn(name+" limit (kW)", spelled(plan.LimitKW, power))
		}
	}
	return t
}

// stepTable has a row for each step, and as yet no columns.
func (r *run) stepTable() *table {
	t := &table{Head: []string{"Time"}}
	for step := range r.Times {
		t.Rows = append(t.Rows, row{Name: r.clock(step)})
	}
	return t
}

func (r *run) output(unit string, step int, kw []float64) string {
	if !r.Generators[unit].On[step] {
		return "off"
	}
	return power(kw[step])
}
