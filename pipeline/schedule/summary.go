package schedule

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/words"
)

// WriteSummary writes any advice, then the answer, its bounds and the commitment, for a terminal.
func (s *Schedule) WriteSummary(w io.Writer) error {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	line := func(label, format string, args ...any) {
		_, _ = fmt.Fprintf(table, "  %s\t%s\n", label, fmt.Sprintf(format, args...))
	}
	fmt.Fprintf(&text, "Schedule for %s on %s%s\n", s.Feeder, s.Day, words.In(s.Currency))
	text.WriteString(words.Advice(s.Advice))
	if from := s.ReplannedFrom(); from != "" {
		line("replanned", "from %s, with %.2f spent; the costs are the whole day's, and alpha is of its rest", from, s.Replan.Spent)
	}
	if len(s.Set) == 0 {
		line("cost", "%.2f", s.WorstCaseBound)
	} else {
		s.summariseBounds(line)
	}
	for _, name := range slices.Sorted(maps.Keys(s.ReserveKWh)) {
		line(name, "keeps at least %.1f kWh for after midnight", s.ReserveKWh[name])
	}
	if s.StoredValue != 0 {
		line("stored energy", "worth %.2f at the end, which no cost here counts", s.StoredValue)
	}
	if s.AC != nil && len(s.AC.Buses) != 1 {
		line("AC check", "%s", s.AC)
		if m := s.AC.Margin; m != nil {
			line("AC margin", "%s", m)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.Generators)) {
		line(name, "%s", commitmentBar(s.Generators[name].On))
	}
	if err := table.Flush(); err != nil {
		return err
	}
	text.WriteString(s.Promise() + "\n")
	text.WriteString(words.Warnings(s.Warnings, s.Advice))
	_, err := io.WriteString(w, text.String())
	return err
}

func (s *Schedule) summariseBounds(line func(label, format string, args ...any)) {
	refuted := "none refuted"
	if s.AlphaUpper != nil {
		refuted = fmt.Sprintf("%.3f refuted", *s.AlphaUpper)
	} else if s.BracketFollows {
		refuted = "lower bounds to follow"
	}
	line("alpha", "%.3f certified, %s (%s)", s.Alpha, refuted, strings.ReplaceAll(string(s.Stopped), "_", " "))
	line("budget", "%.2f (nominal cost %.2f)", s.Budget, s.NominalCost)
	line("worst case", "at most %.2f, proved; dearest found %.2f; no plan can promise under %.2f", s.WorstCaseBound, s.WorstCaseFound, s.LowerBound)
	if s.Settlement == feeder.Metered {
		line("as forecast", "%.2f", s.FirstStageCost)
	} else {
		line("first stage", "%.2f", s.FirstStageCost)
	}
	if s.PastDays != nil {
		line("past days", "%s", s.PastDays)
	}
	if s.DaySet == nil {
		line("real-time rule", "at most %.2f, proved", s.Rule.Bound)
	} else if s.MeanCost != nil && s.LeastMeanCost != nil {
		line("mean cost", "%.2f by the rule over past days; with no budget, %.2f", *s.MeanCost, *s.LeastMeanCost)
	}
}

// String gives the margin, and what it cost if that is known.
func (m *ACMargin) String() string {
	text := fmt.Sprintf("voltage floor +%.4f pu, ceiling -%.4f pu, lines -%.1f%%", m.RaiseMinPU, m.LowerMaxPU, 100*m.LineShare)
	if m.Foreseen {
		return text
	}
	return fmt.Sprintf("%s; without it alpha %.3f, first stage %.2f", text, m.AlphaWithout, m.FirstStageCostWithout)
}

func commitmentBar(on []bool) string {
	bar := []byte(strings.Repeat(".", len(on)))
	for t := range on {
		if on[t] {
			bar[t] = '#'
		}
	}
	return string(bar)
}

// String gives the verdict and the extremes over all the cases.
func (c *ACCheck) String() string {
	low, high, loading, loss, failed := 1.0, 1.0, 0.0, 0.0, 0
	if len(c.Cases) > 0 {
		low, high = c.Cases[0].MinVoltagePU, c.Cases[0].MaxVoltagePU
	}
	for _, one := range c.Cases {
		low, high = min(low, one.MinVoltagePU), max(high, one.MaxVoltagePU)
		loading, loss = max(loading, one.MaxLineLoading), max(loss, one.LossKWh)
		if !one.Passed {
			failed++
		}
	}
	return fmt.Sprintf("%d of %d cases pass; %.4f to %.4f pu, lines up to %.0f%%, losses up to %.0f kWh",
		len(c.Cases)-failed, len(c.Cases), low, high, 100*loading, loss)
}
