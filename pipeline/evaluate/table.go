package evaluate

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
)

// WriteTable writes the paper's out-of-sample table and the findings, for a terminal.
func (e *Evaluation) WriteTable(w io.Writer) error {
	var text strings.Builder
	if e.Scenarios > 0 {
		fmt.Fprintf(&text, "Out of sample on %s%s\n", words.Count(e.Scenarios, "day"), words.In(e.Currency))
		rows := [][]string{{"method", "first stage", "recourse", "total", "worst 5%", "penalty days", "days shed (kWh)", "over budget", "total less cl-igdt (95%)"}}
		for _, name := range AllMethods() {
			if m, tested := e.Methods[name]; tested {
				rows = append(rows, m.row(name, decimalsFor(e.Budget)))
			}
		}
		writeRows(&text, rows)
		text.WriteString(words.LinearCounts + "\n")
	}
	for _, finding := range e.Findings {
		text.WriteString(finding + "\n")
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// decimalsFor keeps a small site's costs from all rounding to the same figure.
func decimalsFor(budget float64) int {
	if math.Abs(budget) < 1000 {
		return 2
	}
	return 0
}

func (m Method) row(name string, decimals int) []string {
	money := func(amount float64) string { return words.Number(amount, decimals) }
	versus := m.VersusCLIGDT.String() // To the cent, as the findings judge it.
	if name == CLIGDT {
		versus = ""
	}
	return []string{
		name, money(m.FirstStageCost), money(m.RecourseMean) + " ± " + money(m.RecourseStd), money(m.TotalMean), money(m.Worst5Percent),
		fmt.Sprint(m.PenaltyScenarios), words.Unserved(m.UnservedKWh, m.UnservedDays), fmt.Sprint(m.OverBudget), versus,
	}
}

// WriteTable writes the paper's Gamma table and alpha against the budget, for a terminal.
func (s *Sweep) WriteTable(w io.Writer) error { return s.WriteNoted(w, Notes{}) }

// Notes are what a sweep's reader should know of its inputs and its result.
type Notes struct {
	// Advice says why the result is of little use, and may repeat warnings.
	Advice, Warnings []string
}

// Notes joins the advice and the warnings on the inputs with what the points themselves show.
func (s *Sweep) Notes(inputs Notes) Notes {
	const lowAlpha = 0.2
	notes := Notes{slices.Clone(inputs.Advice), words.Besides(inputs.Warnings, inputs.Advice)}
	points := slices.Concat(s.Gammas, s.Margins)
	if len(points) > 0 && !slices.ContainsFunc(points, func(p SweepPoint) bool { return p.Alpha >= lowAlpha }) {
		notes.Advice = append(notes.Advice, fmt.Sprintf("no point reaches an alpha of %g, so the bounds speak of few days. "+
			"Try larger --margins, which are shares of the nominal cost of %.2f; gridgap solve names the cause", lowAlpha, s.NominalCost))
	}
	if slices.ContainsFunc(points, func(p SweepPoint) bool { return p.Stopped == schedule.TimeLimit }) {
		notes.Warnings = append(notes.Warnings, "The time limit stopped some searches, so their α may be lower than the budget allows.")
	}
	return notes
}

// WriteNoted is [Sweep.WriteTable] with the notes on the sweep's inputs.
func (s *Sweep) WriteNoted(w io.Writer, inputs Notes) error {
	notes := s.Notes(inputs)
	var text strings.Builder
	fmt.Fprintf(&text, "Sweep of %s on %s%s: nominal cost %.2f, %d test days\n", s.Feeder, s.Day, words.In(s.Currency), s.NominalCost, s.Scenarios)
	text.WriteString(words.Advice(notes.Advice))
	for _, points := range [][]SweepPoint{s.Gammas, s.Margins} {
		if len(points) == 0 {
			continue
		}
		rows := [][]string{{"gamma", "margin", "budget", "alpha", "refuted", "proved bound", "first stage"}}
		if s.Scenarios > 0 {
			rows[0] = append(rows[0], "recourse", "total", "penalty days", "days shed (kWh)", "by the rule")
		}
		for _, point := range points {
			rows = append(rows, point.row()[:len(rows[0])])
		}
		if s.SetKind == settings.Days { // Gamma has no part in a set of days.
			for i := range rows {
				rows[i] = rows[i][1:]
			}
		}
		text.WriteString("\n")
		writeRows(&text, rows)
	}
	text.WriteString("\n" + s.Meaning() + "\n")
	if s.Scenarios > 0 {
		text.WriteString(words.LinearCounts + "\n")
	}
	text.WriteString(words.Warnings(notes.Warnings, nil))
	_, err := io.WriteString(w, text.String())
	return err
}

func (p SweepPoint) row() []string {
	money := func(amount float64) string { return words.Number(amount, decimalsFor(p.Budget)) }
	refuted := "none"
	if p.AlphaUpper != nil {
		refuted = fmt.Sprintf("%.3f", *p.AlphaUpper)
	}
	return []string{
		fmt.Sprintf("%.2f", p.Gamma), fmt.Sprintf("%.2f", p.Margin), money(p.Budget), fmt.Sprintf("%.3f", p.Alpha), refuted, money(p.WorstCaseBound),
		money(p.FirstStageCost), money(p.RecourseMean) + " ± " + money(p.RecourseStd), money(p.TotalMean), fmt.Sprint(p.PenaltyScenarios),
		words.Unserved(p.UnservedKWh, p.UnservedDays), words.Unserved(p.RuleUnservedKWh, p.RuleUnservedDays),
	}
}

// writeRows aligns the cells to the right.
func writeRows(text *strings.Builder, rows [][]string) {
	table := tabwriter.NewWriter(text, 0, 0, 2, ' ', tabwriter.AlignRight)
	for _, row := range rows {
		_, _ = fmt.Fprintln(table, strings.Join(row, "\t")+"\t")
	}
	_ = table.Flush() // A strings.Builder never fails.
}
