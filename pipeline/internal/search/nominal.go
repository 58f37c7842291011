package search

import (
	"context"
	"errors"
	"math"

	"gridgap/pipeline/internal/audit"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
)

// The budget is built on the nominal cost, so that is solved closely.
const (
	nominalGap   = 2e-5
	nominalNodes = 2000
)

// roundings are the shares from which a relaxation's unit is tried as running.
var roundings = []float64{0.5, 0.2, 0.02}

// Nominal is the best plan for the forecast alone: the certificate of rung 0.
type Nominal struct {
	Certificate *dispatch.Certificate
	// Lower is a cost that no plan is below.
	Lower   float64
	planner *dispatch.Planner
}

// Cost returns the plan's cost when the forecast comes true.
func (n *Nominal) Cost() float64 { return n.Certificate.Bound }

// Planner returns a new planner that knows the limits that the nominal plan met.
func (n *Nominal) Planner() *dispatch.Planner { return n.planner.Fork() }

// SolveNominal finds the deterministic plan, or says why the day has none.
func SolveNominal(ctx context.Context, day *dispatch.Day) (*Nominal, error) {
	nominal, err := SolveAround(ctx, day, day.Forecast)
	if errors.Is(err, lp.ErrInfeasible) {
		return nil, day.NewPlanner().Diagnose(ctx)
	}
	return nominal, err
}

// SolveAround is SolveNominal for another centre than the forecast. It fails
// with [lp.ErrInfeasible] if no plan keeps every limit there.
func SolveAround(ctx context.Context, day *dispatch.Day, centre robust.Matrix) (*Nominal, error) {
	planner := day.NewPlanner()
	optimum, err := BestFor(ctx, planner, centre, nominalGap, nil)
	if err != nil {
		return nil, err
	}
	point := robust.Set{Centre: centre, Lower: centre, Upper: centre}
	certificate, err := planner.Rule(ctx, optimum.Plan, day.Envelope(point))
	if err != nil {
		return nil, err
	}
	if err := Audit(day, point, certificate); err != nil {
		return nil, err
	}
	return &Nominal{certificate, min(optimum.Bound, certificate.Bound), planner}, nil
}

// BestFor finds the cheapest plan for one known scenario, to within the gap. If
// the MILP runs out of nodes, the bound is the relaxation's. batteries, if not nil,
// is a plan whose batteries are kept.
func BestFor(ctx context.Context, planner *dispatch.Planner, scenario robust.Matrix, gap float64, batteries *dispatch.Plan) (dispatch.Optimum, error) {
	open := dispatch.Scope{Commitment: planner.Uncommitted(), Relaxed: true, Batteries: batteries}
	relaxed, err := planner.BestFor(ctx, open, scenario)
	if err != nil {
		return dispatch.Optimum{}, err
	}
	best := dispatch.Optimum{Cost: math.Inf(1), Bound: relaxed.Bound}
	// Only an LP gives the plan: a MILP's binaries are whole to a tolerance, which a large unit turns into kW.
	try := func(commitment dispatch.Commitment) error {
		exact, err := planner.BestFor(ctx, dispatch.Scope{Commitment: commitment, Batteries: batteries}, scenario)
		if err == nil && exact.Cost < best.Cost {
			best.Plan, best.Cost, open.Start = exact.Plan, exact.Cost, &exact.Plan.Commitment
		}
		return unlessInfeasible(err)
	}
	closed := func() bool { return best.Plan != nil && robust.Gap(best.Bound, best.Cost) <= gap }
	for _, threshold := range roundings {
		if err := try(planner.Rounded(relaxed.Plan, threshold)); err != nil || closed() {
			return best, err
		}
	}
	open.Relaxed, open.Rough, open.MILP = false, true, lp.Options{Gap: gap, MaxNodes: nominalNodes, Lean: true}
	// The LPs find the limits that a MILP's commitment breaks, so few MILPs are needed.
	for lessons := -1; !closed() && lessons != planner.Lessons(); {
		lessons = planner.Lessons()
		integer, err := planner.BestFor(ctx, open, scenario)
		if err == nil {
			best.Bound = max(best.Bound, integer.Bound)
		}
		commitment, err := commitmentOf(integer.Plan, err)
		if commitment != nil {
			err = try(*commitment)
		}
		if err != nil {
			return dispatch.Optimum{}, err
		}
	}
	if best.Plan == nil {
		return dispatch.Optimum{}, errors.New("the solver found no commitment within its node limit")
	}
	return best, nil
}

// commitmentOf returns the commitment that a MILP ended on, whether it finished
// or ran out of work. It is nil if the latter saw no solution.
func commitmentOf(plan *dispatch.Plan, err error) (*dispatch.Commitment, error) {
	var limit *dispatch.WorkLimitError
	switch {
	case errors.As(err, &limit):
		return limit.Commitment, nil
	case err != nil:
		return nil, err
	}
	return &plan.Commitment, nil
}

func commitmentOfCertificate(found *dispatch.Certificate, err error) (*dispatch.Commitment, error) {
	if found == nil {
		return commitmentOf(nil, err)
	}
	return commitmentOf(found.Plan, err)
}

func isWorkLimit(err error) bool {
	var limit *dispatch.WorkLimitError
	return errors.As(err, &limit)
}

// Audit checks a certificate, and replaces the solver's bound by the audit's own.
func Audit[S robust.Set | *dayset.Set](day *dispatch.Day, set S, certificate *dispatch.Certificate) error {
	bound, err := audit.Certificate(day, set, certificate.Plan, certificate.Policy)
	certificate.Bound = bound
	return err
}

// CommitFor looks for the commitment with the least mean cost over the scenarios,
// from a known one. It returns nil if a work limit left it with none.
func CommitFor(ctx context.Context, planner *dispatch.Planner, scenarios []robust.Matrix, start dispatch.Commitment, limits lp.Options) (*dispatch.Commitment, error) {
	relaxed, err := planner.LeastMean(ctx, dispatch.Scope{Commitment: planner.Uncommitted(), Relaxed: true}, scenarios)
	if err != nil {
		return nil, err
	}
	scope := dispatch.Scope{Commitment: planner.Around(commitmentReach, relaxed.Plan.Commitment, start), Rough: true, Start: &start, MILP: limits}
	found, err := planner.LeastMean(ctx, scope, scenarios)
	return commitmentOf(found.Plan, err)
}
