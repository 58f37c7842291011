package live

import (
	"context"
	"errors"
	"slices"
	"time"

	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/midday"
	"gridgap/pipeline/internal/robust"
)

// moment is the rest of a day as a day of its own, whose first step is measured.
type moment struct {
	journey *journey
	day     *dispatch.Day
	// seen has the first step's values, and after it the forecast.
	seen robust.Matrix
	// set is nil outside the schedule's. paths is how the deviation may go on.
	set   *remainder
	paths [][]float64
	// soFar is seen from the schedule's own first step, in which the present step has the place now.
	soFar robust.Matrix
	now   int

	// course is the last one until there is an answer.
	course
	action dispatch.Action
	basis  Basis
}

func (j *journey) momentOf(kw map[string]float64) (*moment, error) {
	m := &moment{journey: j, now: len(j.steps) - j.first, course: j.Last}
	at, bought := j.replan(), j.BoughtKW
	if bought == nil {
		// A meter's trade is nothing, and so needs no planning.
		bought = make([]float64, j.whole.Steps)
		at.TradeCost = bought
	}
	f, err := midday.Feeder(j.rated.Feeder, at)
	if err != nil {
		return nil, err
	}
	forecast, err := midday.Forecast(j.forecast, at, bought)
	if err != nil {
		return nil, err
	}
	if m.day, err = j.rated.For(f, forecast); err != nil {
		return nil, err
	}
	for s, source := range j.day.Sources {
		row := slices.Clone(j.day.Forecast[s])
		for t, step := range j.steps[j.first:] {
			if value, known := step.SeriesKW[source.Name]; known {
				row[t] = value
			}
		}
		row[m.now], m.soFar = kw[source.Name], append(m.soFar, row)
	}
	m.seen, m.set, m.paths = robust.From(m.soFar, m.now), j.set.rest(m.day, m.soFar, m.now), j.outlook.paths(m.soFar, m.now)
	m.fitPlan()
	m.day = m.day.Holding(j.day, m.Plan)
	return m, nil
}

// fitPlan holds the last plan to the trade that is bought and to what the devices can now do.
func (m *moment) fitPlan() {
	j, last := m.journey, m.Plan
	held, changed := m.day.Within(*last)
	m.Plan, m.Astray = held, m.Astray || changed
	m.Plan.Commitment = m.day.Keepable(last.Commitment)
	m.Plan.Import, m.Plan.Export = make([]float64, m.day.Steps), make([]float64, m.day.Steps)
	for t := range m.day.Steps {
		kw := m.day.KeptKW(t)
		m.Plan.Import[t], m.Plan.Export[t] = max(kw, 0), max(-kw, 0)
		if off := kw - m.day.Bought(last, t); max(off, -off) > sameKW {
			m.Astray = true
		}
	}
	for g, unit := range m.day.Feeder.Generators {
		if !slices.Equal(m.Plan.On[g], last.On[g]) {
			j.warn("%s cannot keep to its commitment from the state that it is in, and starts or stops as soon as it may", unit.Name)
			m.Astray = true
		}
	}
	j.Proved = j.Proved && !m.Astray
}

// answer finds the step's action. It fails only if the context ends.
func (m *moment) answer(ctx context.Context, basis Basis) error {
	j := m.journey
	if m.basis = basis; basis == Replanned {
		err := m.patiently(ctx, m.replan)
		switch {
		case err == nil || ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, context.DeadlineExceeded):
			j.warn("the new plan was not ready in %v, so the last rule answers", j.request.Patience)
		case !errors.Is(err, errNoBetter):
			j.warn("the new plan failed, so the last rule answers: %v", err)
		}
		m.basis = ByRule
	}
	err := m.patiently(ctx, func(ctx context.Context) (err error) {
		m.action, err = m.day.NewPlanner().FirstByRule(ctx, m.Plan, m.Rule, m.seen, m.Astray)
		return err
	})
	if err == nil || ctx.Err() != nil {
		return ctx.Err()
	}
	var keepsLimits bool
	if m.action, keepsLimits = m.day.NewPlanner().MakeDo(m.Plan, m.Rule, m.seen); !keepsLimits {
		j.warn("the rule does not cover this step and the solver gave no answer, so these setpoints may break a limit")
		j.Proved = false
	}
	return nil
}

func (m *moment) patiently(ctx context.Context, work func(context.Context) error) error {
	if patience := m.journey.request.Patience; patience > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, time.Now().Add(patience))
		defer cancel()
	}
	return work(ctx)
}

// cost returns what the first step adds to the day's cost.
func (m *moment) cost() float64 {
	day, j := m.day, m.journey
	cost := day.ActionCost(0, m.action) + day.DemandCharge(day.Flow(m.Plan, 0, m.action))
	if j.TradeCost != nil {
		cost += j.TradeCost[j.first+m.now]
	}
	for g, unit := range day.Feeder.Generators {
		if m.Plan.On[g][0] == dispatch.Yes && (unit.Initial == nil || !unit.Initial.On) {
			cost += unit.StartCost
		}
	}
	for i, battery := range day.Feeder.Storage {
		cost += day.Hours * battery.CycleCostPerKWh * m.Plan.Discharge[i][0]
	}
	return cost
}
