package live

import (
	"context"
	"errors"
	"slices"
	"time"

	"gridgap/pipeline/internal/midday"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
)

// horizon is the rest of a day as a day of its own, whose first step is measured.
type horizon struct {
	day  *liveDay
	rest *site.Site
	// seen has the first step's values, and after it the forecast.
	seen robust.Matrix
	// set is nil outside the schedule's. paths is how the deviation may go on.
	set   sets.Unfolding
	paths [][]float64
	// soFar is seen from the schedule's own first step, in which the present step has the place now.
	soFar robust.Matrix
	now   int

	// strategy is the last one until there is an answer.
	strategy
	action site.Action
	basis  Basis
}

func (d *liveDay) horizonOf(kw map[string]float64) (*horizon, error) {
	h := &horizon{day: d, now: len(d.steps) - d.first, strategy: d.Last}
	at, bought := d.replan(), d.BoughtKW
	if bought == nil {
		// A meter's trade is nothing, and so needs no planning.
		bought = make([]float64, d.whole.Steps)
		at.TradeCost = bought
	}
	var err error
	if h.rest, err = midday.Rest(d.rated, at, bought); err != nil {
		return nil, err
	}
	for s, source := range d.planned.Series {
		row := slices.Clone(d.planned.Forecast[s])
		for t, step := range d.steps[d.first:] {
			if value, known := step.SeriesKW[source.Name]; known {
				row[t] = value
			}
		}
		row[h.now], h.soFar = kw[source.Name], append(h.soFar, row)
	}
	h.seen, h.set, h.paths = robust.From(h.soFar, h.now), d.set.Rest(&h.rest.Layout, h.soFar, h.now), d.outlook.paths(h.soFar, h.now)
	h.fitPlan()
	h.holdFloors()
	return h, nil
}

// fitPlan holds the last plan to the trade that is bought and to what the devices can now do.
func (h *horizon) fitPlan() {
	d, last := h.day, h.Plan
	h.Plan = h.rest.RunStores(*last, func(i, t int, _ *site.Plan) site.Wish { return h.rest.AsPlanned(last, i, t) })
	h.Plan.Commitment = h.rest.Keepable(last.Commitment)
	h.Plan.Import, h.Plan.Export = make([]float64, h.rest.Steps), make([]float64, h.rest.Steps)
	for t := range h.rest.Steps {
		kw := h.rest.BoughtKW[t]
		h.Plan.Import[t], h.Plan.Export[t] = max(kw, 0), max(-kw, 0)
		h.Unbalanced = h.Unbalanced || differ(kw, h.rest.Bought(last, t))
		for i := range h.rest.Stores {
			h.Unbalanced = h.Unbalanced || differ(h.Plan.StoreKW(i, t), last.StoreKW(i, t))
		}
	}
	for g, unit := range h.rest.Units {
		if !slices.Equal(h.Plan.On[g], last.On[g]) {
			d.warn("%s cannot keep to its commitment from the state that it is in, and starts or stops as soon as it may", unit.Name)
			h.Unbalanced = true
		}
	}
	d.Proved = d.Proved && !h.Unbalanced
}

// holdFloors keeps the stores to the floors that the whole day had, as far as the plan reaches them.
// The rest's own would excuse a standing loss afresh at every step.
func (h *horizon) holdFloors() {
	floors := make([][]float64, len(h.rest.Stores))
	for i := range floors {
		floors[i] = h.day.planned.Floors(i)[h.now:]
	}
	h.rest = h.rest.WithTargets(func(i, t int) float64 {
		return min(floors[i][t], h.day.planned.Stores[i].MinKWh[h.now+t], h.Plan.Energy[i][t])
	})
}

// answer finds the step's action. It fails only if the context ends.
func (h *horizon) answer(ctx context.Context, basis Basis) error {
	d := h.day
	if h.basis = basis; basis == Replanned {
		err := h.patiently(ctx, h.replan)
		switch {
		case err == nil || ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, context.DeadlineExceeded):
			d.warn("the new plan was not ready in %v, so the last rule answers", d.request.Patience)
		case !errors.Is(err, errNoBetter):
			d.warn("the new plan failed, so the last rule answers: %v", err)
		}
		h.basis = ByRule
	}
	byRule := rule.Follower{Day: h.rest, Plan: h.Plan, Rule: h.Rule, Scenario: h.seen, Unbalanced: h.Unbalanced}
	err := h.patiently(ctx, func(ctx context.Context) (err error) {
		h.action, err = byRule.Next(ctx, model.NewPlanner(h.rest).StepSolver(h.Plan))
		return err
	})
	if err == nil || ctx.Err() != nil {
		return ctx.Err()
	}
	var keepsLimits bool
	if h.action, keepsLimits = byRule.MakeDo(); !keepsLimits {
		d.warn("the rule does not cover this step and the solver gave no answer, so these setpoints may break a limit")
		d.Proved = false
	}
	return nil
}

func (h *horizon) patiently(ctx context.Context, work func(context.Context) error) error {
	if patience := h.day.request.Patience; patience > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, time.Now().Add(patience))
		defer cancel()
	}
	return work(ctx)
}

// cost returns what the first step adds to the day's cost.
func (h *horizon) cost() float64 {
	day, d := h.rest, h.day
	cost := day.ActionCost(0, h.action) + day.DeviceCost(h.Plan, 0) + day.DemandCost(day.Flow(h.Plan, 0, h.action))
	if d.TradeCost != nil {
		cost += d.TradeCost[d.first+h.now]
	}
	return cost
}
