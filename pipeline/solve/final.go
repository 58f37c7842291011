package solve

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// finalPlan is a certified plan with all that is published beside it.
type finalPlan struct {
	published.Plan
	planner *model.Planner
	// span is the certified intervals, or what a set of days spans. days is nil for intervals.
	span robust.Set
	days *sets.Days
	// proof has the least bound that is proved for the plan. It may be ruled itself.
	proof, ruled *model.Certificate
	rule         rule.Rule
	worst        robust.Maximum
	// mean is the mean cost over past days, if there were any.
	mean *float64
}

// finalise settles the plan, and audits the very numbers that are published.
func (j *job) finalise(ctx context.Context, problem search.Problem, found *search.Result) (*finalPlan, error) {
	planner, certificate := problem.Nominal.Planner(), cmp.Or(found.Spent, found.Certificate)
	plan, err := planner.Settled(ctx, certificate.Plan)
	if err != nil {
		return nil, err
	}
	proof := &model.Certificate{Plan: plan, Policy: certificate.Policy}
	f := &finalPlan{Plan: published.Plan{Site: planner.Site, Plan: plan, Set: found.Set}, planner: planner, proof: proof, ruled: proof, mean: certificate.Mean}
	envelope := f.Set.Envelope(f.Site, nil)
	if f.days, _ = f.Set.(*sets.Days); f.days != nil { // Its rule is its proof.
		f.span = f.days.Span(j.training)
	} else {
		f.span = f.Set.(*sets.Intervals).Set
		if f.ruled, err = planner.Rule(ctx, plan, envelope); err != nil {
			return nil, err
		}
	}
	for _, c := range slices.Compact([]*model.Certificate{f.proof, f.ruled}) {
		if err := search.Audit(f.Site, f.Set, c); err != nil {
			return nil, err
		}
	}
	if f.rule = rule.New(f.ruled.Policy, envelope); f.ruled.Bound <= f.proof.Bound {
		f.proof = f.ruled
	}
	if err = f.findWorst(ctx, found.Hints.Cuts); err == nil && f.mean == nil && len(j.training) > 0 {
		err = f.findMean(ctx, problem.Nominal.MeanDays(j.training))
	}
	if err != nil {
		return nil, err
	}
	return f, checkOrder(found, f.worst.Cost, f.proof.Bound)
}

// findWorst looks for the dearest scenario: with days under the rule, and with intervals under the best recourse.
func (f *finalPlan) findWorst(ctx context.Context, cuts []robust.Matrix) error {
	flips := 3
	if f.days != nil {
		flips = 0
	}
	dear, err := search.DearScenarios(ctx, f.planner, f.Plan.Plan, search.Region(ctx, f.Set), cuts, flips)
	for i := 0; i < len(dear) && f.days != nil && err == nil; i++ {
		var followed site.Outcome
		followed, err = f.planner.Follow(ctx, f.Plan.Plan, f.rule, dear[i].Scenario)
		dear[i].Cost = followed.Cost
	}
	if err == nil {
		f.worst = slices.MaxFunc(dear, func(a, b robust.Maximum) int { return cmp.Compare(a.Cost, b.Cost) })
	}
	return err
}

func (f *finalPlan) findMean(ctx context.Context, days []robust.Matrix) error {
	recourse := f.planner.RecourseOf(f.Plan.Plan)
	defer recourse.Close()
	f.mean = new(0.0)
	for _, day := range days {
		outcome, err := recourse.Run(ctx, day)
		if err != nil {
			return err
		}
		*f.mean += outcome.Cost / float64(len(days))
	}
	return nil
}

// checkOrder blocks a result whose separate proofs contradict each other.
func checkOrder(found *search.Result, worst, bound float64) error {
	switch {
	case tolerance.Passes(worst, bound):
		return fmt.Errorf("a scenario costs %f, above the proved bound of %f", worst, bound)
	case tolerance.Passes(found.Lower, bound):
		return fmt.Errorf("the lower bound of %f is above the proved bound of %f", found.Lower, bound)
	case found.Refuted <= found.Certified:
		return fmt.Errorf("rung %d is refuted and rung %d certified", found.Refuted, found.Certified)
	}
	return nil
}
