package search

import (
	"context"
	"errors"
	"math"

	"gridgap/pipeline/internal/audit"
	"gridgap/pipeline/internal/effort"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
)

// Nominal is the best plan for the forecast alone: the certificate of rung 0.
type Nominal struct {
	Certificate *model.Certificate
	// Lower is a cost that no plan is below.
	Lower   float64
	planner *model.Planner
	size    int
}

// Cost returns the plan's cost when the forecast comes true.
func (n *Nominal) Cost() float64 { return n.Certificate.Bound }

// Planner returns a new planner that knows the limits that the nominal plan met.
func (n *Nominal) Planner() *model.Planner { return n.planner.Fork() }

// Day returns the day that the plan is for.
func (n *Nominal) Day() *site.Site { return n.planner.Site }

// MeanDays returns as many of some days as a mean cost can afford on a feeder of this size.
func (n *Nominal) MeanDays(days []site.Scenario) []site.Scenario {
	return days[:min(len(days), effort.MeanDays(n.size))]
}

// SolveNominal finds the deterministic plan, or says why the day has none.
func SolveNominal(ctx context.Context, day *site.Site) (*Nominal, error) {
	nominal, err := SolveAround(ctx, day, day.Forecast)
	if errors.Is(err, lp.ErrInfeasible) {
		return nil, model.NewPlanner(day).Diagnose(ctx)
	}
	return nominal, err
}

// SolveAround is SolveNominal for another centre than the forecast. It fails
// with [lp.ErrInfeasible] if no plan keeps every limit there.
func SolveAround(ctx context.Context, day *site.Site, centre robust.Matrix) (*Nominal, error) {
	planner := model.NewPlanner(day)
	optimum, err := BestFor(ctx, planner, centre, effort.Nominal, nil)
	if err != nil {
		return nil, err
	}
	point := sets.Only(&day.Layout, centre)
	certificate, err := planner.Rule(ctx, optimum.Plan, point.Envelope(day, nil))
	if err != nil {
		return nil, err
	}
	if err := Audit(day, point, certificate); err != nil {
		return nil, err
	}
	return &Nominal{certificate, min(optimum.Bound, certificate.Bound), planner, model.Size(day)}, nil
}

// BestFor finds the cheapest plan for one known scenario, to within the limits' gap. If
// the MILP runs out of nodes, the bound is the relaxation's. stores, if not nil,
// is a plan whose stores are kept.
func BestFor(ctx context.Context, planner *model.Planner, scenario robust.Matrix, limits effort.MILP, stores *site.Plan) (model.Optimum, error) {
	open := model.Scope{Commitment: planner.Uncommitted(), Relaxed: true, Stores: stores}
	relaxed, err := planner.BestFor(ctx, open, scenario)
	if err != nil {
		return model.Optimum{}, err
	}
	best := model.Optimum{Cost: math.Inf(1), Bound: relaxed.Bound}
	// Only an LP gives the plan: a MILP's binaries are whole to a tolerance, which a large unit turns into kW.
	try := func(commitment site.Commitment) error {
		exact, err := planner.BestFor(ctx, model.Scope{Commitment: commitment, Stores: stores}, scenario)
		if err == nil && exact.Cost < best.Cost {
			best.Plan, best.Cost, open.Start = exact.Plan, exact.Cost, &exact.Plan.Commitment
		}
		return unlessInfeasible(err)
	}
	closed := func() bool { return best.Plan != nil && robust.Gap(best.Bound, best.Cost) <= limits.Gap }
	for _, threshold := range effort.Roundings {
		if err := try(rounded(planner.Site, relaxed.Plan, threshold)); err != nil || closed() {
			return best, err
		}
	}
	open.Relaxed, open.Rough, open.MILP = false, true, lp.Options{Gap: limits.Gap, MaxNodes: limits.Nodes, Lean: true}
	// The LPs find the limits that a MILP's commitment breaks, so few MILPs are needed.
	for learned := -1; !closed() && learned != planner.Learned(); {
		learned = planner.Learned()
		integer, err := planner.BestFor(ctx, open, scenario)
		if err == nil {
			best.Bound = max(best.Bound, integer.Bound)
		}
		commitment, err := commitmentOf(integer.Plan, err)
		if commitment != nil {
			err = try(*commitment)
		}
		if err != nil {
			return model.Optimum{}, err
		}
	}
	if best.Plan == nil {
		return model.Optimum{}, errors.New("the solver found no commitment within its node limit")
	}
	return best, nil
}

// commitmentOf returns the commitment that a MILP ended on, whether it finished
// or ran out of work. It is nil if the latter saw no solution.
func commitmentOf(plan *site.Plan, err error) (*site.Commitment, error) {
	var limit *model.WorkLimitError
	switch {
	case errors.As(err, &limit):
		return limit.Commitment, nil
	case err != nil:
		return nil, err
	}
	return &plan.Commitment, nil
}

// Audit checks a certificate, and replaces the solver's bound by the audit's own.
func Audit(day *site.Site, set sets.Set, certificate *model.Certificate) error {
	bound, err := audit.Certificate(day, set, certificate.Plan, certificate.Policy)
	certificate.Bound = bound
	return err
}

// CommitFor looks for the commitment with the least mean cost over the scenarios,
// from a known one. It returns nil if a work limit left it with none.
func CommitFor(ctx context.Context, planner *model.Planner, scenarios []robust.Matrix, known site.Commitment) (*site.Commitment, error) {
	relaxed, err := planner.LeastMean(ctx, model.Scope{Commitment: planner.Uncommitted(), Relaxed: true}, scenarios)
	if err != nil {
		return nil, err
	}
	scope := model.Scope{Commitment: around(planner.Site, effort.Reach, relaxed.Plan.Commitment, known), Rough: true, Start: &known, MILP: lp.Options{Gap: effort.Stochastic.Gap, MaxNodes: effort.Stochastic.Nodes, Lean: true}}
	found, err := planner.LeastMean(ctx, scope, scenarios)
	return commitmentOf(found.Plan, err)
}
