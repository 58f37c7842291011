package solve

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/search"
)

// finalPlan is a certified plan with all that is published beside it.
type finalPlan struct {
	published.Plan
	planner *dispatch.Planner
	// set is the certified intervals, or with days what they span.
	set  robust.Set
	days *dayset.Set
	// proof has the least bound that is proved for the plan. It may be ruled itself.
	proof, ruled *dispatch.Certificate
	rule         dispatch.Rule
	worst        robust.Peak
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
	final := &finalPlan{Plan: published.Plan{Day: planner.Day, Plan: plan}, planner: planner, proof: &dispatch.Certificate{Plan: plan, Policy: certificate.Policy}}
	if found.Days == nil {
		err = final.ofIntervals(ctx, problem.Sets[found.Certified], found.Hints.Cuts)
	} else {
		err = final.ofDays(ctx, found.Days.Set, found.Hints.Cuts, j.training)
		if certificate != problem.Nominal.Certificate {
			final.mean = &certificate.Mean
		}
	}
	if err == nil && final.mean == nil && len(j.training) > 0 {
		err = final.findMean(ctx, j.training)
	}
	if err != nil {
		return nil, err
	}
	return final, checkOrder(found, final.worst.Cost, final.proof.Bound)
}

func (f *finalPlan) ofIntervals(ctx context.Context, set robust.Set, cuts []robust.Matrix) (err error) {
	const flips = 3
	envelope := f.Envelope(set)
	f.set, f.Typical = set, func(deviations []float64) robust.Matrix { return f.Along(set, deviations) }
	if f.ruled, err = f.planner.Rule(ctx, f.Plan.Plan, envelope); err != nil {
		return err
	}
	for _, c := range []*dispatch.Certificate{f.proof, f.ruled} {
		if err := search.Audit(f.Day, set, c); err != nil {
			return err
		}
	}
	if f.rule = dispatch.NewRule(f.ruled.Policy, envelope); f.ruled.Bound <= f.proof.Bound {
		f.proof = f.ruled
	}
	peaks, err := search.Hunt(ctx, f.planner, f.Plan.Plan, set, cuts, flips)
	if err == nil {
		f.worst = peaks[0]
	}
	return err
}

// ofDays has the rule as its proof, so the dearest day is the dearest under the rule.
func (f *finalPlan) ofDays(ctx context.Context, set *dayset.Set, cuts, training []robust.Matrix) error {
	f.days, f.set, f.Typical, f.ruled = set, published.Hull(set, training), set.Typical, f.proof
	if err := search.Audit(f.Day, set, f.proof); err != nil {
		return err
	}
	f.rule = dispatch.NewRule(f.proof.Policy, f.DayEnvelope(set, nil))
	peaks, err := search.Hunt(ctx, f.planner, f.Plan.Plan, search.DayRegion(ctx, set), cuts, 0)
	if err != nil {
		return err
	}
	f.worst.Cost = math.Inf(-1)
	for _, peak := range peaks {
		followed, err := f.planner.Follow(ctx, f.Plan.Plan, f.rule, peak.Scenario)
		if err != nil {
			return err
		}
		if peak.Cost = followed.Cost; peak.Cost > f.worst.Cost {
			f.worst = peak
		}
	}
	return nil
}

func (f *finalPlan) findMean(ctx context.Context, days []robust.Matrix) error {
	operator := f.planner.Operate(f.Plan.Plan)
	defer operator.Close()
	days, f.mean = search.TrainingDays(f.Day, days), new(0.0)
	for _, day := range days {
		outcome, err := operator.Run(ctx, day)
		if err != nil {
			return err
		}
		*f.mean += outcome.Cost / float64(len(days))
	}
	return nil
}

// checkOrder blocks a result whose separate proofs contradict each other.
func checkOrder(found *search.Result, worst, bound float64) error {
	switch limit := bound + 1e-6*math.Abs(bound) + 1e-4; {
	case worst > limit:
		return fmt.Errorf("a scenario costs %f, above the proved bound of %f", worst, bound)
	case found.Lower > limit:
		return fmt.Errorf("the lower bound of %f is above the proved bound of %f", found.Lower, bound)
	case found.Refuted <= found.Certified:
		return fmt.Errorf("rung %d is refuted and rung %d certified", found.Refuted, found.Certified)
	}
	return nil
}
