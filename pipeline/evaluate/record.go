package evaluate

import (
	"context"

	"gridgap/pipeline/internal/accheck"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// dayRecord is what one method did on one test day.
type dayRecord struct {
	firstStage, total                 float64
	shedKWh, curtailedKWh, spilledKWh float64
	penalised, broken                 bool
	// These are set where the day went through an AC flow. failed says that it passed a limit or the rule's bound.
	inside, failed bool
	// flows is nil except in a replay, and live except in live operation.
	flows *Flows
	live  *LiveDay
}

// runThrough tests a method on every test day.
func (b *testbed) runThrough(ctx context.Context, trial trial) (tested, error) {
	result := tested{budget: b.budget}
	checker, err := accheck.New(b.Feeder, b.day)
	if err != nil {
		return result, err
	}
	if err := trial.prepare(ctx, b); err != nil {
		return result, err
	}
	if closer, loads := trial.method.(interface{ close() }); loads {
		defer closer.close()
	}
	for i, scenario := range b.test {
		done, err := trial.operate(ctx, b, scenario)
		if err == nil && trial.ac {
			err = checker.Add(b.Test[i].Day, done.plan, scenario, done.Actions)
		}
		if err != nil {
			return result, err
		}
		r := b.record(done, scenario)
		if trial.ac {
			result.ac = checker.Result()
			r.inside, r.failed = b.opened.Set.Contains(scenario), r.broken || tolerance.Passes(r.total, b.Schedule.Rule.Bound) || !result.ac.Cases[i].Passed
		}
		if done.live != nil {
			r.live = liveDayOf(done.live.Steps)
			r.live.Day, r.live.AC, r.live.InsideFailure = b.Test[i].Day, result.ac.Cases[i], done.live.Inside && r.failed
		}
		result.days = append(result.days, r)
	}
	return result, nil
}

func (b *testbed) record(outcome operated, scenario site.Scenario) dayRecord {
	day := b.day
	r := dayRecord{firstStage: day.FirstStageCost(outcome.dayAhead), total: outcome.Cost}
	if b.Replay != nil {
		r.flows = b.flowsOf(outcome.plan, outcome.Actions)
	}
	for t, action := range outcome.Actions {
		shed, curtailed := day.ShedAndCurtailed(action)
		available := max(day.PlantsAt(scenario, t), 0)
		if day.IsPhysical() {
			available = curtailed
		}
		r.shedKWh += day.Hours * shed
		r.curtailedKWh += day.Hours * min(curtailed, available)
		r.spilledKWh += day.Hours * max(curtailed-available, 0)
	}
	// Turning PV down is ordinary work, except under the paper's terms.
	r.broken = outcome.BreaksLimits()
	r.penalised = r.broken || r.shedKWh > penaltyKWh || !day.IsPhysical() && r.shedKWh+r.curtailedKWh+r.spilledKWh > penaltyKWh
	return r
}
