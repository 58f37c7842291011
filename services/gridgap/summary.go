package main

import (
	"fmt"
	"io"
	"slices"

	"gridgap/pipeline/evaluate"
	"gridgap/services/internal/client"
)

// writeRunSummary prints a schedule and its evaluation, if it has one, with the advice of both at the top.
func writeRunSummary(w io.Writer, p client.Products) error {
	s, e := *p.Schedule, p.Evaluation
	if e == nil {
		return s.WriteSummary(w)
	}
	s.Advice = slices.Concat(s.Advice, e.Advice)
	if err := s.WriteSummary(w); err != nil {
		return err
	}
	fmt.Fprintln(w)
	return e.WriteTable(w)
}

// notes returns what a schedule of the day would say of its inputs.
func (d *preparedDay) notes() evaluate.Notes {
	return evaluate.Notes{Advice: d.sets.Advice, Warnings: slices.Concat(d.feeder.Warnings, d.forecast.Warnings, d.sets.Warnings)}
}
