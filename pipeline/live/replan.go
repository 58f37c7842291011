package live

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/words"
)

// errNoBetter means that no new plan was found to keep the bound that the last rule keeps.
var errNoBetter = errors.New("no new plan keeps the bound")

// replan solves the day-ahead LP again for the steps that are left, with the commitment kept.
func (m *moment) replan(ctx context.Context) error {
	j := m.journey
	if m.set != nil {
		err := m.replanWithin(ctx)
		switch {
		case !errors.Is(err, lp.ErrInfeasible):
			return err
		case j.Proved:
			return errNoBetter
		}
		j.warn("from the devices' state no plan was found that keeps every limit on the whole set, so no bound holds")
	}
	envelope := m.day.AdviceEnvelope(j.outlook.usual.Around(m.day.Site(), m.soFar, m.now), m.likelyLevels())
	found, err := m.plannerFor(envelope).BestRule(ctx, m.scope(), envelope, dispatch.Goal{Days: m.paths, Budget: math.Inf(1), Excusing: true})
	if err != nil {
		return err
	}
	m.take(found, envelope)
	j.Proved = false
	for i, battery := range m.day.Feeder.Storage {
		if target, kwh := m.day.Targets(battery)[0], m.Plan.Energy[i][0]; kwh < target-visibleKW {
			j.warn("%s reaches only %.6g of the %.6g kWh that it is to hold by the end of this step", battery.Name, kwh, target)
		}
	}
	return nil
}

// replanWithin finds the least mean cost that keeps the promise. If the devices are not
// where the promise left them, it settles for the budget, and then for any bound.
func (m *moment) replanWithin(ctx context.Context) error {
	j, s := m.journey, m.journey.request.Schedule
	ceilings := []float64{j.Promise}
	if !j.Proved {
		ceilings = slices.Compact(append(ceilings, max(j.Promise, s.Budget), math.Inf(1)))
	}
	envelope := m.set.envelope(m.provingLevels())
	planner := m.plannerFor(envelope)
	for _, ceiling := range ceilings {
		goal := dispatch.Goal{Days: m.paths, Budget: ceiling}
		found, err := planner.BestRule(ctx, m.scope(), envelope, goal)
		if errors.Is(err, lp.ErrInfeasible) && j.Proved {
			// The planner guesses which way a battery goes where it would gain by going both.
			found, err = planner.BestRule(ctx, m.scopeWithModes(), envelope, goal)
		}
		if errors.Is(err, lp.ErrInfeasible) {
			continue
		} else if err != nil {
			return err
		}
		bound, err := m.set.audit(found)
		if err != nil {
			return err
		}
		if exceeds(bound, ceiling) {
			return fmt.Errorf("its bound of %f is above %f", bound, ceiling)
		}
		m.take(found, envelope)
		m.promise(bound)
		return nil
	}
	return lp.ErrInfeasible
}

// exceeds allows for the rounding of sums done in another order.
func exceeds(a, b float64) bool { return !(a <= b+1e-9*math.Abs(b)+1e-6) }

// promise moves the promise towards a bound that is proved. Every later plan must keep
// it, so it gives up its slack a step's share at a time, and meets the cost at the last step.
func (m *moment) promise(bound float64) {
	j := m.journey
	if exceeds(bound, j.Promise) {
		if budget := j.request.Schedule.Budget; exceeds(bound, budget) && !exceeds(j.Promise, budget) {
			j.warn("the bound is now above the budget of %s", words.Amount(budget))
		}
		j.warn("the devices are not where the last bound of %s had them, and the bound rises to %s", words.Amount(j.Promise), words.Amount(bound))
		j.Promise = bound
	}
	j.Promise, j.Proved = j.Promise-max(j.Promise-bound, 0)/float64(m.day.Steps), true
}

func (m *moment) scope() dispatch.Scope {
	commitment := m.Plan.Clone()
	commitment.Charging = m.day.Uncommitted().Charging
	scope := dispatch.Fixed(commitment)
	scope.MILP.Easy = true
	return scope
}

// scopeWithModes also keeps each battery charging or discharging as the last plan has it.
func (m *moment) scopeWithModes() dispatch.Scope {
	scope := m.scope()
	for i, modes := range scope.Commitment.Charging {
		for t := range modes {
			modes[t] = dispatch.Choose(m.Plan.Charge[i][t] > m.Plan.Discharge[i][t])
		}
	}
	return scope
}

func (m *moment) plannerFor(envelope *dispatch.Envelope) *dispatch.Planner {
	planner := m.day.NewPlanner()
	planner.Anticipate(m.Plan, m.Rule, envelope)
	return planner
}

func (m *moment) take(found *dispatch.Certificate, envelope *dispatch.Envelope) {
	m.course, m.action = course{Plan: found.Plan, Rule: dispatch.NewRule(found.Policy, envelope)}, found.Policy.Actions[0][0]
}

// provingLevels keeps the last rule's levels within the set, so that it stays a solution, and
// the bill's. It adds the likely extremes where they lie beyond, and the next step's middle.
func (m *moment) provingLevels() [][]float64 {
	set, levels := m.set.paths, make([][]float64, m.day.Steps)
	for t := 1; t < len(levels); t++ {
		lower, upper, last := set.Lower[t], set.Upper[t], m.Rule.Deviations[t]
		var added []float64
		outlook := m.outlookAt(t)
		if len(m.day.Feeder.Generators) == 0 {
			// Such a rule is straight through most of its levels, and a few that follow the outlook serve better.
			last, added = m.Rule.Bends(t), quantiles(outlook, 0.03, 0.15, 0.35, 0.5, 0.65, 0.85, 0.97)
		}
		levels[t] = append(curve.Knots(lower, upper, curve.Curve{X: last}, billBends(set.Bill, t)), added...)
		likely := quantiles(outlook, 0, 0.5, 1)
		if likely[0] < lower {
			levels[t] = append(levels[t], likely[0])
		}
		if likely[2] > upper {
			levels[t] = append(levels[t], likely[2])
		}
		if t == 1 {
			levels[t] = append(levels[t], likely[1])
		}
	}
	return levels
}

func billBends(bill dayset.Tariff, t int) curve.Curve {
	var bends []float64
	for _, c := range bill.CurvesAt(t) {
		bends = append(bends, c.Bends()...)
	}
	return curve.Curve{X: bends}
}

// likelyLevels spreads a rule's levels over where the deviation is now expected.
func (m *moment) likelyLevels() [][]float64 {
	levels := make([][]float64, m.day.Steps)
	for t := range levels {
		levels[t] = quantiles(m.outlookAt(t), 0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)
	}
	return levels
}

// outlookAt returns the paths' deviations at step t, lowest first.
func (m *moment) outlookAt(t int) []float64 {
	values := make([]float64, len(m.paths))
	for i, path := range m.paths {
		values[i] = path[t]
	}
	slices.Sort(values)
	return values
}

// quantiles are in whole watts, so that levels which differ do so visibly.
func quantiles(sorted []float64, shares ...float64) []float64 {
	quantiles := make([]float64, len(shares))
	for i, share := range shares {
		quantiles[i] = math.Round(1000*stat.Quantile(share, stat.Empirical, sorted, nil)) / 1000
	}
	return quantiles
}
