package midday

import (
	"encoding/json"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
)

// Planned returns the steps that a schedule planned: all of them, unless it was made during its day.
func Planned(s *schedule.Schedule) (*schedule.Schedule, error) {
	if s.Replan == nil {
		return s, nil
	}
	part, err := clone(s)
	if err != nil {
		return nil, err
	}
	first := s.Replan.FromStep
	part.Replan, part.Times = nil, from(part.Times, first)
	edit(part, editor{
		numbers: func(row, _ []float64) []float64 { return from(row, first) },
		flags:   func(row, _ []bool) []bool { return from(row, first) },
		places:  func(row []int) []int { return from(row, first) },
		curves:  func(row []schedule.Curve) []schedule.Curve { return from(row, first) },
	}, past{})
	if set := part.DaySet; set != nil && len(set.SwingKW) > 0 {
		set.SwingKW[0] = 0 // A day's first step has none, and [Whole] gave it one.
	}
	return part, nil
}

// Bought returns the net import that a schedule buys for each step, or nil on a metered site.
func Bought(f *feeder.Feeder, s *schedule.Schedule) []float64 {
	if f.Grid.Terms() == feeder.Metered {
		return nil
	}
	bought := slices.Clone(s.Grid.ImportKW)
	for t := range min(len(bought), len(s.Grid.ExportKW)) {
		bought[t] -= s.Grid.ExportKW[t]
	}
	return bought
}

// Whole puts the steps gone by in front of the schedule for the rest of a day.
// There the plan is what was done, the set is the forecast alone, and the rule does nothing more.
func Whole(f *feeder.Feeder, forecast *series.Forecast, resume *schedule.Resume, rest *schedule.Schedule) (*schedule.Schedule, error) {
	s, err := clone(rest)
	if err != nil {
		return nil, err
	}
	first, before := resume.FromStep, past{Plan: resume.Done, forecast: forecast, kw: map[string][]float64{}, netKW: make([]float64, len(forecast.Times))}
	for i, source := range f.Sources() {
		before.kw[source.Name] = forecast.KW[i]
		for _, tap := range source.Taps {
			floats.AddScaled(before.netKW, tap.KW, forecast.KW[i])
		}
	}
	s.Replan, s.Times = new(resume.Replan), slices.Clone(forecast.Times)
	for t, start := range s.Times {
		s.Times[t] = start.In(f.Location())
	}
	edit(s, editor{
		numbers: func(row, known []float64) []float64 { return after(known, first, row) },
		flags:   func(row, known []bool) []bool { return after(known, first, row) },
		places:  func(row []int) []int { return after(nil, first, row) },
		curves: func(row []schedule.Curve) []schedule.Curve {
			return after(slices.Repeat([]schedule.Curve{{KW: []float64{0, 1}, Cost: []float64{0, 0}}}, first), first, row)
		},
	}, before)
	if set := s.DaySet; set != nil {
		set.SwingKW[first] = max(set.UpperKW[first], -set.LowerKW[first])
	}
	return s, nil
}

// after puts the known steps, or zeros, before a row that is there.
func after[T any](known []T, steps int, row []T) []T {
	if len(row) == 0 {
		return row
	}
	front := make([]T, steps, steps+len(row))
	copy(front, known)
	return append(front, row...)
}

func clone(s *schedule.Schedule) (*schedule.Schedule, error) {
	data, err := json.Marshal(s)
	if err != nil {
		return nil, fault.Input("the schedule for %s has a value that is not a number: %w", s.Day, err)
	}
	copied := new(schedule.Schedule)
	return copied, json.Unmarshal(data, copied)
}
