package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/report/internal/chart"
	"gridgap/pipeline/schedule"
)

func (r *run) search() section {
	bounds := []figure{r.costFigure()}
	if r.DaySet != nil && r.MeanCost != nil {
		bounds = []figure{r.meanFigure(), r.costFigure()}
	} else if r.DaySet == nil {
		bounds = append(bounds, r.iterationFigure())
	}
	return section{
		ID: "search", Title: "Search",
		Intro: fmt.Sprintf("A confidence is certified when an upper bound on its worst-case cost is within the budget, and refuted when a "+
			"lower bound exceeds it. %s At α = %s no plan can guarantee less than %s; this plan's dearest day found costs %s, and its proved bound is %s.",
			whyStopped(r.Stopped), alpha(r.Alpha), r.money(r.LowerBound), headline(r.WorstCaseFound), headline(r.WorstCaseBound)),
		Blocks: []block{side(bounds...), {Fold: "The probes", Table: r.probeTable()}},
	}
}

// meanFigure shows what each confidence costs on an average day.
func (r *run) meanFigure() figure {
	c := chart.New(chart.Axis{Label: "Confidence α", Max: 1}, costAxis("Mean cost by the rule", r.Currency))
	note := "Over past days, inside the set or not."
	if least := r.LeastMeanCost; least != nil {
		c.Level(chart.Style{Name: "Least, with no budget", Colour: chart.Green, Size: 1.3}, *least)
		allowed := *least + r.Provenance.Settings.Premium*math.Abs(r.NominalCost)
		c.Level(chart.Style{Name: "With the premium", Colour: chart.Green, Size: 1.3, Dashed: true}, allowed)
		if r.Stopped == schedule.Premium && *r.MeanCost > allowed+0.005 {
			note += " Even the lowest useful α passes the premium, which then counts from there."
		}
	}
	var means []chart.Point
	for _, probe := range r.probesByAlpha() {
		if probe.MeanCost != nil {
			means = append(means, chart.Point{X: probe.Alpha, Y: *probe.MeanCost})
		}
	}
	c.Line(chart.Style{Colour: chart.Blue, Size: 1}, means...)
	c.Dots(chart.Style{Name: "Within the budget", Colour: chart.Blue, Size: 3}, means...)
	c.Dots(chart.Style{Name: "Published", Colour: chart.Vermillion, Size: 5, Shape: chart.Square}, chart.Point{X: r.Alpha, Y: *r.MeanCost})
	return draw("Mean cost against α", note, c, chart.Half, 300)
}

func (r *run) probesByAlpha() []schedule.Probe {
	return slices.SortedFunc(slices.Values(r.Search), func(a, b schedule.Probe) int { return cmp.Compare(a.Alpha, b.Alpha) })
}

func whyStopped(why schedule.Stopped) string {
	switch why {
	case schedule.Converged:
		return "The search converged."
	case schedule.Stalled:
		return "The search spent its effort and left the rungs just above undecided."
	case schedule.TimeLimit:
		return "The time limit stopped the search."
	case schedule.HistoryCap:
		return "The search reached the highest confidence that the history supports."
	case schedule.Premium:
		return "The budget allows a higher confidence, but its mean cost is more than --premium does."
	}
	return ""
}

func upperStyle() chart.Style { return chart.Style{Name: "Upper bound", Colour: chart.Blue, Size: 3.5} }

func lowerStyle() chart.Style {
	return chart.Style{Name: "Lower bound", Colour: chart.Orange, Size: 3.5, Shape: chart.Triangle}
}

// ceiling is the dearest cost worth drawing. Early bounds can be orders of
// magnitude out, and would flatten the part near the budget that decides.
func (r *run) ceiling() float64 {
	top := max(r.Budget, r.WorstCaseBound)
	return top + 1.5*max(top-r.NominalCost, 0.02*max(top, -top))
}

// marks are the bounds to plot, and the count of those above the ceiling.
type marks struct {
	lower, upper []chart.Point
	hidden       int
}

func (m *marks) add(x float64, bounds schedule.Bounds, ceiling float64) {
	keep := func(points *[]chart.Point, bound *float64) {
		switch {
		case bound == nil:
		case *bound > ceiling:
			m.hidden++
		default:
			*points = append(*points, chart.Point{X: x, Y: *bound})
		}
	}
	keep(&m.lower, bounds.Lower)
	keep(&m.upper, bounds.Upper)
}

func (m *marks) draw(c *chart.Chart) {
	c.Dots(upperStyle(), m.upper...)
	c.Dots(lowerStyle(), m.lower...)
}

// envelope returns the staircases between which the robust cost must lie. The
// cost never falls as alpha grows, so a lower bound holds to its right and an
// upper bound to its left. The marks are in order of alpha.
func (m *marks) envelope() (floor, roof []chart.Point) {
	last := m.upper[len(m.upper)-1]
	for _, bound := range slices.Backward(m.upper) {
		roof = append(roof, chart.Point{X: bound.X, Y: last.Y})
		last.Y = min(last.Y, bound.Y)
		roof = append(roof, chart.Point{X: bound.X, Y: last.Y})
	}
	slices.Reverse(roof)
	height := m.lower[0].Y
	for _, bound := range m.lower {
		if bound.X <= last.X {
			floor = append(floor, chart.Point{X: bound.X, Y: height})
			height = max(height, bound.Y)
			floor = append(floor, chart.Point{X: bound.X, Y: height})
		}
	}
	return append(floor, chart.Point{X: last.X, Y: height}), roof
}

func offChart(hidden int) string {
	if hidden == 0 {
		return ""
	}
	return " Above the chart: " + words.Count(hidden, "bound") + "."
}

func (r *run) costFigure() figure {
	nominal := chart.Point{Y: r.NominalCost}
	bounds := marks{lower: []chart.Point{nominal}, upper: []chart.Point{nominal}}
	for _, probe := range r.probesByAlpha() {
		bounds.add(probe.Alpha, schedule.Bounds{Lower: probe.Lower, Upper: probe.Upper}, r.ceiling())
	}
	c := chart.New(chart.Axis{Label: "Confidence α", Max: 1}, costAxis("Worst-case cost", r.Currency))
	note := "It lies in the grey; the blue line is the α reached."
	if r.AlphaUpper != nil {
		c.Shade(chart.Style{Name: "Bracket on α", Colour: chart.Sky.Towards(chart.White, 0.55)}, r.Alpha, *r.AlphaUpper)
	}
	floor, roof := bounds.envelope()
	c.Area(chart.Style{Colour: chart.Grey.Towards(chart.White, 0.7)}, floor, roof)
	c.Upright(chart.Style{Colour: chart.Blue, Size: 1}, r.Alpha)
	c.Level(budgetStyle(), r.Budget)
	bounds.draw(c)
	return draw("Robust cost against α", note+offChart(bounds.hidden), c, chart.Half, 300)
}

func (r *run) iterationFigure() figure {
	total := 0
	for _, probe := range r.Search {
		total += len(probe.Trace)
	}
	c := chart.New(chart.Axis{Label: "Iteration, over all probes", Min: 0.5, Max: float64(max(total, 1)) + 0.5, Whole: true},
		costAxis("Worst-case cost", r.Currency))
	c.Level(budgetStyle(), r.Budget)
	done, hidden := 0, 0
	for _, probe := range r.Search {
		if len(probe.Trace) == 0 {
			continue
		}
		if done > 0 {
			c.Upright(chart.Style{Colour: chart.Grey, Size: 0.7}, float64(done)+0.5)
		}
		if roomForLabel := 11*len(probe.Trace) >= total; roomForLabel {
			middle := chart.Point{X: float64(done) + float64(len(probe.Trace)+1)/2, Y: r.NominalCost}
			c.Label(chart.Style{Colour: chart.Slate, Size: 11}, middle, 10, alpha(probe.Alpha))
		}
		var bounds marks
		for _, after := range probe.Trace {
			done++
			bounds.add(float64(done), after, r.ceiling())
		}
		c.Line(chart.Style{Colour: chart.Orange, Size: 1}, bounds.lower...)
		c.Line(chart.Style{Colour: chart.Blue, Size: 1}, bounds.upper...)
		bounds.draw(c)
		hidden += bounds.hidden
	}
	return draw("Bounds by iteration", "Probe by probe; the longer ones show their α."+offChart(hidden), c, chart.Half, 300)
}

func (r *run) probeTable() *table {
	t := &table{Head: []string{"α", "Verdict", labelled("Lower bound", r.Currency), labelled("Upper bound", r.Currency), "Iterations", "Seconds"}}
	for _, probe := range r.Search {
		t.Rows = append(t.Rows, row{
			Name: alpha(probe.Alpha), Highlighted: probe.Alpha == r.Alpha && probe.Verdict == schedule.Certified,
			Cells: []string{
				string(probe.Verdict), optional(probe.Lower, words.Amount), optional(probe.Upper, words.Amount),
				strconv.Itoa(probe.Iterations), words.Number(probe.Seconds, 2),
			},
		})
	}
	if r.DaySet != nil {
		t.addColumn(labelled("Mean cost", r.Currency), func(i int) string { return optional(r.Search[i].MeanCost, words.Amount) })
	}
	return t
}
