package lp

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gridgap/pipeline/internal/highs"
)

// ErrInfeasible means that the model is proved to have no solution, or none
// that costs less than the cutoff.
var ErrInfeasible = errors.New("the model is infeasible")

// ErrNoVerdict means that HiGHS gave up, and says nothing of the model.
var ErrNoVerdict = highs.ErrNoVerdict

// The sizes from which interior point beats the dual simplex, cold and from a
// similar model's basis, as measured on the feeders' models.
const (
	coldSimplexRows = 3500
	warmSimplexRows = 9000
)

// Options steer one solve. The zero value solves a MILP to HiGHS's default gap.
type Options struct {
	// Basis warm-starts an LP.
	Basis *Basis
	// Extends says that Basis is of this same LP, but for a few new rows.
	Extends bool
	// Easy marks an LP that the simplex solves cold about as fast as it does others warm.
	Easy bool

	// Cutoff, if set, discards the solutions that cost more.
	Cutoff *float64

	// Gap is the relative gap at which a MILP counts as solved.
	Gap float64
	// MaxNodes and MaxSolutions, if set, end a MILP early and reproducibly.
	MaxNodes, MaxSolutions int
	// Start is a guess at a MILP's integer variables.
	Start []Guess
	// Lean switches off restarts, strong branching and the heuristics that solve
	// MILPs of their own. They cost more than they save on a tight relaxation.
	Lean bool
}

// Guess is a starting value for a variable.
type Guess struct {
	Variable Expr
	Value    float64
}

// Point gives every variable a value.
type Point []float64

// Value evaluates e.
func (p Point) Value(e Expr) float64 {
	value := e.constant
	for _, t := range e.terms {
		value += t.coefficient * p[t.column]
	}
	return value
}

// Solution is an optimal point.
type Solution struct {
	Point
	// Bound is proved: no solution costs less. For an LP it equals Objective.
	Objective, Bound float64
	duals            []float64
}

// HasDuals reports whether the model was an LP.
func (s *Solution) HasDuals() bool { return len(s.duals) > 0 }

// Dual returns how fast an LP's optimum rises with a row's bounds.
func (s *Solution) Dual(row Row) float64 { return s.duals[row] }

// UnfinishedError is the error of a MILP that a limit stopped. It carries no bound.
type UnfinishedError struct {
	// Hint is the best point seen, or nil. It is a lead to follow, not an answer.
	Hint Point
}

func (*UnfinishedError) Error() string { return "the solver reached its work limit" }

// Solver holds a model in HiGHS, to solve it once or again and again.
type Solver struct {
	model  *Model
	highs  *highs.Model
	cutoff *float64
	// interior says that the LP goes to interior point first.
	interior bool
	// loaded lists the rows that HiGHS has, and places says where each of the model's is among them.
	loaded []Row
	places []int32
}

const notLoaded = -1

// Load hands the model to HiGHS. The caller must Close the solver.
func (m *Model) Load(ctx context.Context, options Options) (*Solver, error) {
	if m.contradiction {
		return nil, ErrInfeasible
	}
	h, err := highs.New(ctx)
	if err != nil {
		return nil, err
	}
	s := &Solver{model: m, highs: h, cutoff: options.Cutoff, places: slices.Repeat([]int32{notLoaded}, len(m.lazy))}
	err = errors.Join(h.AddColumns(m.columns), s.addRows(m.firstRows(options.Basis)), h.SetOffset(m.offset))
	if options.Cutoff != nil {
		err = errors.Join(err, h.SetFloat("objective_bound", *options.Cutoff))
	}
	if m.IsMILP() {
		err = errors.Join(err, m.configureMILP(h, options))
	} else {
		err = errors.Join(err, s.configureLP(options))
	}
	if err != nil {
		h.Close()
		return nil, fmt.Errorf("loading a model: %w", err)
	}
	return s, nil
}

// IsMILP reports whether the model has integer variables.
func (m *Model) IsMILP() bool { return len(m.integers) > 0 }

func (s *Solver) configureLP(options Options) error {
	// Steepest-edge weights for a given basis cost a solve a row to set up.
	const devex = 1
	err := s.highs.SetInt("simplex_dual_edge_weight_strategy", devex)
	switch rows := len(s.loaded); {
	case options.Basis != nil && len(s.model.columnNames) > 0 && (options.Extends || rows < warmSimplexRows):
		return errors.Join(err, s.highs.SetBasis(s.placeBasis(options.Basis)))
	case rows >= warmSimplexRows, rows >= coldSimplexRows && !options.Easy:
		s.interior = true
		return errors.Join(err, s.highs.SetString("solver", "ipx"))
	}
	return err
}

func (m *Model) configureMILP(h *highs.Model, options Options) error {
	errs := []error{h.SetInteger(m.integers, true)}
	if options.Gap > 0 {
		errs = append(errs, h.SetFloat("mip_rel_gap", options.Gap))
	}
	if options.MaxNodes > 0 {
		errs = append(errs, h.SetInt("mip_max_nodes", options.MaxNodes))
	}
	if options.MaxSolutions > 0 {
		errs = append(errs, h.SetInt("mip_max_improving_sols", options.MaxSolutions))
	}
	if options.Lean {
		for _, heuristic := range []string{"rins", "rens", "root_reduced_cost", "feasibility_jump"} {
			errs = append(errs, h.SetBool("mip_heuristic_run_"+heuristic, false))
		}
		errs = append(errs, h.SetBool("mip_allow_restart", false), h.SetInt("mip_pscost_minreliable", 0))
	}
	var columns []int32
	var values []float64
	for _, guess := range options.Start {
		if len(guess.Variable.terms) == 1 {
			columns, values = append(columns, guess.Variable.terms[0].column), append(values, guess.Value)
		}
	}
	if len(columns) > 0 {
		errs = append(errs, h.SetStart(columns, values))
	}
	return errors.Join(errs...)
}

// Solve returns the optimum, or [ErrInfeasible], or an [*UnfinishedError].
func (s *Solver) Solve(ctx context.Context) (*Solution, error) {
	for {
		solution, err := s.solveLoaded(ctx)
		if err != nil {
			return nil, err
		}
		broken := s.brokenRows(solution.Point)
		if len(broken) == 0 {
			return solution, nil
		}
		s.interior = false
		if err := errors.Join(s.addRows(broken), s.highs.SetString("solver", "simplex")); err != nil {
			return nil, err
		}
	}
}

func (s *Solver) solveLoaded(ctx context.Context) (*Solution, error) {
	status, err := s.highs.Solve(ctx)
	if err != nil && ctx.Err() == nil && !s.model.IsMILP() {
		status, err = s.solveOtherwise(ctx)
	}
	switch {
	case err != nil:
		return nil, err
	case status == highs.Infeasible:
		return nil, ErrInfeasible
	case status != highs.Optimal:
		hint, _ := s.highs.Incumbent()
		return nil, &UnfinishedError{hint}
	}
	solution, err := s.highs.Solution()
	if err != nil {
		return nil, err
	}
	if s.cutoff != nil && s.model.IsMILP() {
		// Whatever lay above the cutoff was discarded unseen.
		solution.Bound = min(solution.Bound, *s.cutoff)
	}
	var duals []float64
	if !s.model.IsMILP() {
		duals = make([]float64, len(s.places))
		for place, dual := range solution.RowDuals {
			duals[s.loaded[place]] = dual
		}
	}
	return &Solution{solution.Values, solution.Objective, solution.Bound, duals}, nil
}

// solveOtherwise gives an LP to the method that has not had it. Near the edge of
// feasibility either can end without a verdict.
func (s *Solver) solveOtherwise(ctx context.Context) (highs.Status, error) {
	other := "ipx"
	if s.interior {
		other = "simplex"
	}
	if err := errors.Join(s.highs.ClearBasis(), s.highs.SetString("solver", other)); err != nil {
		return 0, err
	}
	status, err := s.highs.Solve(ctx)
	return status, errors.Join(err, s.highs.SetString("solver", "choose"))
}

// Shift sets each row's bounds to those it was built with, plus its amount. No row may be lazy.
func (s *Solver) Shift(rows []Row, amounts []float64) error {
	indices := make([]int32, len(rows))
	lower, upper := make([]float64, len(rows)), make([]float64, len(rows))
	for i, row := range rows {
		indices[i] = s.places[row]
		lower[i], upper[i] = shift(s.model.rows.Lower[row], amounts[i]), shift(s.model.rows.Upper[row], amounts[i])
	}
	return s.highs.SetRowBounds(indices, lower, upper)
}

// Basis returns the basis of the LP just solved, or nil if it has none.
func (s *Solver) Basis() *Basis {
	if s.model.IsMILP() {
		return nil
	}
	basis, err := s.highs.Basis()
	if err != nil {
		return nil
	}
	return s.nameBasis(basis)
}

// Close frees the solver.
func (s *Solver) Close() { s.highs.Close() }

// Solve loads the model, solves it once and frees it.
func (m *Model) Solve(ctx context.Context, options Options) (*Solution, error) {
	solver, err := m.Load(ctx, options)
	if err != nil {
		return nil, err
	}
	defer solver.Close()
	return solver.Solve(ctx)
}
