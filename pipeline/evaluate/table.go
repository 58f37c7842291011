package evaluate

import (
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"gridgap/pipeline/internal/words"
)

// WriteTable writes the paper's out-of-sample table and the findings, for a terminal.
func (e *Evaluation) WriteTable(w io.Writer) error {
	var text strings.Builder
	if e.Scenarios > 0 {
		fmt.Fprintf(&text, "Out of sample on %s%s\n", words.Count(e.Scenarios, "day"), words.In(e.Currency))
		rows := [][]string{{"method", "first stage", "recourse", "total", "worst 5%", "penalty days", "over budget", "total less cl-igdt (95%)"}}
		for _, name := range AllMethods() {
			if m, tested := e.Methods[name]; tested {
				rows = append(rows, m.row(name, decimalsFor(e.Budget)))
			}
		}
		writeRows(&text, rows)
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
	versus := fmt.Sprintf("%+.[1]*[2]f (%+.[1]*[3]f to %+.[1]*[4]f)", decimals, m.VersusCLIGDT.Mean, m.VersusCLIGDT.Low, m.VersusCLIGDT.High)
	if name == CLIGDT {
		versus = ""
	}
	return []string{
		name, money(m.FirstStageCost), money(m.RecourseMean) + " ± " + money(m.RecourseStd), money(m.TotalMean), money(m.Worst5Percent),
		fmt.Sprint(m.PenaltyScenarios), fmt.Sprint(m.OverBudget), versus,
	}
}

// WriteTable writes the paper's Gamma table and alpha against the budget, for a terminal.
func (s *Sweep) WriteTable(w io.Writer) error {
	var text strings.Builder
	fmt.Fprintf(&text, "Sweep of %s on %s%s: nominal cost %.2f, %d test days\n", s.Feeder, s.Day, words.In(s.Currency), s.NominalCost, s.Scenarios)
	for _, points := range [][]SweepPoint{s.Gammas, s.Margins} {
		if len(points) == 0 {
			continue
		}
		rows := [][]string{{"gamma", "margin", "budget", "alpha", "refuted", "proved bound", "first stage"}}
		if s.Scenarios > 0 {
			rows[0] = append(rows[0], "recourse", "total", "penalty days")
		}
		for _, point := range points {
			rows = append(rows, point.row()[:len(rows[0])])
		}
		text.WriteString("\n")
		writeRows(&text, rows)
	}
	text.WriteString("\n" + s.Meaning() + "\n")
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
