package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/schedule"
)

func (r *run) network() section {
	s := section{ID: "network", Title: "Network", Intro: "This schedule has had no AC check."}
	s.Blocks = []block{side(r.treeFigure())}
	cases := r.acCases()
	if len(cases) == 0 {
		return s
	}
	s.Intro = fmt.Sprintf("The plan is made in a linear model that ignores losses, and then checked by a full AC power flow against limits of %g to %g pu.",
		r.feeder.Voltage.MinPU, r.feeder.Voltage.MaxPU)
	s.Findings = append(r.acFindings(cases), r.extremeBuses()...)
	s.Blocks = append(s.Blocks, block{Table: acTable(r.acRows())}, block{Fold: "Voltages by bus", Table: r.busTable()})
	return s
}

// acRows gives each named case a row, and sums up the past days in one for each kind.
func (r *run) acRows() []schedule.ACCase {
	var rows, training []schedule.ACCase
	if r.AC != nil {
		for _, c := range r.AC.Cases {
			if strings.HasPrefix(c.Name, "training day") {
				training = append(training, c)
			} else {
				rows = append(rows, c)
			}
		}
	}
	if len(training) > 0 {
		rows = append(rows, summarise(words.Count(len(training), "training day"), training))
	}
	if days := r.testDayCases(); len(days) > 0 {
		rows = append(rows, summarise(words.Count(len(days), "test day"), days))
	}
	return rows
}

func (r *run) testDayCases() []schedule.ACCase {
	if r.evaluation == nil || r.evaluation.AC == nil {
		return nil
	}
	return r.evaluation.AC.Cases
}

// acCases returns the schedule's own cases, then the test days'.
func (r *run) acCases() []schedule.ACCase {
	if r.AC == nil {
		return r.testDayCases()
	}
	return slices.Concat(r.AC.Cases, r.testDayCases())
}

// summarise returns the extremes of several cases, and their mean loss.
func summarise(name string, cases []schedule.ACCase) schedule.ACCase {
	all := schedule.ACCase{Name: name, MinVoltagePU: math.Inf(1), Passed: true}
	for _, c := range cases {
		all.MinVoltagePU, all.MaxVoltagePU = min(all.MinVoltagePU, c.MinVoltagePU), max(all.MaxVoltagePU, c.MaxVoltagePU)
		all.MaxLineLoading = max(all.MaxLineLoading, c.MaxLineLoading)
		all.LossKWh += c.LossKWh / float64(len(cases))
		all.Passed = all.Passed && c.Passed
	}
	return all
}

func breaches(cases []schedule.ACCase) int {
	return len(slices.DeleteFunc(slices.Clone(cases), func(c schedule.ACCase) bool { return c.Passed }))
}

func (r *run) acFindings(cases []schedule.ACCase) []string {
	findings := []string{"Every case keeps within the voltage and line limits."}
	if breaches(cases) > 0 {
		findings = nil
		if r.AC != nil {
			findings = append(findings, fmt.Sprintf("A limit is breached in %d of the schedule's own %s.", breaches(r.AC.Cases), words.Count(len(r.AC.Cases), "case")))
		}
		if days := r.testDayCases(); len(days) > 0 {
			findings = append(findings, fmt.Sprintf("A limit is breached on %d of the %s.", breaches(days), words.Count(len(days), "test day")))
		}
	}
	switch {
	case r.AC == nil:
	case r.AC.Margin != nil:
		findings = append(findings, r.marginFinding(r.AC.Margin))
	case !r.AC.Passed && !r.Provenance.Settings.ACMargin:
		findings = append(findings, "With --ac-margin, gridgap tightens the limits until the schedule's own cases pass.")
	}
	return findings
}

func (r *run) marginFinding(m *schedule.ACMargin) string {
	text := fmt.Sprintf("The AC margin raised the lower voltage limit by %s pu, lowered the upper by %s pu and took %s off the line limits.",
		perUnit(m.RaiseMinPU), perUnit(m.LowerMaxPU), words.Percent(m.LineShare))
	if m.Foreseen {
		return text
	}
	return fmt.Sprintf("%s That moved α from %s to %s, the first-stage cost from %s to %s and the guaranteed cost from %s to %s.",
		text, alpha(m.AlphaWithout), alpha(r.Alpha), headline(m.FirstStageCostWithout), headline(r.FirstStageCost),
		headline(m.WorstCaseBoundWithout), r.money(r.WorstCaseBound))
}

func verdict(passed bool) string {
	if passed {
		return "Passed"
	}
	return "Breach"
}

// lowestVoltage spells the zero that stands for a power flow with no solution.
func lowestVoltage(c schedule.ACCase) string {
	if c.MinVoltagePU == 0 {
		return "collapse"
	}
	return perUnit(c.MinVoltagePU)
}

func acTable(cases []schedule.ACCase) *table {
	t := &table{Head: []string{"Case", "Lowest voltage (pu)", "Highest voltage (pu)", "Highest line loading", "Losses a day (kWh)", "Result"}}
	for _, c := range cases {
		t.Rows = append(t.Rows, row{Name: c.Name, Alarming: !c.Passed, Cells: []string{
			lowestVoltage(c), perUnit(c.MaxVoltagePU), words.Percent(c.MaxLineLoading), power(c.LossKWh), verdict(c.Passed),
		}})
	}
	return t
}

// voltages returns a bus's extremes over the schedule's cases and the test days.
func (r *run) voltages(bus feeder.Bus) (span schedule.VoltageRange, known bool) {
	checks := []*schedule.ACCheck{r.AC}
	if r.evaluation != nil {
		checks = append(checks, r.evaluation.AC)
	}
	span.MinPU = math.Inf(1)
	for _, check := range checks {
		if check == nil {
			continue
		}
		if seen, ok := check.Buses[string(bus)]; ok {
			span, known = schedule.VoltageRange{MinPU: min(span.MinPU, seen.MinPU), MaxPU: max(span.MaxPU, seen.MaxPU)}, true
		}
	}
	return span, known
}

// extremeBuses names where the voltage is lowest and highest, which a large tree has no room to.
func (r *run) extremeBuses() []string {
	var lowest, highest feeder.Bus
	all := schedule.VoltageRange{MinPU: math.Inf(1)}
	for _, bus := range r.tree.Buses {
		span, _ := r.voltages(bus)
		if span.MinPU < all.MinPU {
			lowest, all.MinPU = bus, span.MinPU
		}
		if span.MaxPU > all.MaxPU {
			highest, all.MaxPU = bus, span.MaxPU
		}
	}
	if lowest == "" {
		return nil
	}
	return []string{fmt.Sprintf("The voltage is lowest at bus %s (%s pu) and highest at bus %s (%s pu).", lowest, perUnit(all.MinPU), highest, perUnit(all.MaxPU))}
}

func (r *run) outOfLimits(span schedule.VoltageRange) bool {
	const tolerance = 1e-6 // that of the AC check
	return span.MinPU < r.feeder.Voltage.MinPU-tolerance || span.MaxPU > r.feeder.Voltage.MaxPU+tolerance
}

func (r *run) busTable() *table {
	t := &table{Head: []string{"Bus", "Lowest voltage (pu)", "Highest voltage (pu)", "Result"}}
	for _, bus := range r.tree.Buses {
		if span, known := r.voltages(bus); known {
			t.Rows = append(t.Rows, row{Name: string(bus), Alarming: r.outOfLimits(span),
				Cells: []string{perUnit(span.MinPU), perUnit(span.MaxPU), verdict(!r.outOfLimits(span))}})
		}
	}
	return t
}
