package report

import (
	"fmt"

	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/report/internal/chart"
)

// replanned explains a schedule that was made during its day.
func (r *run) replanned() string {
	return fmt.Sprintf("It was planned again from %s, when the day had cost %s. Before that it shows what was done. "+
		"α and the set speak of the later steps; the costs, the bounds and the budget are the whole day's.",
		r.clock(r.Replan.FromStep), money(words.Amount(r.Replan.Spent), r.Currency))
}

// stepChart returns a chart of the day, shaded where it had gone by when the schedule was made.
func (r *run) stepChart(everyHours int, y chart.Axis) *chart.Chart {
	c := chart.New(r.timeAxis(everyHours), y)
	if r.Replan != nil && r.Replan.FromStep > 0 {
		c.Shade(chart.Style{Name: "Already done", Colour: chart.Grey.Pale()}, 0, float64(r.Replan.FromStep))
	}
	return c
}
