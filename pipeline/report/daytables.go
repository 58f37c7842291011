package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/live"
)

// unfoldedWarnings is how many of the newest are in view.
const unfoldedWarnings = 5

func (d *followed) setpoints() section {
	t := &table{Prose: true, Brief: true}
	add := func(name, text string) { t.Rows = append(t.Rows, row{Name: name, Cells: []string{text}}) }
	if !d.feeder.Grid.IsIsland() {
		add("Grid", flow(d.now.GridKW, "imports", "exports"))
	}
	for _, unit := range d.devices.Units {
		text := "off"
		if set := d.now.Generators[unit.Name]; set.On {
			text = fmt.Sprintf("gives %s kW and %s kvar", power(set.KW), power(set.Kvar))
		}
		add(unit.Name, text)
	}
	for _, store := range d.devices.Stores {
		set := d.now.Storage[store.Name]
		add(store.Name, fmt.Sprintf("%s, ending with %s\u00a0kWh", flow(set.KW, "charges at", "discharges at"), power(set.EnergyKWh)))
	}
	for _, name := range slices.Sorted(maps.Keys(d.now.PV)) {
		text := "not turned down"
		if set := d.now.PV[name]; set.CurtailKW > visible {
			text = fmt.Sprintf("turned down by %s kW, to a limit of %s kW", power(set.CurtailKW), power(set.LimitKW))
		}
		add(name, text)
	}
	for _, resort := range []struct {
		name string
		kw   float64
	}{{"Load shed", d.now.ShedKW}, {"Spilled", d.now.SpillKW}, {"Beyond a limit", d.now.BreachKW}} {
		if resort.kw > visible {
			t.Rows = append(t.Rows, row{Name: resort.name, Cells: []string{power(resort.kw) + " kW"}, Alarming: true})
		}
	}
	intro := map[live.Basis]string{
		live.ByRule:  "The new plan was late or failed, so the last rule answered.",
		live.Assumed: "No measurement came, and the site is taken to have kept to the last rule.",
	}[d.now.Basis]
	return section{ID: "setpoints", Title: "Setpoints at " + d.time(), Intro: intro, Blocks: []block{{Table: t}}}
}

// flow spells a signed power with the verb for its direction.
func flow(kw float64, positive, negative string) string {
	switch {
	case kw > visible:
		return positive + " " + power(kw) + " kW"
	case kw < -visible:
		return negative + " " + power(-kw) + " kW"
	}
	return "idle"
}

func (d *followed) log() section {
	s, warnings := section{ID: "steps", Title: "Steps and warnings"}, d.warningRows()
	shown := min(len(warnings), unfoldedWarnings)
	if shown == 0 {
		s.Intro = "No step has had a warning."
	} else {
		s.Blocks = []block{{Table: &table{Prose: true, Rows: warnings[:shown]}}}
	}
	if earlier := warnings[shown:]; len(earlier) > 0 {
		s.Blocks = append(s.Blocks, block{Fold: "Earlier warnings", Table: &table{Prose: true, Rows: earlier}})
	}
	s.Blocks = append(s.Blocks, block{Fold: "Every step, newest first", Table: d.stepsTable()})
	return s
}

// warningRows lists the newest first. A warning that steps in a row repeat is given once.
func (d *followed) warningRows() (rows []row) {
	has := func(step int, warning string) bool {
		return step >= 0 && step < len(d.steps) && slices.Contains(d.steps[step].Warnings, warning)
	}
	for last, step := range slices.Backward(d.steps) {
		for _, warning := range step.Warnings {
			if has(last+1, warning) {
				continue
			}
			when := d.clock(last)
			for first := last - 1; has(first, warning); first-- {
				when = d.clock(first) + " to " + d.clock(last)
			}
			rows = append(rows, row{Name: when, Cells: []string{warning}})
		}
	}
	return rows
}

func (d *followed) stepsTable() *table {
	t := &table{Head: []string{
		"Time", "Set", labelled("Cost so far", d.Currency), labelled("Bound", d.Currency), "Load less PV (kW)", "Forecast (kW)", "Import (kW)", "Setpoints", "Estimated",
	}}
	for i, step := range slices.Backward(d.steps) {
		bound, estimated := optional(step.Bound, words.Amount), noValue
		if step.Bound != nil && step.RestsOnEstimates {
			bound, t.Note = "*"+bound, "* Only if the estimates, in this step or an earlier one, were right."
		}
		if n := len(step.Estimated); n > 2 {
			estimated = fmt.Sprintf("%d series", n)
		} else if n > 0 {
			estimated = strings.Join(step.Estimated, ", ")
		}
		t.Rows = append(t.Rows, row{Name: d.clock(i), Alarming: !step.Inside, Cells: []string{
			inOrOut(step), words.Amount(step.CostSoFar), bound,
			power(step.NetLoad.KW), power(step.NetLoad.ForecastKW), power(step.GridKW), string(step.Basis), estimated,
		}})
	}
	return t
}
