package replay

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/internal/words"
)

// WriteTable writes the summary as text for a terminal, and after it the reason
// for each day that was not settled.
func (r *Replay) WriteTable(w io.Writer) error {
	var text strings.Builder
	fmt.Fprintf(&text, "Replay of %s, %s to %s: %s settled, %d skipped, %d failed. Costs in %s.\n\n",
		r.Feeder, r.From, r.To, words.Count(r.Summary.Settled, "day"), r.Summary.Skipped, r.Summary.Failed, r.Currency)
	if r.Summary.Settled > 0 {
		table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
		if _, err := io.WriteString(table, r.Summary.rows()); err != nil {
			return err
		}
		if err := table.Flush(); err != nil {
			return err
		}
		text.WriteByte('\n')
	}
	for _, finding := range r.Summary.Findings {
		fmt.Fprintln(&text, finding)
	}
	text.WriteString("Alpha is the confidence of each interval, not the chance that a whole day stays within budget.\n")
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
	fmt.Fprintf(&rows, "%-17s\ttotal\tmean\tworst 5%%\tpenalty days\tover budget\tminus cl-igdt, a day (95%%)\t\n", "method")
	for _, name := range evaluate.AllMethods() {
		method, settled := s.Methods[name]
		if !settled {
			continue
		}
		versus := "-"
		if gap := method.VersusCLIGDT; gap != nil && name != evaluate.CLIGDT {
			versus = gap.String()
		}
		fmt.Fprintf(&rows, "%-17s\t%s\t%s\t%s\t%d\t%d\t%s\t\n", name, words.Amount(method.TotalCost), words.Amount(method.MeanCost),
			words.Amount(method.Worst5Percent), method.PenaltyDays, method.OverBudgetDays, versus)
	}
	return rows.String()
}
