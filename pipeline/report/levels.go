package report

import (
	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/report/internal/chart"
	"gridgap/pipeline/schedule"
)

// levelsAt returns the indices of a step's levels, without the repeats that pad it.
func (r *run) levelsAt(step int) []int {
	var distinct []int
	for i, level := range r.Rule.Levels {
		if i == 0 || level.DeviationKW[step] != r.Rule.Levels[i-1].DeviationKW[step] {
			distinct = append(distinct, i)
		}
	}
	return distinct
}

func (r *run) levelsFigure() figure {
	c := r.stepChart(4, chart.Axis{Label: "Deviation (kW)", Zero: true})
	c.Area(setStyle("The set"), r.stepped(r.Rule.Low.DeviationKW), r.stepped(r.Rule.High.DeviationKW))
	var proved, beyond []chart.Point
	for step := r.first(); step < len(r.Times); step++ {
		for _, i := range r.levelsAt(step) {
			point := chart.Point{X: float64(step) + 0.5, Y: r.Rule.Levels[i].DeviationKW[step]}
			if r.isProved(r.Rule.Levels[i], step) {
				proved = append(proved, point)
			} else {
				beyond = append(beyond, point)
			}
		}
	}
	size := min(2, 100/float64(len(r.Times)))
	c.Dots(chart.Style{Name: "Proved", Colour: chart.Blue, Size: size}, proved...)
	c.Dots(chart.Style{Name: "Beyond the set, unproved", Colour: chart.Grey, Size: size}, beyond...)
	return draw("The rule's levels", "Each has its own setpoints.", c, chart.Half, 250)
}

// responseFigure draws the rule at the step where the set is widest.
func (r *run) responseFigure() figure {
	low, high := r.Rule.Low.DeviationKW, r.Rule.High.DeviationKW
	step := r.first() + floats.MaxIdx(r.perStep(func(step int) float64 { return high[step] - low[step] })[r.first():])
	levels := r.levelsAt(step)
	across := func(of func(schedule.RuleState) []float64) []float64 {
		kw := make([]float64, len(levels))
		for i, level := range levels {
			kw[i] = of(r.Rule.Levels[level])[step]
		}
		return kw
	}
	c := chart.New(chart.Axis{Label: "Deviation of load less PV (kW)"}, chart.Axis{Label: "Supply (kW)", Zero: true})
	c.Shade(setStyle("The set"), low[step], high[step])
	deviations := across(func(s schedule.RuleState) []float64 { return s.DeviationKW })
	for _, supply := range []chart.Layer{
		{Style: chart.Style{Name: "Grid", Colour: chart.Blue}, Values: across(r.stateImport)},
		{Style: chart.Style{Name: "Generators", Colour: chart.Orange}, Values: across(r.stateGeneration)},
		{Style: chart.Style{Name: "Shed less curtailed", Colour: chart.Slate}, Values: across(r.netShedding)},
	} {
		if max(floats.Max(supply.Values), -floats.Min(supply.Values)) > visible {
			c.Line(supply.Style, chart.Points(deviations, supply.Values)...)
			c.Dots(chart.Style{Colour: supply.Colour, Size: 2.5}, chart.Points(deviations, supply.Values)...)
		}
	}
	return draw("The rule at "+r.clock(step), "The step at which the set is widest.", c, chart.Half, 250)
}

func (r *run) stateGeneration(state schedule.RuleState) []float64 {
	total := make([]float64, len(r.Times))
	for _, unit := range r.devices.Units {
		floats.Add(total, state.Generators[unit.Name].KW)
	}
	return total
}

func (r *run) levelsTable() *table {
	t := &table{Head: []string{"Time"}, Note: ruleNote + " A level beyond the set is the best that can be done there, and proves nothing."}
	var levels, steps []int
	for step := r.first(); step < len(r.Times); step++ {
		for _, level := range r.levelsAt(step) {
			t.Rows, levels, steps = append(t.Rows, row{Name: r.clock(step)}), append(levels, level), append(steps, step)
		}
	}
	r.addRuleColumns(t, r.Rule.Levels, func(row int) (int, int) { return levels[row], steps[row] })
	t.addColumn("In the set", func(row int) string { return yes(r.isProved(r.Rule.Levels[levels[row]], steps[row])) })
	return t
}
