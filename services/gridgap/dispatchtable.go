package main

import (
	"fmt"
	"io"
	"iter"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"gridgap/pipeline/live"
)

// mostDeviceColumns is how many devices of a kind fit a terminal. More are summed.
const mostDeviceColumns = 4

// stepColumn is a column of the table of steps.
type stepColumn struct {
	title string
	cell  func(live.Step) string
}

// writeDispatch prints a followed day for a terminal: a row a step, how it stands, and its warnings.
func writeDispatch(w io.Writer, d *live.Dispatch, zone *time.Location) error {
	var text strings.Builder
	fmt.Fprintf(&text, "Dispatch of %s on %s, in kW", d.Feeder, d.Day)
	if d.Currency != "" {
		fmt.Fprintf(&text, " and %s", d.Currency)
	}
	text.WriteString(". The grid is positive on import, and a battery on charge.\n")
	table, columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight), stepColumns(d.Steps, zone)
	for _, column := range columns {
		fmt.Fprint(table, column.title, "\t")
	}
	for _, step := range d.Steps {
		fmt.Fprintln(table)
		for _, column := range columns {
			fmt.Fprint(table, column.cell(step), "\t")
		}
	}
	fmt.Fprint(table, "\n\n")
	if err := table.Flush(); err != nil {
		return err
	}
	for _, line := range standing(d, zone) {
		fmt.Fprintf(&text, "  %-7s %s\n", line[0], line[1])
	}
	for _, warning := range slices.Concat(stepWarnings(d.Steps, zone), d.Warnings) {
		fmt.Fprintln(&text, "Warning:", warning)
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func hhmm(step live.Step, zone *time.Location) string { return step.Time.In(zone).Format("15:04") }

// figure never prints a negative zero.
func figure(value float64, decimals int) string {
	text := fmt.Sprintf("%.*f", decimals, value)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

func stepColumns(steps []live.Step, zone *time.Location) []stepColumn {
	decimals := 1
	if !slices.ContainsFunc(steps, func(s live.Step) bool { return max(s.GridKW, -s.GridKW, s.NetLoad.KW, -s.NetLoad.KW) >= 20 }) {
		decimals = 2
	}
	columns := []stepColumn{{"time", func(s live.Step) string { return hhmm(s, zone) }}}
	add := func(title string, value func(live.Step) float64) {
		columns = append(columns, stepColumn{title, func(s live.Step) string { return figure(value(s), decimals) }})
	}
	addIfAny := func(title string, value func(live.Step) float64) {
		if slices.ContainsFunc(steps, func(s live.Step) bool { return figure(value(s), decimals) != figure(0, decimals) }) {
			add(title, value)
		}
	}
	add("net load", func(s live.Step) float64 { return s.NetLoad.KW })
	add("forecast", func(s live.Step) float64 { return s.NetLoad.ForecastKW })
	add("grid", func(s live.Step) float64 { return s.GridKW })
	for title, names := range deviceColumns(steps[0].Generators, "generators") {
		add(title, func(s live.Step) float64 {
			return sumOf(s.Generators, names, func(g live.Generator) float64 { return g.KW })
		})
	}
	for title, names := range deviceColumns(steps[0].Storage, "batteries") {
		add(title, func(s live.Step) float64 {
			return sumOf(s.Storage, names, func(b live.Battery) float64 { return b.KW })
		})
		add("kWh", func(s live.Step) float64 {
			return sumOf(s.Storage, names, func(b live.Battery) float64 { return b.EnergyKWh })
		})
	}
	addIfAny("curtailed", func(s live.Step) float64 {
		return sumOf(s.PV, slices.Sorted(maps.Keys(s.PV)), func(p live.Plant) float64 { return p.CurtailKW })
	})
	addIfAny("shed", func(s live.Step) float64 { return s.ShedKW })
	addIfAny("spilled", func(s live.Step) float64 { return s.SpillKW })
	addIfAny("past limits", func(s live.Step) float64 { return s.BreachKW })
	return append(columns, stepColumn{"cost so far", func(s live.Step) string { return figure(s.CostSoFar, 2) }},
		stepColumn{"bound", boundCell}, stepColumn{"set", setCell})
}

// deviceColumns yields a title, and the devices that are summed under it.
func deviceColumns[D any](devices map[string]D, together string) iter.Seq2[string, []string] {
	return func(yield func(string, []string) bool) {
		names := slices.Sorted(maps.Keys(devices))
		if len(names) > mostDeviceColumns {
			yield(together, names)
			return
		}
		for _, name := range names {
			if !yield(name, []string{name}) {
				return
			}
		}
	}
}

func sumOf[D any](devices map[string]D, names []string, value func(D) float64) (sum float64) {
	for _, name := range names {
		sum += value(devices[name])
	}
	return sum
}

func boundCell(s live.Step) string {
	if s.Bound == nil {
		return "-"
	}
	return figure(*s.Bound, 2)
}

func setCell(s live.Step) string {
	switch {
	case s.Basis == live.Assumed:
		return "assumed"
	case s.Inside:
		return "inside"
	}
	return "outside"
}

// standing returns the summary's lines, each a label and its text.
func standing(d *live.Dispatch, zone *time.Location) [][2]string {
	last := d.Steps[len(d.Steps)-1]
	cost, budget := figure(d.Cost, 2)+" for the whole day", figure(d.Budget, 2)
	if !d.Complete {
		cost = fmt.Sprintf("%s after %d of %d steps; about %s is expected for the whole day",
			figure(d.Cost, 2), len(d.Steps), len(d.Steps)+len(d.Rest.Times), figure(d.Rest.ExpectedCost, 2))
	} else if over := d.Cost - d.Budget; over >= 0.005 {
		budget += ", passed by " + figure(over, 2)
	} else {
		budget += ", kept"
	}
	if last.RestsOnEstimates {
		cost += ", in part on estimated values"
	}
	inside, bound := "yes", "none is proved"
	if !d.Inside {
		left := len(d.Steps) - 1
		for left > 0 && !d.Steps[left-1].Inside {
			left--
		}
		inside = "no, the day left the schedule's set at " + hhmm(d.Steps[left], zone)
	} else if !d.Complete {
		inside = "so far"
	}
	if d.Bound != nil {
		if bound = figure(*d.Bound, 2); !d.Complete {
			bound += " for the whole day, if it stays inside"
		}
	}
	return [][2]string{{"cost", cost}, {"budget", budget}, {"inside", inside}, {"bound", bound}}
}

// stepWarnings gives each warning once, with the steps that had it.
func stepWarnings(steps []live.Step, zone *time.Location) (warnings []string) {
	at := map[string][]string{}
	for _, step := range steps {
		for _, warning := range step.Warnings {
			if at[warning] == nil {
				warnings = append(warnings, warning)
			}
			at[warning] = append(at[warning], hhmm(step, zone))
		}
	}
	for i, warning := range warnings {
		const shown = 4
		when := strings.Join(at[warning][:min(shown, len(at[warning]))], ", ")
		if more := len(at[warning]) - shown; more > 0 {
			when += fmt.Sprintf(" and %d more", more)
		}
		warnings[i] = fmt.Sprintf("at %s: %s", when, warning)
	}
	return warnings
}
