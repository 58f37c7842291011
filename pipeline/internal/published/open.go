package published

import (
	"slices"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/device"
	"gridgap/pipeline/internal/midday"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
)

// Limits is what a schedule's day is held to beyond its feeder file.
type Limits struct {
	ReserveKWh map[string]float64
	Margin     *schedule.ACMargin
	// Replan, if not nil, is how the day stood when its rest was planned, and BoughtKW its whole trade.
	Replan   *schedule.Replan
	BoughtKW []float64
}

// Days returns a feeder's whole day within the limits, and the part of it that is planned.
func (l Limits) Days(f *feeder.Feeder, forecast *series.Forecast) (whole, planned *site.Site, err error) {
	if whole, err = device.Site(tightened(f, l.Margin), forecast); err != nil {
		return nil, nil, err
	}
	if whole = whole.WithReserves(l.ReserveKWh); l.Replan == nil {
		return whole, whole, nil
	}
	if _, err := f.WithState(l.Replan.State); err != nil {
		return nil, nil, err
	}
	planned, err = midday.Rest(whole, *l.Replan, l.BoughtKW)
	return whole, planned, err
}

// tightened returns the feeder with a margin taken off its network's limits.
func tightened(f *feeder.Feeder, margin *schedule.ACMargin) *feeder.Feeder {
	if margin == nil {
		return f
	}
	tight := *f
	tight.Voltage = feeder.Voltage{MinPU: f.Voltage.MinPU + margin.RaiseMinPU, MaxPU: f.Voltage.MaxPU - margin.LowerMaxPU}
	tight.Lines = slices.Clone(f.Lines)
	for i := range tight.Lines {
		tight.Lines[i].MaxKW *= 1 - margin.LineShare
	}
	return &tight
}

// Opened is the part of its day that a schedule planned: all of it, unless it was made during the day.
type Opened struct {
	Plan
	Limits Limits
	// Schedule has only that part's steps, of which First is the first in the Whole day.
	Schedule *schedule.Schedule
	First    int
	Whole    *site.Site
	// Intervals is the set, or with days what the series span.
	Intervals *sets.Intervals
}

// Open reads a schedule back. The feeder must hold the state that the day started from.
func Open(f *feeder.Feeder, forecast *series.Forecast, s *schedule.Schedule) (o *Opened, err error) {
	o = &Opened{Limits: Limits{ReserveKWh: s.ReserveKWh, Replan: s.Replan, BoughtKW: midday.Bought(f, s)}}
	if s.AC != nil {
		o.Limits.Margin = s.AC.Margin
	}
	if o.Whole, o.Site, err = o.Limits.Days(f, forecast); err != nil {
		return nil, err
	}
	if o.Schedule, err = midday.Planned(s); err != nil {
		return nil, err
	}
	if o.Plan.Plan, err = ToPlan(o.Site, o.Schedule.Plan); err != nil {
		return nil, err
	}
	o.First = o.Whole.Steps - o.Steps
	if o.Intervals, err = toIntervals(o.Site, o.Schedule); err == nil && s.DaySet != nil {
		o.Set, err = toDays(o.Site, o.Schedule.DaySet)
	} else {
		o.Set = o.Intervals
	}
	return o, err
}
