package report

import (
	"fmt"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/report/internal/chart"
)

// replanned explains a schedule that was made during its day.
func (r *run) replanned() string {
	return fmt.Sprintf("It was planned again from %s, when the day had cost %s. "+
		"α and the set speak of the later steps; the costs, the bounds and the budget are the whole day's.",
		r.clock(r.first()), money(words.Amount(r.Replan.Spent), r.Currency))
}

func (r *run) replannedDispatch() string {
	text := "What was done before " + r.clock(r.first()) + ", and what is planned from then on."
	if r.terms() != feeder.Metered && !r.feeder.Grid.IsIsland() {
		text += " The grid's part is the trade as it was bought, which stays, and not what flowed."
	}
	return text
}

// first returns the first step that the schedule planned. Before it the rows hold what was done, and no set or rule.
func (r *run) first() int {
	if r.Replan == nil {
		return 0
	}
	return r.Replan.FromStep
}

// centred places a day's values in the steps that were planned, and leaves out the others.
func (r *run) centred(values []float64) []chart.Point { return chart.Centred(values)[r.first():] }

// stepped is the same for values that hold for the length of their step.
func (r *run) stepped(values []float64) []chart.Point {
	return steppedFrom(r.first(), values[r.first():])
}

// stepChart returns a chart of the day, shaded where it had gone by when the schedule was made.
func (r *run) stepChart(everyHours int, y chart.Axis) *chart.Chart {
	return r.shadePast(chart.New(r.timeAxis(everyHours), y))
}

func (r *run) shadePast(c *chart.Chart) *chart.Chart {
	if r.first() > 0 {
		c.Shade(chart.Style{Name: "Already done", Colour: chart.Grey.Pale()}, 0, float64(r.first()))
	}
	return c
}
