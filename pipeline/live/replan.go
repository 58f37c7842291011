package live

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"gridgap/pipeline/internal/audit"
	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
	"gridgap/pipeline/internal/words"
)

// errNoBetter means that no new plan was found to keep the bound that the last rule keeps.
var errNoBetter = errors.New("no new plan keeps the bound")

// replan solves the day-ahead LP again for the steps that are left, with the commitment kept.
func (h *horizon) replan(ctx context.Context) error {
	d := h.day
	if h.set != nil {
		err := h.replanWithin(ctx)
		switch {
		case !errors.Is(err, lp.ErrInfeasible):
			return err
		case d.Proved:
			return errNoBetter
		}
		d.warn("from the devices' state no plan was found that keeps every limit on the whole set, so no bound holds")
	}
	envelope := d.outlook.usual.AdviceEnvelope(h.rest, h.soFar, h.now, h.likelyLevels())
	found, err := h.plannerFor(envelope).Certify(ctx, h.scope(), model.Flat(envelope), model.Goal{Objective: model.LeastMean, Days: h.paths, Budget: math.Inf(1), Excusing: true})
	if err != nil {
		return err
	}
	h.take(found, envelope)
	d.Proved = false
	for i, store := range d.rated.Stores {
		if target, kwh := store.TargetKWh[len(d.steps)], h.Plan.Energy[i][0]; kwh < target-tolerance.Visible {
			d.warn("%s reaches only %.6g of the %.6g kWh that it is to hold by the end of this step", store.Name, kwh, target)
		}
	}
	return nil
}

// replanWithin finds the least mean cost that keeps the promise. If the devices are not
// where the promise left them, it settles for the budget, and then for any bound.
func (h *horizon) replanWithin(ctx context.Context) error {
	d, s := h.day, h.day.request.Schedule
	ceilings := []float64{d.Promise}
	if !d.Proved {
		ceilings = slices.Compact(append(ceilings, max(d.Promise, s.Budget), math.Inf(1)))
	}
	envelope := h.set.RestEnvelope(h.rest, h.provingLevels())
	planner := h.plannerFor(envelope)
	for _, ceiling := range ceilings {
		goal := model.Goal{Objective: model.LeastMean, Days: h.paths, Budget: ceiling}
		found, err := planner.Certify(ctx, h.scope(), model.Flat(envelope), goal)
		if errors.Is(err, lp.ErrInfeasible) && d.Proved {
			// The planner guesses which way a store goes where it would gain by going both.
			found, err = planner.Certify(ctx, h.scopeWithModes(), model.Flat(envelope), goal)
		}
		if errors.Is(err, lp.ErrInfeasible) {
			continue
		} else if err != nil {
			return err
		}
		bound, err := audit.Certificate(h.rest, h.set, found.Plan, found.Policy)
		if err != nil {
			return err
		}
		if tolerance.Above(bound, ceiling) {
			return fmt.Errorf("its bound of %f is above %f", bound, ceiling)
		}
		h.take(found, envelope)
		h.promise(bound)
		return nil
	}
	return lp.ErrInfeasible
}

// promise moves the promise towards a bound that is proved. Every later plan must keep
// it, so it gives up its slack a step's share at a time, and meets the cost at the last step.
func (h *horizon) promise(bound float64) {
	d := h.day
	if tolerance.Above(bound, d.Promise) {
		if budget := d.request.Schedule.Budget; tolerance.Above(bound, budget) && !tolerance.Above(d.Promise, budget) {
			d.warn("the bound is now above the budget of %s", words.Amount(budget))
		}
		d.warn("the devices are not where the last bound of %s had them, and the bound rises to %s", words.Amount(d.Promise), words.Amount(bound))
		d.Promise = bound
	}
	d.Promise, d.Proved = d.Promise-max(d.Promise-bound, 0)/float64(h.rest.Steps), true
}

func (h *horizon) scope() model.Scope {
	commitment := h.Plan.Clone()
	commitment.Charging = h.rest.Uncommitted().Charging
	scope := model.Fixed(commitment)
	scope.MILP.Easy = true
	return scope
}

// scopeWithModes also keeps each store charging or discharging as the last plan has it.
func (h *horizon) scopeWithModes() model.Scope {
	scope := h.scope()
	for i, modes := range scope.Commitment.Charging {
		for t := range modes {
			modes[t] = site.Choose(h.Plan.Charge[i][t] > h.Plan.Discharge[i][t])
		}
	}
	return scope
}

func (h *horizon) plannerFor(envelope *sets.Envelope) *model.Planner {
	planner := model.NewPlanner(h.rest)
	planner.Anticipate(h.Plan, h.Rule, envelope)
	return planner
}

func (h *horizon) take(found *model.Certificate, envelope *sets.Envelope) {
	h.strategy, h.action = strategy{Plan: found.Plan, Rule: rule.New(found.Policy, envelope)}, found.Policy.Actions[0][0]
}

// provingLevels keeps the last rule's levels within the set, so that it stays a solution, and
// those at which the cost of a deviation bends. It adds the likely extremes where they lie beyond, and the next step's middle.
func (h *horizon) provingLevels() [][]float64 {
	set, levels := h.set.Limits(), make([][]float64, h.rest.Steps)
	for t := 1; t < len(levels); t++ {
		lower, upper, last := set.Lower[t], set.Upper[t], h.Rule.Deviations[t]
		var added []float64
		outlook := h.outlookAt(t)
		if len(h.rest.Units) == 0 {
			// Such a rule is straight through most of its levels, and a few that follow the outlook serve better.
			last, added = h.Rule.Bends(t), quantiles(outlook, 0.03, 0.15, 0.35, 0.5, 0.65, 0.85, 0.97)
		}
		levels[t] = append(curve.Knots(lower, upper, curve.Curve{X: last}, bendsOf(set.Cost, t)), added...)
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

func bendsOf(cost sets.DeviationCost, t int) curve.Curve {
	var bends []float64
	for _, c := range cost.CurvesAt(t) {
		bends = append(bends, c.Bends()...)
	}
	return curve.Curve{X: bends}
}

// likelyLevels spreads a rule's levels over where the deviation is now expected.
func (h *horizon) likelyLevels() [][]float64 {
	levels := make([][]float64, h.rest.Steps)
	for t := range levels {
		levels[t] = quantiles(h.outlookAt(t), 0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)
	}
	return levels
}

// outlookAt returns the paths' deviations at step t, lowest first.
func (h *horizon) outlookAt(t int) []float64 {
	values := make([]float64, len(h.paths))
	for i, path := range h.paths {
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
