package evaluate

import (
	"context"
	"errors"
	"math"

	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/settings"
)

// planning makes one method's plan.
type planning func(context.Context) (*dispatch.Plan, error)

// solveNominals finds the best plan for the forecast, and for the corrected one.
func (b *bench) solveNominals(ctx context.Context) (err error) {
	if b.nominal, err = search.SolveNominal(ctx, b.day); err != nil {
		return err
	}
	if b.corrected = b.nominal; b.days == nil {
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

func (b *bench) deterministic(context.Context) (*dispatch.Plan, error) {
	return b.corrected.Certificate.Plan, nil
}

func (b *bench) unspent(context.Context) (*dispatch.Plan, error) {
	if b.Schedule.Unspent == nil {
		return b.plan, nil
	}
	return published.ToPlan(b.day, *b.Schedule.Unspent)
}

// certify finds the highest of some sets that the same prover certifies within the
// same budget, and spends the slack on the same days.
func (b *bench) certify(ctx context.Context, nominal *search.Nominal, rungs int, sets []robust.Set) (rung int, plan *dispatch.Plan, err error) {
	problem := search.Problem{
		Nominal: nominal, Sets: sets, Rungs: rungs, Budget: max(b.budget, nominal.Cost()),
		Algorithm: settings.PCCG, Effort: settings.EffortDefault,
	}
	if b.Schedule.Provenance.Settings.SpendSlack {
		problem.Training = b.training
	}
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
func (b *bench) igdt(ctx context.Context) (*dispatch.Plan, error) {
	var sets []robust.Set
	for rung := range igdtRungs + 1 {
		sets = append(sets, b.box(float64(rung)/igdtRungs))
	}
	rung, plan, err := b.certify(ctx, b.corrected, igdtRungs, sets)
	b.igdtDelta = float64(rung) / igdtRungs
	return plan, err
}

func (b *bench) box(delta float64) robust.Set {
	day := b.day
	box := robust.Set{Centre: b.centre, Gamma: 1}
	box.Lower, box.Upper = robust.NewMatrix(len(day.Sources), day.Steps), robust.NewMatrix(len(day.Sources), day.Steps)
	for s, source := range day.Sources {
		for t, kw := range b.centre[s] {
			box.Lower[s][t] = min(max(kw-delta*math.Abs(kw), source.MinKW), kw)
			box.Upper[s][t] = max(min(kw+delta*math.Abs(kw), source.MaxKW), kw)
		}
	}
	return box
}

// intervals makes the plan that the paper's set would have given.
func (b *bench) intervals(ctx context.Context) (*dispatch.Plan, error) {
	sets, err := published.ToSets(b.day, b.Ladder, b.Ladder.Top())
	if err != nil {
		return nil, err
	}
	rung, plan, err := b.certify(ctx, b.nominal, b.Ladder.Rungs, sets)
	b.intervalsAlpha = b.Ladder.Alpha(rung)
	return plan, err
}

// tssp finds the plan with the least mean cost over the days. A MILP over all of
// them is out of reach, so the commitment is the better, over all the days, of
// a MILP's on a sample and the schedule's own. With the latter to choose from,
// TSSP is never worse than the schedule on the days that it has seen.
func (b *bench) tssp(days []robust.Matrix) planning {
	const sampleDays, gap, nodes = 12, 2e-3, 100
	return func(ctx context.Context) (*dispatch.Plan, error) {
		planner, err := b.day.PlannerFor(ctx, b.plan, days)
		if err != nil {
			return nil, err
		}
		var commitment *dispatch.Commitment
		if b.day.HasChoices() {
			sample := days[:min(len(days), sampleDays)]
			if commitment, err = search.CommitFor(ctx, planner, sample, b.plan.Commitment, lp.Options{Gap: gap, MaxNodes: nodes, Lean: true}); err != nil {
				return nil, err
			}
		}
		best, err := planner.LeastMean(ctx, dispatch.Fixed(b.plan.Commitment), days)
		if err != nil || commitment == nil || commitment.Equal(b.plan.Commitment) {
			return best.Plan, err
		}
		other, err := planner.LeastMean(ctx, dispatch.Fixed(*commitment), days)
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
