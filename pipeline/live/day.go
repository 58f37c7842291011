package live

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/midday"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
	"gridgap/pipeline/schedule"
)

// liveDay is a day under way, as its next step begins.
type liveDay struct {
	*Follower
	memory
	steps []Step
	// warnings is for the next step that is answered.
	warnings []string
}

func (d *liveDay) warn(format string, args ...any) {
	d.warnings = append(d.warnings, fmt.Sprintf(format, args...))
}

// resumeAt takes up a day where it was left, and assumes its steps before t.
func (f *Follower) resumeAt(ctx context.Context, before Progress, t int) (*liveDay, error) {
	d, s := &liveDay{Follower: f, steps: slices.Clone(before.Steps)}, f.request.Schedule
	if len(d.steps) == 0 {
		d.begin()
	} else {
		var err error
		if d.memory, err = decodeMemory(before.Memory); err != nil {
			return nil, err
		}
		if len(d.steps) > f.whole.Steps || !d.steps[len(d.steps)-1].Time.Equal(f.whole.Times[len(d.steps)-1]) {
			return nil, fault.Input("the day so far has other steps than revision %d of %s: a feeder's step and time zone cannot change during a day", s.Revision, s.Day)
		}
		if d.RunID != s.RunID || d.Revision != s.Revision {
			d.adopt()
		}
	}
	for len(d.steps) < t {
		pending := d.warnings
		d.warnings = nil
		if _, err := d.advance(ctx, Measurement{}, Assumed); err != nil {
			return nil, err
		}
		d.warnings = pending
	}
	return d, nil
}

func (d *liveDay) begin() {
	d.memory = memory{Format: memoryFormat, Sensors: sensors{}}
	if before, err := decodeMemory(d.request.DayBefore.Memory); err == nil { // Without it, each sensor's first reading is believed.
		d.Sensors = before.Sensors
	}
	if d.adopt(); d.first == 0 {
		start, warnings := d.fitting(d.request.Start)
		d.warnings = append(d.warnings, warnings...)
		d.overlay(start)
	}
}

// adopt moves the day over to the follower's schedule.
func (d *liveDay) adopt() {
	s, now, planned := d.request.Schedule, len(d.steps), d.planned.State()
	bought, cost := midday.Bought(d.request.Feeder, s), d.tradeCosts()
	d.RunID, d.Revision, d.Promise, d.Derated = s.RunID, s.Revision, s.Rule.Bound, ""
	if now == 0 || len(bought) != len(d.BoughtKW) {
		d.BoughtKW, d.TradeCost = bought, cost
	} else if !floats.EqualApprox(bought, d.BoughtKW, tolerance.Feasible) {
		d.warn("revision %d was made as if the day had not begun, and trades otherwise: what was bought stays", s.Revision)
	}
	if now < d.first {
		d.assumeReplanned()
	}
	// A revision that knows the whole past also knows any state that came with its forecast.
	found, current := d.State, len(d.steps) == d.first && (s.Replan == nil || math.Abs(d.spent()-s.Replan.Spent) <= tolerance.Feasible)
	if current {
		found = planned
	} else if s.Replan != nil {
		d.warn("revision %d did not know how the steps up to %s were answered: the devices are taken to be where those left them, unless they are measured",
			s.Revision, d.whole.Clock(now))
	}
	d.State, d.Proved, d.Last = planned, current, strategy{Plan: d.plan, Rule: d.rule}.from(len(d.steps)-d.first)
	found, _ = d.fitting(found) // The feeder may have been redefined.
	d.overlay(found)
}

func (d *liveDay) tradeCosts() []float64 {
	s := d.request.Schedule
	switch {
	case d.whole.IsMetered():
		return nil
	case s.Replan != nil:
		return s.Replan.TradeCost
	}
	costs := make([]float64, d.planned.Steps)
	for t := range costs {
		costs[t] = d.planned.TradeCost(d.plan, t)
	}
	return costs
}

// assumeReplanned takes the steps before a revision's first as it states them.
func (d *liveDay) assumeReplanned() {
	s := d.request.Schedule
	plan, _ := published.ToPlan(d.whole, s.Plan) // New has checked it.
	cost := (s.Replan.Spent - d.spent()) / float64(d.first-len(d.steps))
	for t := len(d.steps); t < d.first; t++ {
		step := setpoints(d.whole, plan, d.whole.Forecast, t, d.whole.PlannedAction(plan, t))
		step.SeriesKW = map[string]float64{}
		for i, source := range d.whole.Series {
			step.SeriesKW[source.Name], step.Estimated = d.meters.estimate(i, t, nil), append(step.Estimated, source.Name)
		}
		kw := d.whole.NetLoadAt(d.whole.Forecast, t)
		step.Basis, step.Revision, step.NetLoad, step.RestsOnEstimates = Assumed, s.Revision, NetLoad{kw, kw, kw, kw}, true
		step.Cost, step.CostSoFar = cost, d.spent()+cost
		d.steps = append(d.steps, step)
	}
	d.DrawnKWh = maps.Clone(s.Replan.DrawnKWh)
}

func (d *liveDay) spent() float64 {
	if len(d.steps) == 0 {
		return 0
	}
	return d.steps[len(d.steps)-1].CostSoFar
}

func (d *liveDay) replan() schedule.Replan {
	return schedule.Replan{FromStep: len(d.steps), Spent: d.spent(), TradeCost: d.TradeCost, State: d.State, DrawnKWh: d.DrawnKWh}
}

func (d *liveDay) progress(rest Rest, end feeder.State) Progress {
	return Progress{Steps: d.steps, Rest: rest, EndState: end, Memory: d.encode()}
}

// advance answers the next step, by a new plan if that is the basis asked for and one is found in time.
func (d *liveDay) advance(ctx context.Context, m Measurement, basis Basis) (*horizon, error) {
	t := len(d.steps)
	var before Step
	if t > 0 {
		before = d.steps[t-1]
	}
	values := d.readSeries(m.KW)
	if basis != Assumed {
		d.warnings = append(d.warnings, values.warnings...)
	}
	d.takeState(d.trusted(d.possible(m.State)))
	d.keepToRatings()
	now, err := d.horizonOf(values.kw)
	if err != nil {
		return nil, err
	}
	if now.set == nil && (t == d.first || before.Inside) {
		d.warn("the day has left the schedule's set, so no bound holds: from here it is run for the least mean cost")
	}
	if err := now.answer(ctx, basis); err != nil {
		return nil, err
	}
	if basis != Assumed {
		now.Plan, now.action = rule.Absorb(now.rest, now.Plan, now.seen, now.action)
	}

	step := setpoints(now.rest, now.Plan, now.seen, 0, now.action)
	step.Basis, step.Revision, step.SeriesKW, step.Estimated, step.PassedOverKW = now.basis, d.Revision, values.kw, values.estimated, values.passedOver
	d.meters.holdToEstimates(&step, d.steps)
	step.NetLoad, step.Inside, step.Cost = d.netLoad(t, now.paths[0][0]), now.set != nil, now.cost()
	step.CostSoFar, step.RestsOnEstimates = before.CostSoFar+step.Cost, before.RestsOnEstimates || len(step.Estimated) > 0
	if d.Proved = d.Proved && step.Inside; d.Proved {
		if now.rest.Steps == 1 {
			d.Promise = step.CostSoFar
		}
		step.Bound = new(d.Promise)
	}
	step.Warnings = append(d.warnings, step.Warnings...)
	d.steps, d.warnings, d.Last = append(d.steps, step), nil, now.from(1)
	d.moveOn(now.rest, step)
	return now, nil
}

// netLoad places a deviation at step t in the set.
func (f *Follower) netLoad(t int, deviation float64) NetLoad {
	forecast := f.whole.NetLoadAt(f.whole.Forecast, t)
	return NetLoad{forecast + deviation, forecast, forecast + f.rule.Lower[t-f.first], forecast + f.rule.Upper[t-f.first]}
}

// moveOn leaves the devices as a step's setpoints will.
func (d *liveDay) moveOn(rest *site.Site, step Step) {
	next, drawn := site.NewState(), map[string]float64{}
	for _, unit := range rest.Units {
		own := step.Generators[unit.Name]
		next.Generators[unit.Name] = site.After(unit.StartState(), own.On, own.KW, rest.Hours)
	}
	for i, store := range rest.Stores {
		own := step.Storage[store.Name]
		if next.StorageKWh[store.Name] = own.EnergyKWh; !math.IsInf(store.MaxDrawnKWh, 1) {
			drawn[store.Name] = d.DrawnKWh[store.Name] + rest.Drawn(i, max(-own.KW, 0))
		}
	}
	d.State, d.DrawnKWh = next.WithPeaks(rest.PeaksAfter(step.GridKW)), drawn
}
