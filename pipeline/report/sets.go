package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/report/internal/chart"
	"gridgap/pipeline/schedule"
)

const (
	unfoldedSeries = 6
	// historyPoints bounds what past days add to the file, however large the feeder.
	historyPoints                  = 30_000
	minHistoryDays, maxHistoryDays = 4, 30
)

func (r *run) sets() section {
	s := section{ID: "sets", Title: "Uncertainty"}
	if r.DaySet != nil {
		s.Intro, s.Blocks = r.daySetIntro(), r.daySetBlocks()
	} else {
		s.Intro, s.Blocks = r.intervalsIntro(), []block{side(r.netLoadFigure())}
	}
	var figures []figure
	for _, i := range r.widestFirst() {
		figures = append(figures, r.seriesFigure(i))
	}
	shown := min(len(figures), unfoldedSeries)
	s.Blocks = append(s.Blocks, block{Columns: 3, Legend: figures[0].Legend, Figures: figures[:shown]})
	if rest := figures[shown:]; len(rest) > 0 {
		s.Blocks = append(s.Blocks, block{
			Fold: fmt.Sprintf("The other %d series, with narrower intervals", len(rest)), Columns: 3, Legend: rest[0].Legend, Figures: rest,
		})
	}
	return s
}

func (r *run) intervalsIntro() string {
	intro := fmt.Sprintf("The set U(α) at α = %s has an interval for every series and step. It follows the history, so it can be lopsided "+
		"and is wide only where past days were.", alpha(r.Alpha))
	if _, ok := r.tested(); ok {
		intro += fmt.Sprintf(" On the test days, %s of the values fell inside their interval.", words.Percent(r.evaluation.Coverage))
	}
	return intro
}

// widestFirst orders the series by how much net load their intervals span.
func (r *run) widestFirst() []int {
	order, widths := make([]int, len(r.sources)), make([]float64, len(r.sources))
	for i, source := range r.sources {
		set := r.Set[source.Name]
		order[i], widths[i] = i, math.Abs(netWeight(source))*(floats.Sum(set.UpperKW)-floats.Sum(set.LowerKW))
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(widths[b], widths[a]) })
	return order
}

func (r *run) pastDays() []ambiguity.Scenario {
	days := min(max(historyPoints/(len(r.sources)*len(r.Times)), minHistoryDays), maxHistoryDays)
	return r.history[:min(days, len(r.history))]
}

func (r *run) seriesFigure(i int) figure {
	source := r.sources[i]
	axis := r.timeAxis(6)
	axis.Label = "Local time"
	c := r.shadePast(chart.New(axis, chart.Axis{Label: "Power (kW)"}))
	set := r.Set[source.Name]
	r.drawSet(c, set, r.igdtBox(i), func(day ambiguity.Scenario) []float64 { return day.KW[i] })
	return draw(source.Name, "", c, chart.Third, 190)
}

func (r *run) netLoadFigure() figure {
	c := r.stepChart(2, chart.Axis{Label: "Load less PV (kW)"})
	set := r.netInterval(func(i int) schedule.Interval { return r.Set[r.sources[i].Name] })
	r.drawSet(c, set, r.netInterval(r.igdtBox), func(day ambiguity.Scenario) []float64 {
		return r.netLoad(func(i int) []float64 { return day.KW[i] })
	})
	if len(r.WorstScenario) > 0 {
		worst := r.netLoad(func(i int) []float64 { return r.WorstScenario[r.sources[i].Name] })
		c.Dots(chart.Style{Name: "Dearest day found in the set", Colour: chart.Vermillion, Size: 3, Shape: chart.Triangle}, r.centred(worst)...)
	}
	return draw("The whole feeder", "Every series at the same end of its interval at once.", c, chart.Full, 290)
}

// netInterval sums intervals into one of net load, in which high PV is low load.
func (r *run) netInterval(of func(series int) schedule.Interval) schedule.Interval {
	end := func(upper bool) []float64 {
		return r.netLoad(func(i int) []float64 {
			if upper == r.sources[i].IsPV {
				return of(i).LowerKW
			}
			return of(i).UpperKW
		})
	}
	return schedule.Interval{LowerKW: end(false), ForecastKW: r.forecastNetLoad(), UpperKW: end(true)}
}

// igdtBox returns the band that IGDT affords within the same budget, clipped like the set.
func (r *run) igdtBox(i int) schedule.Interval {
	if r.evaluation == nil {
		return schedule.Interval{}
	}
	source := r.sources[i]
	forecast := r.Set[source.Name].ForecastKW
	end := func(sign float64) []float64 {
		return r.perStep(func(step int) float64 {
			kw := forecast[step]
			return min(max(kw+sign*r.evaluation.IGDTDelta*math.Abs(kw), min(kw, source.MinKW)), max(kw, source.MaxKW))
		})
	}
	return schedule.Interval{LowerKW: end(-1), UpperKW: end(1)}
}

func setStyle(name string) chart.Style {
	return chart.Style{Name: name, Colour: chart.Sky.Towards(chart.White, 0.65)}
}

func (r *run) drawSet(c *chart.Chart, set, igdt schedule.Interval, past func(ambiguity.Scenario) []float64) {
	band := setStyle("U(α)")
	if r.DaySet != nil {
		band.Name = "What each series spans, as a guide only"
	}
	c.Area(band, r.centred(set.LowerKW), r.centred(set.UpperKW))
	days := r.pastDays()
	faint := chart.Style{Name: words.Count(len(days), "past day") + ", restated for this one", Colour: chart.Slate.Towards(chart.Grey, 0.5), Size: 0.3}
	for _, day := range days {
		c.Line(faint, r.centred(past(day))...)
	}
	for _, edge := range [][]float64{set.LowerKW, set.UpperKW} {
		c.Line(chart.Style{Colour: chart.Blue, Size: 1.2}, r.centred(edge)...)
	}
	if r.DaySet == nil && r.evaluation != nil && len(r.evaluation.Methods[evaluate.IGDT].Totals) > 0 {
		style := chart.Style{Name: "IGDT's band, ±" + words.Percent(r.evaluation.IGDTDelta), Colour: chart.Orange, Size: 1.4, Dashed: true}
		c.Line(style, r.centred(igdt.LowerKW)...)
		c.Line(style, r.centred(igdt.UpperKW)...)
	}
	c.Line(chart.Style{Name: "Forecast", Colour: chart.Ink, Size: 1.6}, chart.Centred(set.ForecastKW)...)
}
