package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/report/internal/chart"
)

// methodsNote explains those of the methods that a table has.
func methodsNote(names []string) string {
	notes := map[string]string{
		evaluate.CLIGDTLive:       "CL-IGDT, live, keeps the commitment and any trade, and plans the rest again at each step, batteries included. It never sees ahead.",
		evaluate.CLIGDTIntervals:  "CL-IGDT on intervals is the plan that --set intervals gives.",
		evaluate.IGDT:             "IGDT guards the widest band around the forecast that the same budget allows.",
		evaluate.TSSP:             "TSSP has the least mean cost over training days clipped into the set.",
		evaluate.TSSPUnclipped:    "Unclipped TSSP has the least mean cost over the training days as they were.",
		evaluate.Deterministic:    "Deterministic trusts the forecast.",
		evaluate.SelfConsumption:  "Self-consumption stores each surplus and covers each deficit as it comes.",
		evaluate.Idle:             "Idle storage is the site with its batteries unused.",
		evaluate.PerfectForesight: "Perfect foresight plans each day knowing it.",
	}
	var text strings.Builder
	for _, name := range names {
		if note, ok := notes[name]; ok {
			text.WriteString(note + " ")
		}
	}
	blind := "under the rule"
	if slices.Contains(names, evaluate.CLIGDTLive) {
		blind += " and in live operation"
	}
	return text.String() + "Except " + blind + ", a plan's real-time corrections are the best possible with the whole day in view. " + words.LinearCounts
}

func (r *run) outOfSample() section {
	s := section{ID: "evaluation", Title: "Out of sample"}
	e := r.evaluation
	if _, ok := r.tested(); !ok {
		s.Intro = "This schedule has not been evaluated."
		if e != nil {
			s.Intro = "No days were held out, so there was nothing to test this schedule on."
		}
		return s
	}
	names := methodsIn(e.Methods)
	if r.isCertain() {
		s.Title, s.Intro, s.Blocks = "Other methods", "With nothing to forecast, each method has one cost.", []block{{Table: r.certainTable(names)}}
		return s
	}
	costs := chart.New(costAxis("Cost of the day", r.Currency), methodRows(names))
	differences := map[string]evaluate.Difference{}
	for i, name := range names {
		costs.Distribution(methodStyle(name).Colour, i, e.Methods[name].Totals)
		differences[name] = e.Methods[name].VersusCLIGDT
	}
	costs.Upright(budgetStyle(), e.Budget)

	s.Intro = fmt.Sprintf("Every method's plan meets the same %s, which none of them has seen.", words.Count(e.Scenarios, "past day"))
	if r.Replan != nil {
		s.Intro += " Each takes over at " + r.clock(r.first()) + ", and its costs include what the day had cost by then."
	}
	// The advice has its place at the top of the page.
	s.Findings = slices.DeleteFunc(slices.Clone(e.Findings), func(finding string) bool {
		return slices.ContainsFunc(e.Advice, func(advice string) bool { return strings.Contains(finding, advice) })
	})
	s.Blocks = []block{
		{Table: r.evaluationTable(names)},
		side(draw("Cost distributions", "A dot is a day; the box holds the middle half.", costs, chart.Full, rowsHeight(names))),
	}
	if e.Scenarios > 1 {
		s.Blocks = append(s.Blocks, side(differenceFigure(differences, r.Currency, evaluate.Difference.String)))
	}
	return s
}

func (r *run) certainTable(names []string) *table {
	t := &table{Head: []string{"Method", labelled("Cost", r.Currency)}}
	for _, name := range names {
		t.Rows = append(t.Rows, row{
			Name: evaluate.Title(name), Highlighted: name == evaluate.CLIGDT, Cells: []string{words.Amount(r.evaluation.Methods[name].TotalMean)},
		})
	}
	return t
}

func (r *run) evaluationTable(names []string) *table {
	e, planned := r.evaluation, "First stage"
	if r.terms() == feeder.Metered {
		planned = "As forecast"
	}
	t := &table{
		Groups: []group{{Span: 1}, {labelled("Cost", e.Currency), 5}, {"Days", 4}, {"Energy a day (kWh)", 3}},
		Head: []string{"Method", "Total, mean", "Worst 5%", planned, "Recourse, mean", "Recourse, deviation",
			"With a penalty", "Over budget", "Limit broken", "Load shed", "Shed", "Curtailed", "Spilled"},
		Note: methodsNote(names),
	}
	for _, name := range names {
		m := e.Methods[name]
		t.Rows = append(t.Rows, row{Name: evaluate.Title(name), Highlighted: name == r.promised(), Cells: []string{
			words.Amount(m.TotalMean), words.Amount(m.Worst5Percent), words.Amount(m.FirstStageCost), words.Amount(m.RecourseMean),
			words.Amount(m.RecourseStd), strconv.Itoa(m.PenaltyScenarios), strconv.Itoa(m.OverBudget), strconv.Itoa(m.BrokenDays),
			strconv.Itoa(m.UnservedDays), words.Energy(m.ShedKWh), power(m.CurtailedKWh), power(m.SpilledKWh),
		}})
	}
	return t
}

// differenceFigure shows each method's paired interval against CL-IGDT.
func differenceFigure(differences map[string]evaluate.Difference, currency string, spell func(evaluate.Difference) string) figure {
	names := slices.DeleteFunc(methodsIn(differences), func(name string) bool { return name == evaluate.CLIGDT })
	rows := methodRows(names)
	for i, name := range names {
		rows.Ticks[i].Label += ":\n" + spell(differences[name])
	}
	c := chart.New(costAxis("Daily difference", currency), rows)
	c.Upright(chart.Style{Colour: chart.Blue, Size: 1.3}, 0)
	for i, name := range names {
		d, y, colour := differences[name], -float64(i), methodStyle(name).Colour
		c.Line(chart.Style{Colour: colour, Size: 2.5}, chart.Point{X: d.Low, Y: y}, chart.Point{X: d.High, Y: y})
		c.Dots(chart.Style{Colour: colour}, chart.Point{X: d.Mean, Y: y})
	}
	return draw("Difference from CL-IGDT", "Paired by day, with 95% intervals. Left of zero, the other method is cheaper.",
		c, chart.Full, 50+36*float64(len(names)))
}
