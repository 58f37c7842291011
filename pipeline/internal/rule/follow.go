package rule

import (
	"context"
	"slices"

	"gridgap/pipeline/internal/site"
)

// Follower is a plan on its way through a scenario, with no knowledge of later steps.
type Follower struct {
	Day      *site.Site
	Plan     *site.Plan
	Rule     Rule
	Scenario site.Scenario
	// Unbalanced says that the plan is no longer the one that the rule was made for.
	Unbalanced bool

	// before is the units' output in the last step, and flows the net import of each step so far.
	before, flows []float64
}

// Redispatch is one step for which the rule's action will not do.
type Redispatch struct {
	Step int
	site.Conditions
	// LeastKW and MostKW bound each unit's output.
	LeastKW, MostKW []float64
	// PaidKW is the import up to which each of the demand charges adds nothing.
	PaidKW []float64
}

// Solver finds a step's cheapest action, which breaks limits only if it must.
type Solver func(context.Context, Redispatch) (site.Action, error)

// Run answers every step.
func (f *Follower) Run(ctx context.Context, solve Solver) (outcome site.Outcome, err error) {
	for range f.Day.Steps {
		action, err := f.Next(ctx, solve)
		if err != nil {
			return outcome, err
		}
		outcome.Actions = append(outcome.Actions, action)
	}
	outcome.Cost = f.Day.DayCost(f.Plan, outcome.Actions)
	return outcome, nil
}

// Next takes the rule's action where that keeps every limit, as it always does inside
// the set. Before it sheds or curtails by the rule, it looks for a cheaper action that keeps
// the rule's bound. Where the rule cannot serve, it takes the cheapest action for the step.
func (f *Follower) Next(ctx context.Context, solve Solver) (action site.Action, err error) {
	t := len(f.flows)
	now := f.Day.ConditionsAt(f.Scenario, t)
	action = f.Rule.Action(t, now.Deviation)
	covered := !f.Unbalanced && f.Rule.Covers(t, now.Deviation) && f.Day.Allows(f.Plan, f.Scenario, t, f.before, action)
	if !covered || len(action.AtNodes)+len(action.Cutbacks) > 0 || action.BreachKW > 0 {
		var bounded *site.Action
		if covered && between(f.Rule.Lower[t], now.Deviation, f.Rule.Upper[t]) {
			bounded = &action
		}
		if action, err = solve(ctx, f.redispatch(t, now, bounded)); err != nil {
			return action, err
		}
	}
	f.before, f.flows = action.KW, append(f.flows, f.Day.Flow(f.Plan, t, action))
	return action, nil
}

// redispatch states what a step may do. bounded, if not nil, is the rule's own action, whose bound is to be kept.
func (f *Follower) redispatch(t int, now site.Conditions, bounded *site.Action) Redispatch {
	r := Redispatch{Step: t, Conditions: now}
	for g := range f.Day.Units {
		kept := []float64{0, f.Day.Ceiling(f.Plan, g, t)}
		if bounded != nil {
			// Between these the unit keeps its ramps, whatever the next step brings.
			kept = []float64{bounded.KW[g]}
			for i := 0; f.Rule.AnySwing && i < len(f.Rule.Actions[t]); i++ {
				kept = append(kept, f.Rule.Actions[t][i].KW[g])
			}
		}
		least, most := f.Day.Reachable(f.Plan, g, t, f.before)
		r.LeastKW, r.MostKW = append(r.LeastKW, max(least, slices.Min(kept))), append(r.MostKW, min(most, slices.Max(kept)))
	}
	for _, demand := range f.Day.Demands {
		paidKW := demand.PeakKW(f.flows...)
		if bounded != nil { // The bound has paid for the rule's own import.
			paidKW = max(paidKW, f.Day.Flow(f.Plan, t, *bounded))
		}
		r.PaidKW = append(r.PaidKW, paidKW)
	}
	return r
}
