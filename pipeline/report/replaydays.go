package report

import (
	"slices"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/replay"
	"gridgap/pipeline/report/internal/chart"
)

func isInside(day replay.Day) bool { return day.Inside != nil && *day.Inside }

// soFar returns the mean of a value over the days up to each.
func (s settledDays) soFar(value func(replay.Day) float64) []chart.Point {
	points, total := s.perDay(value), 0.0
	for i, point := range points {
		total += point.Y
		points[i].Y = total / float64(i+1)
	}
	return points
}

func (s settledDays) shareSoFar(holds func(replay.Day) bool) []chart.Point {
	return s.soFar(func(day replay.Day) float64 {
		if holds(day) {
			return 1
		}
		return 0
	})
}

// promise sets the claim of sets of days against the real ones.
func (s settledDays) promise() section {
	claimed := func(day replay.Day) float64 { return day.Alpha }
	running := chart.New(s.dayAxis(4), chart.Axis{Label: "Share of days so far", Max: 1})
	running.Line(chart.Style{Name: "Mean α", Colour: chart.Ink, Size: 1.3, Dashed: true}, s.soFar(claimed)...)
	running.Line(chart.Style{Name: "The rule kept the budget", Colour: chart.Green},
		s.shareSoFar(func(day replay.Day) bool { return !slices.Contains(day.OverBudget, evaluate.CLIGDTRule) })...)
	running.Line(chart.Style{Name: "Inside the set", Colour: chart.Blue}, s.shareSoFar(isInside)...)

	var inside, outside []chart.Point
	for i, point := range s.perDay(claimed) {
		if isInside(s.days[i]) {
			inside = append(inside, point)
		} else {
			outside = append(outside, point)
		}
	}
	byDay := chart.New(s.dayAxis(4), chart.Axis{Label: "α claimed", Max: 1})
	byDay.Dots(chart.Style{Name: "Inside the set", Colour: chart.Blue, Size: 3}, inside...)
	byDay.Dots(chart.Style{Name: "Outside", Colour: chart.Orange, Size: 3, Shape: chart.Triangle}, outside...)
	return section{
		ID: "coverage", Title: "The promise",
		Intro:  "Over many days, the share that lie inside their set should be at least the mean α, and so should the share on which the rule keeps the budget.",
		Blocks: []block{side(draw("Shares against α", "", running, chart.Half, 280), draw("α by day", "", byDay, chart.Half, 280))},
	}
}

func (s settledDays) coverage() section {
	share := chart.Axis{Label: "Share of values", Max: 1}
	claimed, covered := s.perDay(func(day replay.Day) float64 { return day.Alpha }), s.perDay(func(day replay.Day) float64 { return day.Coverage })
	byDay := chart.New(s.dayAxis(4), share)
	byDay.Line(chart.Style{Colour: chart.Orange, Size: 1}, claimed...)
	byDay.Line(chart.Style{Colour: chart.Blue, Size: 1}, covered...)
	byDay.Dots(chart.Style{Name: "α claimed", Colour: chart.Orange, Size: 3, Shape: chart.Square}, claimed...)
	byDay.Dots(chart.Style{Name: "Covered", Colour: chart.Blue, Size: 3}, covered...)

	paired := chart.New(chart.Axis{Label: "α claimed", Max: 1}, chart.Axis{Label: "Share of values covered", Max: 1})
	paired.Line(chart.Style{Name: "As claimed", Colour: chart.Ink, Size: 1.2, Dashed: true}, chart.Point{}, chart.Point{X: 1, Y: 1})
	for _, day := range s.days {
		paired.Dots(chart.Style{Name: "A day", Colour: chart.Blue, Size: 3}, chart.Point{X: day.Alpha, Y: day.Coverage})
	}
	paired.Dots(chart.Style{Name: "Mean", Colour: chart.Vermillion, Size: 5, Shape: chart.Triangle}, chart.Point{X: s.Summary.Alpha, Y: s.Summary.Coverage})
	return section{
		ID: "coverage", Title: "Coverage",
		Intro: "The share of each day's real values that fell inside their interval. Errors move together within a day, so single days scatter widely; the claim is about the mean.",
		Blocks: []block{side(
			draw("Coverage by day", "", byDay, chart.Half, 280),
			draw("Coverage against α", "Above the line, the claim held.", paired, chart.Half, 280),
		)},
	}
}

func (s settledDays) calendar() section {
	c := chart.New(s.dayAxis(8), chart.Axis{Label: labelled("Above the nominal cost", s.Currency), Zero: true})
	method, intro := s.Summary.Promised(), "The published CL-IGDT plans."
	seenTitle, seen := "Coverage", func(day replay.Day) string { return alpha(day.Coverage) }
	if s.ofDays() {
		intro, seenTitle, seen = "The published plans, run by their rules.", "Inside", func(day replay.Day) string { return yes(isInside(day)) }
	}
	t := &table{
		Groups: []group{{Span: 3}, {labelled("Cost", s.Currency), 4}, {Span: 4}},
		Head:   []string{"Day", "α", seenTitle, "Nominal", "Guaranteed", "Budget", "Realised", "Over budget", "Penalty", "Limit broken", "Shed (kWh)"},
	}
	warnings := &table{Prose: true}
	var room []float64
	var within, over []chart.Point
	for i, day := range s.days {
		cost, isOver := day.RealisedCost[method], slices.Contains(day.OverBudget, method)
		room = append(room, day.Budget-day.NominalCost)
		if point := (chart.Point{X: float64(i) + 0.5, Y: cost - day.NominalCost}); isOver {
			over = append(over, point)
		} else {
			within = append(within, point)
		}
		shed := noValue
		if kwh := day.UnservedKWh[method]; kwh > 0 {
			shed = words.Energy(kwh)
		}
		t.Rows = append(t.Rows, row{Name: day.Day, Alarming: isOver || shed != noValue || day.InsideFailures > 0, Cells: []string{
			alpha(day.Alpha), seen(day), words.Amount(day.NominalCost), words.Amount(day.WorstCaseBound), words.Amount(day.Budget),
			words.Amount(cost), yes(isOver), yes(slices.Contains(day.Penalised, method)), yes(slices.Contains(day.Broken, method)), shed,
		}})
		for _, warning := range day.Warnings {
			warnings.Rows = append(warnings.Rows, row{Name: day.Day, Cells: []string{warning}})
		}
	}
	if _, ok := s.Summary.Methods[evaluate.CLIGDTLive]; ok {
		t.Groups = append(t.Groups, group{Span: 1})
		t.addColumn(labelled("Cost, live", s.Currency), func(i int) string {
			if cost, settled := s.days[i].RealisedCost[evaluate.CLIGDTLive]; settled {
				return words.Amount(cost)
			}
			return noValue
		})
	}
	c.Area(chart.Style{Name: "Room in the budget", Colour: chart.Sky.Pale()}, chart.Stepped(make([]float64, len(room))), chart.Stepped(room))
	c.Dots(chart.Style{Name: "Within budget", Colour: chart.Blue}, within...)
	c.Dots(chart.Style{Name: "Over budget", Colour: chart.Vermillion, Shape: chart.Triangle}, over...)
	blocks := []block{side(draw("Realised cost against the budget", "", c, chart.Full, 260)), {Fold: "Every settled day", Table: t}}
	if len(warnings.Rows) > 0 {
		blocks = append(blocks, block{Fold: words.Count(len(warnings.Rows), "warning") + " on the schedules", Table: warnings})
	}
	return section{ID: "days", Title: "Day by day", Intro: intro, Blocks: blocks}
}

func yes(holds bool) string {
	if holds {
		return "yes"
	}
	return noValue
}
