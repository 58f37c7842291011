package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/report/internal/chart"
	"gridgap/pipeline/settings"
)

// Sweep writes the report of a sweep over Gamma and over the budget.
func Sweep(w io.Writer, s *evaluate.Sweep) error { return NotedSweep(w, s, evaluate.Notes{}) }

// NotedSweep is [Sweep] with the notes on the sweep's inputs.
func NotedSweep(w io.Writer, s *evaluate.Sweep, inputs evaluate.Notes) error {
	p := &page{
		Kind: "Sweep", Feeder: s.Feeder, Period: longDate(s.Day),
		Facts: []fact{{Label: "Nominal cost", Value: headline(s.NominalCost), Unit: s.Currency, Note: "if the forecast comes true"}},
	}
	p.Promise, p.Caveat = generalMeaning(s.SetKind)
	var answers []string
	for _, v := range []varied{
		{s, "budget", "the budget", labelled("Budget", s.Currency), s.Margins, func(p evaluate.SweepPoint) float64 { return p.Budget }, headline},
		{s, "gamma", "Γ", "Γ", s.Gammas, func(p evaluate.SweepPoint) float64 { return p.Gamma }, func(g float64) string { return words.Number(g, 2) }},
	} {
		if len(v.points) == 0 {
			continue
		}
		v.points = slices.SortedStableFunc(slices.Values(v.points), func(a, b evaluate.SweepPoint) int { return cmp.Compare(v.x(a), v.x(b)) })
		answers, p.Facts, p.Sections = append(answers, v.answer()), append(p.Facts, v.fact()), append(p.Sections, v.section())
	}
	p.Answer = strings.Join(answers, " ")
	notes := s.Notes(inputs)
	p.Advice, p.Warnings = sentences(notes.Advice), notes.Warnings
	return p.write(w)
}

// varied is the half of a sweep in which one setting moves.
type varied struct {
	*evaluate.Sweep
	id, title, axis string
	points          []evaluate.SweepPoint
	x               func(evaluate.SweepPoint) float64
	spell           func(float64) string
}

func (v varied) ends() (first, last evaluate.SweepPoint) {
	return v.points[0], v.points[len(v.points)-1]
}

func (v varied) answer() string {
	point := func(p evaluate.SweepPoint) string {
		if v.id == "gamma" {
			return fmt.Sprintf("Γ\u00a0=\u00a0%s allows α\u00a0=\u00a0%s", v.spell(p.Gamma), alpha(p.Alpha))
		}
		return fmt.Sprintf("a budget of %s buys α\u00a0=\u00a0%s", money(headline(p.Budget), v.Currency), alpha(p.Alpha))
	}
	first, last := v.ends()
	text := fmt.Sprintf("At Γ\u00a0=\u00a0%s, %s", words.Number(first.Gamma, 2), point(first))
	if v.id == "gamma" {
		text = fmt.Sprintf("At a budget of %s, %s", money(headline(first.Budget), v.Currency), point(first))
	} else if v.SetKind == settings.Days {
		text = "For whole days, " + point(first)
	}
	if len(v.points) > 1 {
		text += ", and " + point(last)
	}
	return text + "."
}

func (v varied) fact() fact {
	first, last := v.ends()
	return fact{
		Label: "α as " + v.title + " rises", Value: alpha(first.Alpha) + " to " + alpha(last.Alpha),
		Note: "from " + v.spell(v.x(first)) + " to " + v.spell(v.x(last)),
	}
}

func (v varied) curve(y func(evaluate.SweepPoint) float64) []chart.Point {
	points := make([]chart.Point, len(v.points))
	for i, p := range v.points {
		points[i] = chart.Point{X: v.x(p), Y: y(p)}
	}
	return points
}

func (v varied) section() section {
	trace := func(c *chart.Chart, style chart.Style, y func(evaluate.SweepPoint) float64) {
		c.Line(chart.Style{Colour: style.Colour}, v.curve(y)...)
		c.Dots(style, v.curve(y)...)
	}
	confidence := chart.New(chart.Axis{Label: v.axis}, chart.Axis{Label: "Confidence α"})
	trace(confidence, chart.Style{Name: "Certified", Colour: chart.Blue}, func(p evaluate.SweepPoint) float64 { return p.Alpha })
	for _, p := range v.points {
		if p.AlphaUpper != nil {
			confidence.Dots(chart.Style{Name: "Proved out of reach", Colour: chart.Orange, Shape: chart.Triangle}, chart.Point{X: v.x(p), Y: *p.AlphaUpper})
		}
	}
	cost := chart.New(chart.Axis{Label: v.axis}, costAxis("Cost", v.Currency))
	cost.Level(chart.Style{Name: "Nominal", Colour: chart.Ink, Size: 1.3, Dashed: true}, v.NominalCost)
	trace(cost, chart.Style{Name: "Guaranteed", Colour: chart.Blue}, func(p evaluate.SweepPoint) float64 { return p.WorstCaseBound })
	if v.Scenarios > 0 {
		trace(cost, chart.Style{Name: "Mean over " + words.Count(v.Scenarios, "test day"), Colour: chart.Green, Shape: chart.Square},
			func(p evaluate.SweepPoint) float64 { return p.TotalMean })
	}
	s := section{
		ID: v.id, Title: "Varying " + v.title, Intro: "What more money buys, with Γ held fixed.",
		Blocks: []block{
			side(draw("Confidence", "", confidence, chart.Half, 270), draw("Cost", "", cost, chart.Half, 270)),
			{Table: v.table()},
		},
	}
	if v.id == "gamma" {
		s.Intro = "Γ is the share of its room to deviate that a series may use over the day. A lower Γ guards against fewer days, so the same budget reaches wider intervals."
	} else if v.SetKind == settings.Days {
		s.Intro = "What more money buys. Where a search ends at the premium, it is --premium that holds α back, and not the budget."
	}
	return s
}

func (v varied) table() *table {
	t := &table{
		Groups: []group{{Span: 2}, {"Confidence α", 3}, {labelled("Cost", v.Currency), 3}},
		Head:   []string{"Γ", "Margin", "Certified", "Out of reach", "Search", "Budget", "Guaranteed", "First stage"},
	}
	if v.Scenarios > 0 {
		t.Groups = append(t.Groups, group{"On " + words.Count(v.Scenarios, "test day"), 6})
		t.Head = append(t.Head, "Recourse, mean", "Recourse, deviation", "Total, mean", "With a penalty", "Days shed (kWh)", "The same, by the rule")
		t.Note = words.LinearCounts
	}
	for _, p := range v.points {
		cells := []string{
			words.Percent(p.Margin), alpha(p.Alpha), optional(p.AlphaUpper, alpha), strings.ReplaceAll(string(p.Stopped), "_", " "),
			words.Amount(p.Budget), words.Amount(p.WorstCaseBound), words.Amount(p.FirstStageCost),
		}
		if v.Scenarios > 0 {
			cells = append(cells, words.Amount(p.RecourseMean), words.Amount(p.RecourseStd), words.Amount(p.TotalMean), strconv.Itoa(p.PenaltyScenarios),
				words.Unserved(p.UnservedKWh, p.UnservedDays), words.Unserved(p.RuleUnservedKWh, p.RuleUnservedDays))
		}
		t.Rows = append(t.Rows, row{Name: words.Number(p.Gamma, 2), Cells: cells})
	}
	if v.SetKind == settings.Days { // Gamma has no part in a set of days.
		t.Groups[0].Span, t.Head = 1, t.Head[1:]
		for i, r := range t.Rows {
			t.Rows[i] = row{Name: r.Cells[0], Cells: r.Cells[1:]}
		}
	}
	return t
}
