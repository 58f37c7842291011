package study

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"gridgap/pipeline/internal/words"
)

// WriteTable writes the study as text for a terminal.
func (s *Study) WriteTable(w io.Writer) error {
	var text strings.Builder
	fmt.Fprintf(&text, "Study of %s from %s to %s%s: %s billed, %d skipped\n", s.Feeder, s.From, s.To, words.In(s.Currency), words.Count(s.Days, "day"), len(s.Skipped))
	fmt.Fprintf(&text, "%s\n%s\n", words.Advice(s.Advice), s.Answer())
	for _, rows := range []string{s.sizeRows(), s.monthRows()} {
		text.WriteString("\n")
		table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
		fmt.Fprint(table, rows)
		_ = table.Flush() // A builder takes every write.
	}
	if s.AllEstimated {
		text.WriteString("\n\"Foresight\" is an estimate of what someone who knew each month in advance could have saved.\n")
	} else {
		text.WriteString("\n\"At most\" is what someone who knew each month in advance could have saved.\n")
	}
	for _, assumed := range s.Assumptions {
		fmt.Fprintln(&text, "Assumed:", assumed)
	}
	text.WriteString(s.skippedLines() + words.Warnings(s.Warnings, nil))
	_, err := io.WriteString(w, text.String())
	return err
}

func estimateMark(estimated bool) string {
	if estimated {
		return "est. "
	}
	return ""
}

// speller returns how to write the amounts of a column.
func speller(estimated bool) func(float64) string {
	return func(amount float64) string { return estimateMark(estimated) + sum(amount) }
}

func (s *Study) sizeRows() string {
	priced, base, sized := s.Price != Price{}, speller(s.AllEstimated), speller(s.Sampled())
	compared := "at most\t"
	if s.AllEstimated {
		compared = "foresight\t"
	}
	if s.Sizes[0].SelfConsumptionSaving != nil {
		compared += "self-consumption\t"
	}
	rows := "battery\tbill\tsaving\t" + compared + "saving a year\tdays short (kWh)\t"
	if priced {
		rows += "price\tpayback\t"
	}
	blanks := strings.Repeat("\t", strings.Count(compared, "\t"))
	rows += fmt.Sprintf("\nnone\t%s\t\t%s\t%s\t\n", base(s.Without.Bill), blanks, words.Unserved(s.Without.UnservedKWh, s.Without.UnservedDays))
	for _, size := range s.Sizes {
		saving, others := sized(size.Saving), base(size.MostSaving)
		if s.Sampled() {
			saving += " ± " + sum(size.SavingError)
		}
		if plain := size.SelfConsumptionSaving; plain != nil {
			others += "\t" + base(*plain)
		}
		rows += fmt.Sprintf("%s\t%s\t%s\t%s\t%s\t%s\t", size.Battery, sized(size.Bill), saving, others, sized(size.YearlySaving),
			words.Unserved(size.UnservedKWh, size.UnservedDays))
		switch {
		case size.PaybackYears != nil:
			rows += fmt.Sprintf("%s\t%s years\t", sum(size.Price), estimateMark(s.Sampled())+words.Number(*size.PaybackYears, 1))
		case priced:
			rows += sum(size.Price) + "\tnever\t"
		}
		rows += "\n"
	}
	return rows
}

func (s *Study) monthRows() string {
	rows := "bill for\tdays\tno battery\t"
	for _, size := range s.Sizes {
		rows += size.String() + "\t"
	}
	for m, month := range s.Without.Months {
		rows += fmt.Sprintf("\n%s\t%d\t%s\t", month.Title(), month.Days, speller(s.AllEstimated)(month.Bill))
		for _, size := range s.Sizes {
			rows += speller(s.Sampled())(size.Months[m].Bill) + "\t"
		}
	}
	return rows + "\n"
}

// skippedLines names every skipped day, and gives the reasons of the first few.
func (s *Study) skippedLines() (lines string) {
	const explained = 10
	var others []string
	for i, day := range s.Skipped {
		if i < explained {
			lines += fmt.Sprintf("Skipped %s: %s\n", day.Day, day.Reason)
		} else {
			others = append(others, day.Day)
		}
	}
	if others != nil {
		lines += "Skipped too, for the reasons in the report: " + strings.Join(others, ", ") + "\n"
	}
	return lines
}
