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
	text.WriteString("\n\"At most\" is what someone who knew each month in advance could have saved.\n")
	for _, assumed := range s.Assumptions {
		fmt.Fprintln(&text, "Assumed:", assumed)
	}
	text.WriteString(s.skippedLines() + words.Warnings(s.Warnings, nil))
	_, err := io.WriteString(w, text.String())
	return err
}

func (s *Study) sizeRows() string {
	priced := s.Price != Price{}
	rows := "battery\tbill\tsaving\tat most\tsaving a year\tdays short (kWh)\t"
	if priced {
		rows += "price\tpayback\t"
	}
	rows += fmt.Sprintf("\nnone\t%s\t\t\t\t%s\t\n", sum(s.Without.Bill), words.Unserved(s.Without.UnservedKWh, s.Without.UnservedDays))
	for _, size := range s.Sizes {
		saving := sum(size.Saving)
		if s.DaysRun < s.Days {
			saving += " ± " + sum(size.SavingError)
		}
		rows += fmt.Sprintf("%s\t%s\t%s\t%s\t%s\t%s\t", size.Battery, sum(size.Bill), saving, sum(size.MostSaving), sum(size.YearlySaving),
			words.Unserved(size.UnservedKWh, size.UnservedDays))
		switch {
		case size.PaybackYears != nil:
			rows += fmt.Sprintf("%s\t%s years\t", sum(size.Price), words.Number(*size.PaybackYears, 1))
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
		rows += fmt.Sprintf("\n%s\t%d\t%s\t", month.Title(), month.Days, sum(month.Bill))
		for _, size := range s.Sizes {
			rows += sum(size.Months[m].Bill) + "\t"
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
