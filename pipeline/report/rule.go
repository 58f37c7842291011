package report

import (
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/report/internal/chart"
	"gridgap/pipeline/schedule"
)

// ruleStates returns the low, forecast and high states, or nil if there is no rule.
func (r *run) ruleStates() []schedule.RuleState {
	if len(r.Rule.Forecast.DeviationKW) == 0 {
		return nil
	}
	return []schedule.RuleState{r.Rule.Low, r.Rule.Forecast, r.Rule.High}
}

// ruleRows returns every row of the rule that is read by step.
func (r *run) ruleRows() (rows [][]float64) {
	for _, state := range slices.Concat(r.ruleStates(), r.Rule.Levels) {
		rows = append(rows, state.DeviationKW, state.ExtraImportKW, state.ExtraExportKW)
		rows = append(rows, given(state.BreachKW)...)
		for _, byBus := range []map[string][]float64{state.ShedKW, state.CurtailKW, state.SpillKW, state.ImpossibleShedKW} {
			rows = slices.AppendSeq(rows, maps.Values(byBus))
		}
		for _, unit := range r.devices.Units {
			rows = append(rows, state.Generators[unit.Name].KW)
		}
	}
	return rows
}

func (r *run) rule() section {
	s := section{ID: "rule", Title: "Real-time rule", Intro: "This schedule carries no rule."}
	if r.ruleStates() == nil {
		return s
	}
	s.Intro = fmt.Sprintf("At each step, measure how far the feeder's load less PV is from its forecast, and interpolate between the two "+
		"levels around that deviation. The rule needs no knowledge of later steps. Followed blindly, it costs at most %s on any day in the set.",
		r.money(r.Rule.Bound))
	s.Findings = r.lastResortFindings()
	ends := side(r.stateFigure("Low state", r.Rule.Low), r.stateFigure("High state", r.Rule.High))
	if isThreeStates := len(r.Rule.Levels) == 0 || r.terms() == feeder.DayAhead && r.DaySet == nil; isThreeStates {
		s.Blocks = []block{ends, {Fold: "The rule, step by step", Table: r.ruleTable()}}
		return s
	}
	if len(r.Rule.Levels) == 1 {
		s.Intro = "The set holds the forecast alone, so the rule has one level, and nothing is proved for any other day."
	} else {
		s.Blocks = []block{side(r.levelsFigure(), r.responseFigure())}
	}
	if !slices.Equal(r.Rule.Low.DeviationKW, r.Rule.High.DeviationKW) {
		s.Blocks = append(s.Blocks, ends)
	}
	s.Blocks = append(s.Blocks, block{Fold: "The rule, level by level", Table: r.levelsTable(), Long: true})
	return s
}

// lastResort is shedding or curtailment by the rule, by bus.
type lastResort struct {
	title string
	// finding takes the most kW at one step, and that step's time.
	finding string
	of      func(schedule.RuleState) map[string][]float64
}

func lastResorts() []lastResort {
	return []lastResort{
		{"Shed", "Within the set the rule sheds up to %s kW of load, at %s.", func(s schedule.RuleState) map[string][]float64 { return s.ShedKW }},
		{
			"Of that, impossible", "Up to %s kW of the shedding, at %s, is more than the buses draw, and cannot be done.",
			func(s schedule.RuleState) map[string][]float64 { return s.ImpossibleShedKW },
		},
		{"Curtailed", "Within the set the rule curtails up to %s kW, at %s.", func(s schedule.RuleState) map[string][]float64 { return s.CurtailKW }},
		{
			"Of that, spilled", "Up to %s kW of the curtailment, at %s, is spill: a surplus that no PV can be turned down for.",
			func(s schedule.RuleState) map[string][]float64 { return s.SpillKW },
		},
	}
}

func (r *run) lastResortFindings() []string {
	var findings []string
	for _, kind := range lastResorts() {
		most, when := 0.0, 0
		for _, state := range slices.Concat(r.ruleStates(), r.Rule.Levels) {
			for step, kw := range r.overBuses(kind.of(state)) {
				if kw > most && r.isProved(state, step) {
					most, when = kw, step
				}
			}
		}
		if most > visible {
			findings = append(findings, fmt.Sprintf(kind.finding, power(most), r.clock(when)))
		}
	}
	return findings
}

// isProved reports whether a state's deviation at a step lies within the set.
func (r *run) isProved(state schedule.RuleState, step int) bool {
	const rounding = 1e-3
	kw := state.DeviationKW[step]
	return kw >= r.Rule.Low.DeviationKW[step]-rounding && kw <= r.Rule.High.DeviationKW[step]+rounding
}

// stateFigure shows who takes up the deviation: each setpoint's change from the forecast state.
func (r *run) stateFigure(title string, state schedule.RuleState) figure {
	change := func(of func(schedule.RuleState) []float64) []float64 {
		return floats.SubTo(make([]float64, len(r.Times)), of(state), of(r.Rule.Forecast))
	}
	layers := r.generatorLayers(func(name string) []float64 {
		return change(func(s schedule.RuleState) []float64 { return s.Generators[name].KW })
	})
	c := r.stepChart(4, chart.Axis{Label: "Change in supply (kW)", Zero: true})
	c.Stack(append(layers,
		chart.Layer{Style: gridStyle(), Values: change(r.stateImport)},
		chart.Layer{Style: chart.Style{Name: "Shed or curtailed", Colour: chart.Slate}, Values: change(r.netShedding)})...)
	c.Line(chart.Style{Name: "Deviation", Colour: chart.Ink}, r.stepped(state.DeviationKW)...)
	return draw(title, "Who takes up the deviation at this end of the set.", c, chart.Half, 230)
}

func (r *run) stateImport(state schedule.RuleState) []float64 {
	return r.perStep(func(step int) float64 {
		return r.gridImport(step) + state.ExtraImportKW[step] - state.ExtraExportKW[step]
	})
}

// netShedding returns shedding less curtailment.
func (r *run) netShedding(state schedule.RuleState) []float64 {
	kw := r.overBuses(state.ShedKW)
	floats.Sub(kw, r.overBuses(state.CurtailKW))
	return kw
}

func (r *run) overBuses(kw map[string][]float64) []float64 {
	total := make([]float64, len(r.Times))
	for _, bus := range slices.Sorted(maps.Keys(kw)) {
		floats.Add(total, kw[bus])
	}
	return total
}

const ruleNote = "All in kW. Grid is the whole import, negative for export. Reactive setpoints, and shedding and curtailment by bus, are in schedule.json."

func (r *run) ruleTable() *table {
	t := r.stepTable()
	t.Groups, t.Note = []group{{Span: 1}}, ruleNote
	for i, state := range r.ruleStates() {
		before := len(t.Head)
		r.addRuleColumns(t, []schedule.RuleState{state}, func(step int) (int, int) { return 0, step })
		t.Groups = append(t.Groups, group{[]string{"Low state", "Forecast state", "High state"}[i], len(t.Head) - before})
	}
	t.Rows = t.Rows[r.first():]
	return t
}

// addRuleColumns gives each row the setpoints of one of the states at one step.
func (r *run) addRuleColumns(t *table, states []schedule.RuleState, at func(row int) (state, step int)) {
	powers := func(title string, always bool, of func(schedule.RuleState) []float64) {
		kw := make([][]float64, len(states))
		for i, state := range states {
			kw[i] = of(state)
			always = always || slices.Max(kw[i]) > visible
		}
		if always {
			t.addColumn(title, func(row int) string {
				state, step := at(row)
				return power(kw[state][step])
			})
		}
	}
	powers("Deviation", true, func(s schedule.RuleState) []float64 { return s.DeviationKW })
	powers("Grid", !r.feeder.Grid.IsIsland(), r.stateImport)
	for _, unit := range r.devices.Units {
		if slices.Contains(r.Generators[unit.Name].On, true) {
			t.addColumn(unit.Name, func(row int) string {
				state, step := at(row)
				return r.output(unit.Name, step, states[state].Generators[unit.Name].KW)
			})
		}
	}
	for _, kind := range lastResorts() {
		powers(kind.title, false, func(s schedule.RuleState) []float64 { return r.overBuses(kind.of(s)) })
	}
	powers("Beyond a limit", false, func(s schedule.RuleState) []float64 {
		kw := make([]float64, len(r.Times))
		copy(kw, s.BreachKW)
		return kw
	})
}
