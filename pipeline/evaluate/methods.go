package evaluate

import (
	"context"
	"errors"

	"gridgap/pipeline/internal/effort"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/live"
)

// method is a way of operating a site. Its values serve one test.
type method interface {
	// prepare does the work of the day before, which knows none of the test days.
	prepare(context.Context, *testbed) error
	operate(context.Context, *testbed, site.Scenario) (operated, error)
}

// operated is a day that a method has run.
type operated struct {
	site.Outcome
	// dayAhead is the plan as it stood the day before, and plan has the stores as they were run.
	dayAhead, plan *site.Plan
	live           *live.Dispatch
}

// planned makes one plan for all the days, and gives each the best recourse.
type planned struct {
	planning
	plan     *site.Plan
	recourse *model.RecourseSolver
}

func (m *planned) prepare(ctx context.Context, b *testbed) error {
	plan, err := m.planning(ctx)
	if err != nil {
		return err
	}
	return m.settle(ctx, model.NewPlanner(b.day), plan)
}

// settle changes no total, but it moves fuel between the two stages.
func (m *planned) settle(ctx context.Context, planner *model.Planner, plan *site.Plan) (err error) {
	m.plan, err = planner.Settled(ctx, plan)
	m.recourse = planner.RecourseOf(m.plan)
	return err
}

func (m *planned) operate(ctx context.Context, _ *testbed, scenario site.Scenario) (operated, error) {
	outcome, err := m.recourse.Run(ctx, scenario)
	return operated{Outcome: outcome, dayAhead: m.plan, plan: m.plan}, err
}

func (m *planned) close() { m.recourse.Close() }

// ruled follows the published rule, a step at a time.
type ruled struct {
	planner *model.Planner
	rule    rule.Rule
}

func (m *ruled) prepare(_ context.Context, b *testbed) (err error) {
	if m.planner == nil {
		m.planner = b.nominal.Planner()
	}
	m.rule, _, err = b.opened.ToRule(b.opened.Schedule)
	return err
}

func (m *ruled) operate(ctx context.Context, b *testbed, scenario site.Scenario) (operated, error) {
	outcome, err := m.planner.Follow(ctx, b.plan, m.rule, scenario)
	return operated{Outcome: outcome, dayAhead: b.plan, plan: b.plan}, err
}

// foresight picks the best plan for each day, knowing that day. It picks among
// the same plans as the other methods: those that balance at the forecast.
type foresight struct{}

func (foresight) prepare(context.Context, *testbed) error { return nil }

func (foresight) operate(ctx context.Context, b *testbed, scenario site.Scenario) (operated, error) {
	planner, knowing := b.nominal.Planner(), &planned{}
	best, err := search.BestFor(ctx, planner, scenario, effort.Foresight, nil)
	if errors.Is(err, lp.ErrInfeasible) {
		best, err = planner.LeastMean(ctx, model.Fixed(b.plan.Commitment), []site.Scenario{scenario})
	}
	if err == nil {
		err = knowing.settle(ctx, planner, best.Plan)
	}
	if err != nil {
		return operated{}, err
	}
	defer knowing.close()
	return knowing.operate(ctx, b, scenario)
}

// unplanned lets the stores go by the day alone. The units and the trade are planned around what they would
// do on the forecast. If the forecast then has no plan that serves all its load, those of the schedule are kept.
type unplanned struct {
	// wish returns the power that a store is asked for, given what the site has to spare.
	wish    func(surplusKW float64) float64
	planner *model.Planner
	plan    *site.Plan
}

func selfConsuming(surplusKW float64) float64 { return surplusKW }
func idling(float64) float64                  { return 0 }

func (m *unplanned) runStores(day *site.Site, plan *site.Plan, scenario site.Scenario) *site.Plan {
	return day.RunStores(*plan, func(i, t int, sofar *site.Plan) site.Wish {
		return site.Wish{KW: m.wish(-day.NetLoadAt(scenario, t) - sofar.StoresKW(t)), FloorKWh: day.Stores[i].MinKWh[t]}
	})
}

func (m *unplanned) prepare(ctx context.Context, b *testbed) error {
	m.planner, m.plan = model.NewPlanner(b.day), b.plan
	expected, err := search.BestFor(ctx, m.planner, b.centre, effort.Foresight, m.runStores(b.day, b.plan, b.day.Forecast))
	if err == nil {
		m.plan, err = m.planner.Settled(ctx, expected.Plan)
	} else if errors.Is(err, lp.ErrInfeasible) {
		return nil
	}
	return err
}

func (m *unplanned) operate(ctx context.Context, b *testbed, scenario site.Scenario) (operated, error) {
	plan := m.runStores(b.day, m.plan, scenario)
	recourse := m.planner.RecourseOf(plan)
	defer recourse.Close()
	outcome, err := recourse.Run(ctx, scenario)
	if b.Replay == nil { // In a replay it pays for that itself, the day after.
		outcome.Cost += refillCost(b.day, plan)
	}
	return operated{Outcome: outcome, dayAhead: m.plan, plan: plan}, err
}

// refillCost returns what it would cost, at the day's mean price, to bring stores
// that ended lower than every other method had to up to that energy.
func refillCost(day *site.Site, plan *site.Plan) float64 {
	kwh, price, last := 0.0, 0.0, day.Steps-1
	for i, store := range day.Stores {
		kwh += max(day.Floors(i)[last]-plan.Energy[i][last], 0) / store.Efficiency
	}
	for _, prices := range day.Prices {
		price += prices.Import / float64(day.Steps)
	}
	return kwh * max(price, 0)
}
