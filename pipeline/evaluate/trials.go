package evaluate

import (
	"context"
	"errors"
	"math"

	"gridgap/pipeline/internal/accheck"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/search"
)

// dayRecord is what one method did on one test day.
type dayRecord struct {
	firstStage, total                 float64
	shedKWh, curtailedKWh, spilledKWh float64
	penalised, broken                 bool
	// flows is nil except in a replay.
	flows *Flows
}

func (b *bench) record(plan *dispatch.Plan, scenario robust.Matrix, outcome dispatch.Outcome) dayRecord {
	day := b.day
	r := dayRecord{firstStage: day.FirstStageCost(plan), total: outcome.Cost}
	if b.Replay != nil {
		r.flows = b.flowsOf(plan, outcome.Actions)
	}
	for t, action := range outcome.Actions {
		shed, curtailed := day.Relieved(action)
		available := max(day.PVAt(scenario, t), 0)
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

// operate runs a plan through each day with the best recourse, and shows each outcome to visit.
func (b *bench) operate(ctx context.Context, planner *dispatch.Planner, plan *dispatch.Plan, days []robust.Matrix, visit func(i int, outcome dispatch.Outcome) error) ([]dayRecord, error) {
	// Settling changes no total, but it moves fuel between the two stages.
	plan, err := planner.Settled(ctx, plan)
	if err != nil {
		return nil, err
	}
	operator := planner.Operate(plan)
	defer operator.Close()
	records := make([]dayRecord, len(days))
	for i, scenario := range days {
		outcome, err := operator.Run(ctx, scenario)
		if err == nil && visit != nil {
			err = visit(i, outcome)
		}
		if err != nil {
			return nil, err
		}
		records[i] = b.record(plan, scenario, outcome)
	}
	return records, nil
}

// planned returns the test of a method that makes one plan for all the days.
func (b *bench) planned(makePlan planning) func(context.Context) ([]dayRecord, error) {
	return func(ctx context.Context) ([]dayRecord, error) {
		plan, err := makePlan(ctx)
		if err != nil {
			return nil, err
		}
		return b.operate(ctx, b.day.NewPlanner(), plan, b.test, nil)
	}
}

// testSchedule tests the published plan, and runs the AC power flow on each day.
func (b *bench) testSchedule(ctx context.Context) ([]dayRecord, error) {
	checker, err := accheck.New(b.Feeder, b.day, b.plan)
	if err != nil {
		return nil, err
	}
	records, err := b.operate(ctx, b.day.NewPlanner(), b.plan, b.test, func(i int, outcome dispatch.Outcome) error {
		return checker.Add(b.Test[i].Day, b.test[i], outcome.Actions)
	})
	if b.days == nil {
		b.ac = checker.Result()
	}
	return records, err
}

// follow runs the published plan through each test day by its rule, a step at a time, and shows each outcome to visit.
func (b *bench) follow(ctx context.Context, planner *dispatch.Planner, visit func(i int, outcome dispatch.Outcome) error) ([]dayRecord, error) {
	rule, _, err := published.Plan{Day: b.day, Plan: b.plan}.ToRule(b.Schedule)
	if err != nil {
		return nil, err
	}
	records := make([]dayRecord, len(b.test))
	for i, scenario := range b.test {
		outcome, err := planner.Follow(ctx, b.plan, rule, scenario)
		if err == nil && visit != nil {
			err = visit(i, outcome)
		}
		if err != nil {
			return nil, err
		}
		records[i] = b.record(b.plan, scenario, outcome)
	}
	return records, nil
}

// testRule holds the rule to its promise on the days inside the set.
func (b *bench) testRule(ctx context.Context) ([]dayRecord, error) {
	checker, err := accheck.New(b.Feeder, b.day, b.plan)
	if err != nil {
		return nil, err
	}
	records, err := b.follow(ctx, b.nominal.Planner(), func(i int, outcome dispatch.Outcome) error {
		return checker.Add(b.Test[i].Day, b.test[i], outcome.Actions)
	})
	if err != nil {
		return nil, err
	}
	ac, bound := checker.Result(), b.Schedule.Rule.Bound
	for i, scenario := range b.test {
		if b.contains(scenario) {
			b.inside++
			if records[i].broken || passes(records[i].total, bound) || !ac.Cases[i].Passed {
				b.insideFailures++
			}
			if records[i].shedKWh > penaltyKWh {
				b.insideUnserved++
			}
		}
	}
	if b.days != nil {
		b.ac = ac
	}
	return records, nil
}

func passes(cost, bound float64) bool { return cost > bound+1e-6*math.Abs(bound)+1e-4 }

func (b *bench) contains(scenario robust.Matrix) bool {
	if b.days != nil {
		return b.days.Contains(scenario)
	}
	return b.set.Contains(scenario)
}

// unplanned returns the test of a method whose batteries go by the day alone. The generators
// and the trade are planned around what they would do on the forecast. If the forecast
// then has no plan that serves all its load, those of the schedule are kept.
func (b *bench) unplanned(runBatteries func(dispatch.Plan, robust.Matrix) *dispatch.Plan) func(context.Context) ([]dayRecord, error) {
	return func(ctx context.Context) ([]dayRecord, error) {
		planner := b.day.NewPlanner()
		settled := b.plan
		expected, err := search.BestFor(ctx, planner, b.centre, foresightGap, runBatteries(*b.plan, b.day.Forecast))
		if err == nil {
			settled, err = planner.Settled(ctx, expected.Plan)
		} else if errors.Is(err, lp.ErrInfeasible) {
			err = nil
		}
		if err != nil {
			return nil, err
		}
		records := make([]dayRecord, len(b.test))
		for i, scenario := range b.test {
			plan := runBatteries(*settled, scenario)
			operator := planner.Operate(plan)
			outcome, err := operator.Run(ctx, scenario)
			if operator.Close(); err != nil {
				return nil, err
			}
			if b.Replay == nil { // In a replay it pays for that itself, the day after.
				outcome.Cost += b.refill(plan)
			}
			records[i] = b.record(plan, scenario, outcome)
			records[i].firstStage = b.day.FirstStageCost(settled)
		}
		return records, nil
	}
}

// idle returns a plan whose batteries neither charge nor discharge.
func (b *bench) idle(plan dispatch.Plan, _ robust.Matrix) *dispatch.Plan {
	rows := func() robust.Matrix { return robust.NewMatrix(len(b.Feeder.Storage), b.day.Steps) }
	plan.Charge, plan.Discharge, plan.Energy = rows(), rows(), rows()
	for i, battery := range b.Feeder.Storage {
		kwh := battery.InitialKWh
		for t := range plan.Energy[i] {
			kwh *= b.day.Retention(battery)
			plan.Energy[i][t] = kwh
		}
	}
	return &plan
}

// refill returns what it would cost, at the day's mean price, to bring batteries
// that ended lower than every other method had to up to that energy.
func (b *bench) refill(plan *dispatch.Plan) float64 {
	kwh, price, last := 0.0, 0.0, b.day.Steps-1
	for i, battery := range b.day.Feeder.Storage {
		kwh += max(b.day.Floors(battery)[last]-plan.Energy[i][last], 0) / battery.Efficiency
	}
	for _, prices := range b.day.Prices {
		price += prices.Import / float64(b.day.Steps)
	}
	return kwh * max(price, 0)
}

// foresightGap is how far above the true lower limit a day of perfect foresight may be.
const foresightGap = 1e-3

// testForesight picks the best plan for each day, knowing that day. It picks among
// the same plans as the other methods: those that balance at the forecast.
func (b *bench) testForesight(ctx context.Context) ([]dayRecord, error) {
	var records []dayRecord
	for _, scenario := range b.test {
		planner := b.nominal.Planner()
		best, err := search.BestFor(ctx, planner, scenario, foresightGap, nil)
		if errors.Is(err, lp.ErrInfeasible) {
			best, err = planner.LeastMean(ctx, dispatch.Fixed(b.plan.Commitment), []robust.Matrix{scenario})
		}
		if err != nil {
			return nil, err
		}
		one, err := b.operate(ctx, planner, best.Plan, []robust.Matrix{scenario}, nil)
		if err != nil {
			return nil, err
		}
		records = append(records, one...)
	}
	return records, nil
}
