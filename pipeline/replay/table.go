package replay

import (
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/internal/words"
)

// WriteTable writes the summary as text for a terminal, and after it the reason
// for each day that was not settled.
func (r *Replay) WriteTable(w io.Writer) error {
	var text strings.Builder
	fmt.Fprintf(&text, "Replay of %s, %s to %s: %s settled, %d skipped, %d failed.",
		r.Feeder, r.From, r.To, words.Count(r.Summary.Settled, "day"), r.Summary.Skipped, r.Summary.Failed)
	if r.Currency != "" {
		fmt.Fprintf(&text, " Costs in %s.", r.Currency)
	}
	text.WriteString("\n" + words.Advice(r.Advice()) + "\n")
	if r.Summary.Settled > 0 {
		rows := r.Summary.rows()
		if len(r.Summary.Months) > 0 {
			rows += "\n" + r.Summary.monthRows()
		}
		table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
		if _, err := io.WriteString(table, rows); err != nil {
			return err
		}
		if err := table.Flush(); err != nil {
			return err
		}
		text.WriteString("\n" + words.LinearCounts + "\n")
	}
	for _, finding := range r.Summary.Findings {
		fmt.Fprintln(&text, finding)
	}
	if r.Summary.Settled > 0 {
		fmt.Fprintln(&text, r.Summary.Promise())
	}
	text.WriteString(words.Warnings(r.StandingWarnings(), nil))
	for _, day := range r.Days {
		if day.Outcome == nil {
			fmt.Fprintf(&text, "%s %s: %s\n", day.Day, day.Status, day.Reason)
		}
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// rows pads the names itself, as a tabwriter aligns all its columns one way.
func (s Summary) rows() string {
	var rows strings.Builder
	fmt.Fprintf(&rows, "%-17s\ttotal\tmean\tworst 5%%\tpenalty days\tdays shed (kWh)\tover budget\tbroken limit\tkWh left\tminus cl-igdt, a day (95%%)\t\n", "method")
	for _, name := range evaluate.AllMethods() {
		method, settled := s.Methods[name]
		if !settled {
			continue
		}
		versus := "-"
		if gap := method.VersusCLIGDT; gap != nil && name != evaluate.CLIGDT {
			versus = s.Interval(*gap)
		}
		fmt.Fprintf(&rows, "%-17s\t%s\t%s\t%s\t%d\t%s\t%d\t%d\t%s\t%s\t\n", name, s.Money(method.TotalCost), s.Money(method.MeanCost),
			s.Money(method.Worst5Percent), method.PenaltyDays, words.Unserved(method.UnservedKWh, method.UnservedDays),
			method.OverBudgetDays, method.BrokenDays, words.Number(method.EndKWh, 1), versus)
	}
	return rows.String()
}

// Money spells an amount finely enough to tell a small site's methods apart.
func (s Summary) Money(amount float64) string {
	if math.Abs(s.Methods[evaluate.CLIGDT].MeanCost) < 20 {
		return words.Number(amount, 4)
	}
	return words.Amount(amount)
}

// Interval spells a difference in cost as finely as [Summary.Money].
func (s Summary) Interval(d evaluate.Difference) string {
	return fmt.Sprintf("%s (%s to %s)", s.signed(d.Mean), s.signed(d.Low), s.signed(d.High))
}

func (s Summary) signed(amount float64) string {
	text := s.Money(amount)
	if amount > 0 && text != s.Money(0) {
		return "+" + text
	}
	return text
}
