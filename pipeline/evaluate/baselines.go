package evaluate

import (
	"context"
	"errors"
	"math"

	"gridgap/pipeline/internal/effort"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/midday"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/settings"
)

// planning makes one method's plan.
type planning func(context.Context) (*site.Plan, error)

// solveNominals finds the best plan for the forecast, and for the corrected one.
func (b *testbed) solveNominals(ctx context.Context) (err error) {
	if b.nominal, err = search.SolveNominal(ctx, b.day); err != nil {
		return err
	}
	if b.corrected = b.nominal; b.Schedule.DaySet == nil {
		return nil
	}
	corrected, err := search.SolveAround(ctx, b.day, b.centre)
	if errors.Is(err, lp.ErrInfeasible) {
		b.centre = b.day.Forecast
		return nil
	}
	b.corrected = corrected
	return err
}

func (b *testbed) deterministic(context.Context) (*site.Plan, error) {
	return b.corrected.Certificate.Plan, nil
}

func (b *testbed) published(context.Context) (*site.Plan, error) { return b.plan, nil }

func (b *testbed) unspent(context.Context) (*site.Plan, error) {
	if b.opened.Schedule.Unspent == nil {
		return b.plan, nil
	}
	return published.ToPlan(b.day, *b.opened.Schedule.Unspent)
}

// certify finds the highest of some sets that the same prover certifies within the
// same budget, and spends the slack on the same days.
func (b *testbed) certify(ctx context.Context, nominal *search.Nominal, rungs int, nested []robust.Set) (rung int, plan *site.Plan, err error) {
	problem := search.Problem{
		Nominal: nominal, Rungs: rungs, Budget: max(b.budget, nominal.Cost()),
		Algorithm: settings.PCCG, Effort: settings.EffortDefault,
	}
	ladder := search.Intervals{Sets: nested}
	if b.Schedule.Provenance.Settings.SpendSlack {
		ladder.Training = b.training
	}
	problem.Ladder = ladder
	found, err := search.Run(ctx, problem)
	switch {
	case err != nil:
		return 0, nil, err
	case found.Spent != nil:
		return found.Certified, found.Spent.Plan, nil
	}
	return found.Certified, found.Certificate.Plan, nil
}

// igdtRungs resolves delta, which runs from 0 to 1, to under half a percent.
const igdtRungs = 233

// igdt finds the widest box forecast*(1 ± delta) that can be certified.
func (b *testbed) igdt(ctx context.Context) (*site.Plan, error) {
	var nested []robust.Set
	for rung := range igdtRungs + 1 {
		nested = append(nested, b.box(float64(rung)/igdtRungs))
	}
	rung, plan, err := b.certify(ctx, b.corrected, igdtRungs, nested)
	b.igdtDelta = float64(rung) / igdtRungs
	return plan, err
}

func (b *testbed) box(delta float64) robust.Set {
	day := b.day
	box := robust.Set{Centre: b.centre, Gamma: 1}
	box.Lower, box.Upper = robust.NewMatrix(len(day.Series), day.Steps), robust.NewMatrix(len(day.Series), day.Steps)
	for s, source := range day.Series {
		for t, kw := range b.centre[s] {
			box.Lower[s][t] = min(max(kw-delta*math.Abs(kw), source.MinKW), kw)
			box.Upper[s][t] = max(min(kw+delta*math.Abs(kw), source.MaxKW), kw)
		}
	}
	return box
}

// intervals makes the plan that the paper's set would have given.
func (b *testbed) intervals(ctx context.Context) (*site.Plan, error) {
	nested, err := published.ToSets(b.day, midday.Ladder(b.Ladder, b.opened.First), b.Ladder.Top())
	if err != nil {
		return nil, err
	}
	rung, plan, err := b.certify(ctx, b.nominal, b.Ladder.Rungs, nested)
	b.intervalsAlpha = b.Ladder.Alpha(rung)
	return plan, err
}

// tssp finds the plan with the least mean cost over the days. A MILP over all of
// them is out of reach, so the commitment is the better, over all the days, of
// a MILP's on a sample and the schedule's own. With the latter to choose from,
// TSSP is never worse than the schedule on the days that it has seen.
func (b *testbed) tssp(days []robust.Matrix) planning {
	return func(ctx context.Context) (*site.Plan, error) {
		planner := model.NewPlanner(b.day)
		err := planner.Rehearse(ctx, b.plan, days)
		if err != nil {
			return nil, err
		}
		var commitment *site.Commitment
		if b.day.HasChoices() {
			sample := days[:min(len(days), effort.StochasticDays)]
			if commitment, err = search.CommitFor(ctx, planner, sample, b.plan.Commitment); err != nil {
				return nil, err
			}
		}
		best, err := planner.LeastMean(ctx, model.Fixed(b.plan.Commitment), days)
		if err != nil || commitment == nil || commitment.Equal(b.plan.Commitment) {
			return best.Plan, err
		}
		other, err := planner.LeastMean(ctx, model.Fixed(*commitment), days)
		if errors.Is(err, lp.ErrInfeasible) || err == nil && other.Cost > best.Cost {
			return best.Plan, nil
		}
		return other.Plan, err
	}
}

// clipped returns the days with each value moved into its interval.
func clipped(days []robust.Matrix, set robust.Set) []robust.Matrix {
	inside := make([]robust.Matrix, len(days))
	for i, day := range days {
		for s, values := range day {
			row := make([]float64, len(values))
			for t, kw := range values {
				row[t] = min(max(kw, set.Lower[s][t]), set.Upper[s][t])
			}
			inside[i] = append(inside[i], row)
		}
	}
	return inside
}
