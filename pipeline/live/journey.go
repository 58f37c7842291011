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
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/midday"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/schedule"
)

// journey is a day under way, as its next step begins.
type journey struct {
	*Follower
	memory
	steps []Step
	// warnings is for the next step that is answered.
	warnings []string
}

func (j *journey) warn(format string, args ...any) {
	j.warnings = append(j.warnings, fmt.Sprintf(format, args...))
}

// journeyTo takes up a day where it was left, and assumes its steps before t.
func (f *Follower) journeyTo(ctx context.Context, before Progress, t int) (*journey, error) {
	j, s := &journey{Follower: f, steps: slices.Clone(before.Steps)}, f.request.Schedule
	if len(j.steps) == 0 {
		j.begin()
	} else {
		var err error
		if j.memory, err = decodeMemory(before.Memory); err != nil {
			return nil, err
		}
		if len(j.steps) > f.whole.Steps || !j.steps[len(j.steps)-1].Time.Equal(f.whole.Times[len(j.steps)-1]) {
			return nil, fault.Input("the day so far has other steps than revision %d of %s: a feeder's step and time zone cannot change during a day", s.Revision, s.Day)
		}
		if j.RunID != s.RunID || j.Revision != s.Revision {
			j.adopt()
		}
	}
	for len(j.steps) < t {
		pending := j.warnings
		j.warnings = nil
		if _, err := j.advance(ctx, Measurement{}, Assumed); err != nil {
			return nil, err
		}
		j.warnings = pending
	}
	return j, nil
}

func (j *journey) begin() {
	j.memory = memory{Format: memoryFormat, Sensors: sensors{}}
	if before, err := decodeMemory(j.request.DayBefore.Memory); err == nil { // Without it, each sensor's first reading is believed.
		j.Sensors = before.Sensors
	}
	if j.adopt(); j.first == 0 {
		start, warnings := j.fitting(j.request.Start)
		j.warnings = append(j.warnings, warnings...)
		j.overlay(start)
	}
}

// adopt moves the day over to the follower's schedule.
func (j *journey) adopt() {
	s, now, planned := j.request.Schedule, len(j.steps), stateOf(j.day.Feeder)
	bought, cost := midday.Bought(j.limits, s), j.tradeCosts()
	j.RunID, j.Revision, j.Promise, j.Derated = s.RunID, s.Revision, s.Rule.Bound, ""
	if now == 0 || len(bought) != len(j.BoughtKW) {
		j.BoughtKW, j.TradeCost = bought, cost
	} else if !floats.EqualApprox(bought, j.BoughtKW, sameKW) {
		j.warn("revision %d was made as if the day had not begun, and trades otherwise: what was bought stays", s.Revision)
	}
	if now < j.first {
		j.assumeReplanned()
	}
	// A revision that knows the whole past also knows any state that came with its forecast.
	found, current := j.State, len(j.steps) == j.first && (s.Replan == nil || math.Abs(j.spent()-s.Replan.Spent) <= sameKW)
	if current {
		found = planned
	} else if s.Replan != nil {
		j.warn("revision %d did not know how the steps up to %s were answered: the devices are taken to be where those left them, unless they are measured",
			s.Revision, j.whole.Clock(now))
	}
	j.State, j.Proved, j.Last = planned, current, course{Plan: j.plan, Rule: j.rule}.from(len(j.steps)-j.first)
	found, _ = j.fitting(found) // The feeder may have been redefined.
	j.overlay(found)
}

func (j *journey) tradeCosts() []float64 {
	s := j.request.Schedule
	switch {
	case j.whole.IsMetered():
		return nil
	case s.Replan != nil:
		return s.Replan.TradeCost
	}
	costs := make([]float64, j.day.Steps)
	for t := range costs {
		costs[t] = j.day.TradeCost(j.plan, t)
	}
	return costs
}

// assumeReplanned takes the steps before a revision's first as it states them.
func (j *journey) assumeReplanned() {
	s := j.request.Schedule
	plan, _ := published.ToPlan(j.whole, s.Plan) // New has checked it.
	cost := (s.Replan.Spent - j.spent()) / float64(j.first-len(j.steps))
	for t := len(j.steps); t < j.first; t++ {
		step := setpoints(j.whole, plan, j.whole.Forecast, t, j.whole.PlannedAction(plan, t))
		step.SeriesKW = map[string]float64{}
		for i, source := range j.whole.Sources {
			step.SeriesKW[source.Name], step.Estimated = j.meters.estimate(i, t, nil), append(step.Estimated, source.Name)
		}
		kw := j.whole.NetLoadAt(j.whole.Forecast, t)
		step.Basis, step.Revision, step.NetLoad, step.RestsOnEstimates = Assumed, s.Revision, NetLoad{kw, kw, kw, kw}, true
		step.Cost, step.CostSoFar = cost, j.spent()+cost
		j.steps = append(j.steps, step)
	}
	j.DrawnKWh = maps.Clone(s.Replan.DrawnKWh)
}

func (j *journey) spent() float64 {
	if len(j.steps) == 0 {
		return 0
	}
	return j.steps[len(j.steps)-1].CostSoFar
}

func (j *journey) replan() schedule.Replan {
	return schedule.Replan{FromStep: len(j.steps), Spent: j.spent(), TradeCost: j.TradeCost, State: j.State, DrawnKWh: j.DrawnKWh}
}

func (j *journey) progress(rest Rest, end feeder.State) Progress {
	return Progress{Steps: j.steps, Rest: rest, EndState: end, Memory: j.encode()}
}

// advance answers the next step, by a new plan if that is the basis asked for and one is found in time.
func (j *journey) advance(ctx context.Context, m Measurement, basis Basis) (*moment, error) {
	t := len(j.steps)
	var before Step
	if t > 0 {
		before = j.steps[t-1]
	}
	values := j.readSeries(m.KW)
	if basis != Assumed {
		j.warnings = append(j.warnings, values.warnings...)
	}
	j.takeState(j.trusted(j.possible(m.State)))
	j.keepToRatings()
	now, err := j.momentOf(values.kw)
	if err != nil {
		return nil, err
	}
	if now.set == nil && (t == j.first || before.Inside) {
		j.warn("the day has left the schedule's set, so no bound holds: from here it is run for the least mean cost")
	}
	if err := now.answer(ctx, basis); err != nil {
		return nil, err
	}
	if basis != Assumed {
		now.Plan, now.action = now.day.NewPlanner().Absorb(now.Plan, now.action, now.seen)
	}

	step := setpoints(now.day, now.Plan, now.seen, 0, now.action)
	step.Basis, step.Revision, step.SeriesKW, step.Estimated, step.PassedOverKW = now.basis, j.Revision, values.kw, values.estimated, values.passedOver
	j.meters.holdToEstimates(&step, j.steps)
	step.NetLoad, step.Inside, step.Cost = j.netLoad(t, now.paths[0][0]), now.set != nil, now.cost()
	step.CostSoFar, step.RestsOnEstimates = before.CostSoFar+step.Cost, before.RestsOnEstimates || len(step.Estimated) > 0
	if j.Proved = j.Proved && step.Inside; j.Proved {
		if now.day.Steps == 1 {
			j.Promise = step.CostSoFar
		}
		step.Bound = new(j.Promise)
	}
	step.Warnings = append(j.warnings, step.Warnings...)
	j.steps, j.warnings, j.Last = append(j.steps, step), nil, now.from(1)
	j.moveOn(now.day, step)
	return now, nil
}

// netLoad places a deviation at step t in the set.
func (f *Follower) netLoad(t int, deviation float64) NetLoad {
	forecast := f.whole.NetLoadAt(f.whole.Forecast, t)
	return NetLoad{forecast + deviation, forecast, forecast + f.rule.Lower[t-f.first], forecast + f.rule.Upper[t-f.first]}
}

// moveOn leaves the devices as a step's setpoints will.
func (j *journey) moveOn(day *dispatch.Day, step Step) {
	next := feeder.State{Generators: map[string]feeder.GeneratorState{}, StorageKWh: map[string]float64{}}
	for _, unit := range day.Feeder.Generators {
		own, was := step.Generators[unit.Name], j.State.Generators[unit.Name]
		state := feeder.GeneratorState{On: own.On, KW: own.KW, Hours: day.Hours}
		if own.On == was.On {
			if state.Hours += was.Hours; was.Hours == 0 {
				state.Hours = 0 // Long enough stays so.
			}
		}
		next.Generators[unit.Name] = state
	}
	drawn := map[string]float64{}
	for _, battery := range day.Feeder.Storage {
		own := step.Storage[battery.Name]
		if next.StorageKWh[battery.Name] = own.EnergyKWh; battery.MaxCycles != nil {
			drawn[battery.Name] = j.DrawnKWh[battery.Name] + day.Hours*max(-own.KW, 0)/battery.Efficiency
		}
	}
	peaks := day.Feeder.PeaksAfter(day.Feeder.PeaksSoFar(), day.Times, []float64{step.GridKW})
	j.State, j.DrawnKWh = next.WithPeaks(peaks), drawn
}
