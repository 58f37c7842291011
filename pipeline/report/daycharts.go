package report

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/live"
	"gridgap/pipeline/report/internal/chart"
	"gridgap/pipeline/schedule"
)

// unfoldedDevices is how many batteries, and how many generators, have their chart in view.
const unfoldedDevices = 4

// Every chart of a day tells the plan, what happened and what is to come apart in the same way.
func plannedStyle(name string) chart.Style {
	return chart.Style{Name: name, Colour: chart.Slate, Size: 1.2}
}

func realStyle(name string) chart.Style {
	return chart.Style{Name: name, Colour: chart.Blue, Size: 2.4}
}

func expectedStyle() chart.Style {
	return chart.Style{Name: "Now expected", Colour: chart.Purple, Dashed: true}
}

func isEstimated(step live.Step) bool { return len(step.Estimated) > 0 && step.Basis != live.Assumed }

func isAssumed(step live.Step) bool { return step.Basis == live.Assumed }

// spells calls visit with each unbroken run of steps for which something holds.
func (d *followed) spells(holds func(live.Step) bool, visit func(from, to int)) {
	for from := 0; from < len(d.steps); from++ {
		to := from
		for to < len(d.steps) && holds(d.steps[to]) {
			to++
		}
		if to > from {
			visit(from, to)
		}
		from = to
	}
}

// newChart returns a chart of the day, shaded where the steps were not measured.
func (d *followed) newChart(y chart.Axis) *chart.Chart {
	c := chart.New(d.timeAxis(2), y)
	shade := func(name string, colour chart.Colour) func(from, to int) {
		return func(from, to int) {
			c.Shade(chart.Style{Name: name, Colour: colour.Pale()}, float64(from), float64(to))
		}
	}
	d.spells(isEstimated, shade("Steps with estimates", chart.Orange))
	d.spells(isAssumed, shade("Steps assumed", chart.Slate))
	if d.first() > 0 {
		c.Upright(chart.Style{Name: "A new schedule", Colour: chart.Orange, Size: 1.3}, float64(d.first()))
	}
	return c
}

func (d *followed) each(value func(live.Step) float64) []float64 {
	values := make([]float64, len(d.steps))
	for i, step := range d.steps {
		values[i] = value(step)
	}
	return values
}

// steppedFrom holds each value for its step, the first being that one.
func steppedFrom(first int, values []float64) []chart.Point {
	points := chart.Stepped(values)
	for i := range points {
		points[i].X += float64(first)
	}
	return points
}

// atEnds puts each value at the end of its step, the first being that one.
func atEnds(first int, values []float64) []chart.Point {
	points := make([]chart.Point, len(values))
	for i, y := range values {
		points[i] = chart.Point{X: float64(first + i + 1), Y: y}
	}
	return points
}

// isRest reports whether a row has a value for each step to come.
func (d *followed) isRest(row []float64) bool { return d.hasRest() && len(row) == len(d.rest.Times) }

func (d *followed) powerChart(planned []float64, done func(live.Step) float64, expected []float64) *chart.Chart {
	c := d.newChart(chart.Axis{Label: "Power (kW)", Zero: true})
	c.Line(plannedStyle("Planned"), d.stepped(planned)...)
	c.Line(realStyle("Setpoint"), chart.Stepped(d.each(done))...)
	if d.isRest(expected) {
		c.Line(expectedStyle(), steppedFrom(len(d.steps), expected)...)
	}
	return c
}

func (d *followed) flows() section {
	s := section{ID: "flows", Title: "Planned against measured"}
	if !d.isCertain() {
		s.Blocks = append(s.Blocks, side(d.netLoadFigure()))
	}
	if !d.feeder.Grid.IsIsland() {
		var expected []float64
		if grid := d.rest.Grid; d.isRest(grid.ImportKW) && d.isRest(grid.ExportKW) {
			expected = floats.SubTo(make([]float64, len(grid.ImportKW)), grid.ImportKW, grid.ExportKW)
		}
		c := d.powerChart(d.perStep(d.gridImport), func(step live.Step) float64 { return step.GridKW }, expected)
		s.Blocks = append(s.Blocks, side(draw("Grid", "Import lies above zero.", c, chart.Full, 240)))
	}
	return s
}

// band returns the forecast and the set that each step was answered with, or is now expected to be.
func (d *followed) band() schedule.Interval {
	band := d.netInterval(func(i int) schedule.Interval { return d.Set[d.sources[i].Name] })
	if set := d.DaySet; set != nil {
		floats.AddTo(band.LowerKW, band.ForecastKW, set.LowerKW)
		floats.AddTo(band.UpperKW, band.ForecastKW, set.UpperKW)
	}
	put := func(step int, net live.NetLoad) {
		band.LowerKW[step], band.ForecastKW[step], band.UpperKW[step] = net.LowerKW, net.ForecastKW, net.UpperKW
	}
	for i, step := range d.steps {
		put(i, step.NetLoad)
	}
	for i, net := range d.restNetLoad() {
		put(len(d.steps)+i, net)
	}
	return band
}

func (d *followed) restNetLoad() []live.NetLoad {
	if len(d.steps)+len(d.rest.NetLoad) != len(d.Times) {
		return nil
	}
	return d.rest.NetLoad
}

func (d *followed) netLoadFigure() figure {
	c, band := d.newChart(chart.Axis{Label: "Power (kW)"}), d.band()
	c.Area(setStyle("The set's band"), chart.Stepped(band.LowerKW), chart.Stepped(band.UpperKW))
	c.Line(plannedStyle("Forecast"), chart.Stepped(band.ForecastKW)...)
	kw := d.each(func(step live.Step) float64 { return step.NetLoad.KW })
	isMeasured := func(step live.Step) bool { return !isEstimated(step) && !isAssumed(step) }
	d.spells(isMeasured, func(from, to int) { c.Line(realStyle("Measured"), steppedFrom(from, kw[from:to])...) })
	d.spells(func(step live.Step) bool { return !isMeasured(step) }, func(from, to int) {
		c.Line(chart.Style{Name: "Estimated", Colour: chart.Vermillion, Size: 2.4}, steppedFrom(from, kw[from:to])...)
	})
	var expected []float64
	for _, net := range d.restNetLoad() {
		expected = append(expected, net.KW)
	}
	c.Line(expectedStyle(), steppedFrom(len(d.steps), expected)...)
	note := "The set also limits each series, so a day within the band may be outside."
	if d.DaySet != nil {
		note = "The set also limits swings and the bill, so a day within the band may be outside."
	}
	return draw("Load less PV", note, c, chart.Full, 290)
}

func (d *followed) batteries() []section {
	var charts []deviceChart
	for _, store := range d.devices.Stores {
		c := d.newChart(chart.Axis{Label: "Energy (kWh)", Zero: true})
		c.Level(chart.Style{Name: "Full", Colour: chart.Grey, Size: 1, Dashed: true}, store.CapacityKWh)
		c.Line(plannedStyle("Planned"), atEnds(0, d.Storage[store.Name].EnergyKWh)[max(d.first()-1, 0):]...)
		held := atEnds(0, d.each(func(step live.Step) float64 { return step.Storage[store.Name].EnergyKWh }))
		now := held[len(held)-1:]
		c.Line(realStyle("Real"), held...)
		if expected := d.rest.Storage[store.Name].EnergyKWh; d.isRest(expected) {
			c.Line(expectedStyle(), slices.Concat(now, atEnds(len(d.steps), expected))...)
		}
		c.Dots(chart.Style{Colour: chart.Blue}, now...)
		charts = append(charts, deviceChart{store.Name, c})
	}
	return devices("batteries", "Batteries", "The energy at the end of each step: as last measured, and from there by the setpoints.", charts)
}

func (d *followed) generators() []section {
	var charts []deviceChart
	for _, unit := range d.devices.Units {
		done := func(step live.Step) float64 { return step.Generators[unit.Name].KW }
		if plan := d.Generators[unit.Name]; slices.Contains(plan.On, true) || slices.Max(d.each(done)) > visible {
			charts = append(charts, deviceChart{unit.Name, d.powerChart(plan.KW, done, d.rest.Generators[unit.Name].KW)})
		}
	}
	var intro string
	if len(charts) < len(d.devices.Units) {
		intro = "Those that are off all day are left out."
	}
	return devices("generators", "Generators", intro, charts)
}

type deviceChart struct {
	name string
	*chart.Chart
}

// devices returns the section of one kind of device, unless there is none to draw.
func devices(id, title, intro string, charts []deviceChart) []section {
	if len(charts) == 0 {
		return nil
	}
	columns, width := 2, float64(chart.Half)
	if len(charts) == 1 {
		columns, width = 1, chart.Full
	}
	var figures []figure
	for _, c := range charts {
		figures = append(figures, draw(c.name, "", c.Chart, width, 210))
	}
	shown := min(len(figures), unfoldedDevices)
	blocks := []block{{Columns: columns, Legend: figures[0].Legend, Figures: figures[:shown]}}
	if rest := figures[shown:]; len(rest) > 0 {
		blocks = append(blocks, block{Fold: fmt.Sprintf("The other %d", len(rest)), Columns: 2, Legend: rest[0].Legend, Figures: rest})
	}
	return []section{{ID: id, Title: title, Intro: intro, Blocks: blocks}}
}

func (d *followed) budget() section {
	c := d.newChart(chart.Axis{Label: labelled("Cost", d.Currency), Zero: true})
	bound := func(style chart.Style, onEstimates bool) {
		d.spells(func(step live.Step) bool { return step.Bound != nil && step.RestsOnEstimates == onEstimates }, func(from, to int) {
			var amounts []float64
			for _, step := range d.steps[from:to] {
				amounts = append(amounts, *step.Bound)
			}
			c.Line(style, steppedFrom(from, amounts)...)
		})
	}
	bound(chart.Style{Name: "Bound on the whole day", Colour: chart.Green, Size: 2.4}, false)
	bound(chart.Style{Name: "The same, if the estimates were right", Colour: chart.Vermillion, Size: 2.4}, true)
	// An earlier schedule may have had another budget.
	c.Line(budgetStyle(), chart.Point{X: float64(d.first()), Y: d.Budget}, chart.Point{X: float64(len(d.Times)), Y: d.Budget})
	spent := atEnds(-1, slices.Insert(d.each(func(step live.Step) float64 { return step.CostSoFar }), 0, 0))
	c.Line(realStyle("Cost so far"), spent...)
	c.Dots(chart.Style{Colour: chart.Blue}, spent[len(spent)-1])
	if d.hasRest() {
		c.Dots(chart.Style{Name: "Now expected, an estimate", Colour: chart.Purple, Shape: chart.Square}, chart.Point{X: float64(len(d.Times)), Y: d.rest.ExpectedCost})
	}
	return section{
		ID: "budget", Title: "Budget used",
		Intro:  "A bound is the most that the whole day costs if it stays inside its set. Where its line is missing, none was proved. The cost falls while the site earns.",
		Blocks: []block{side(draw("Cost against the budget", "", c, chart.Full, 260))},
	}
}
