package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/report/internal/chart"
	"gridgap/pipeline/schedule"
)

// daySetRows returns every row of the set of days that is read by step.
func (r *run) daySetRows() [][]float64 {
	set := r.DaySet
	if set == nil {
		return nil
	}
	rows := [][]float64{set.LowerKW, set.UpperKW}
	for _, source := range r.sources {
		rows = append(rows, set.CorrectedKW[source.Name])
	}
	for _, day := range set.Past {
		rows = append(rows, day.DeviationKW)
	}
	return rows
}

func (r *run) daySetIntro() string {
	of := "whole days"
	if r.Replan != nil {
		of = "days from " + r.clock(r.first()) + " to their end"
	}
	intro := fmt.Sprintf("The set at α = %s is one of %s. A day is inside if its load less PV keeps within the band, moves no faster "+
		"between steps than the set allows, is spread among the series as usual, and does not add too much to the bill. So a day within the band may still be outside.", alpha(r.Alpha), of)
	if _, ok := r.tested(); ok {
		e := r.evaluation
		intro += fmt.Sprintf(" Of the %s, %.0f lay inside.", words.Count(e.Scenarios, "test day"), math.Round(e.Inside*float64(e.Scenarios)))
	}
	return intro
}

func (r *run) daySetBlocks() []block {
	set := r.DaySet
	c := r.stepChart(2, chart.Axis{Label: "Load less PV, from the forecast (kW)", Zero: true})
	c.Area(setStyle("The set's band"), r.centred(set.LowerKW), r.centred(set.UpperKW))
	outside := slices.DeleteFunc(slices.Clone(set.Past), func(day schedule.PastDay) bool { return day.Inside })
	inside := slices.DeleteFunc(slices.Clone(set.Past), func(day schedule.PastDay) bool { return !day.Inside })
	for _, day := range outside {
		c.Line(chart.Style{Name: words.Count(len(outside), "past day") + " outside", Colour: chart.Orange, Size: 0.5}, r.centred(day.DeviationKW)...)
	}
	for _, day := range inside {
		c.Line(chart.Style{Name: words.Count(len(inside), "past day") + " inside", Colour: chart.Slate, Size: 0.4}, r.centred(day.DeviationKW)...)
	}
	for _, edge := range [][]float64{set.LowerKW, set.UpperKW} {
		c.Line(chart.Style{Colour: chart.Blue, Size: 1.4}, r.centred(edge)...)
	}
	if correction := r.deviationOf(set.CorrectedKW); floats.Norm(correction, math.Inf(1)) > visible {
		c.Line(chart.Style{Name: "The forecast, corrected by past errors", Colour: chart.Ink, Dashed: true}, r.centred(correction)...)
	}
	if len(r.WorstScenario) > 0 {
		c.Line(chart.Style{Name: "Dearest day found in the set", Colour: chart.Purple}, r.centred(r.deviationOf(r.WorstScenario))...)
	}
	return []block{side(draw("The set against past days", "A sample of their errors, restated for this day.", c, chart.Full, 320))}
}

// deviationOf returns a day's net load less the forecast's.
func (r *run) deviationOf(kw map[string][]float64) []float64 {
	net := r.netLoad(func(i int) []float64 { return kw[r.sources[i].Name] })
	floats.Sub(net, r.forecastNetLoad())
	return net
}
