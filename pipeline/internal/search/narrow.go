package search

import (
	"context"
	"math"
	"slices"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/settings"
)

// LeavesLowerBounds reports whether the problem's effort asks for [Narrow] after [Run] or [Cheapest].
func (p *Problem) LeavesLowerBounds() bool {
	return p.Effort != settings.EffortQuick && (p.Days != nil || !p.worksHard())
}

// Narrow adds lower bounds to what an earlier search of the problem certified. After
// [Cheapest] the budget must be infinite. Of the certificate it needs only the plan.
func Narrow(ctx context.Context, problem Problem, earlier *Result) (*Result, error) {
	s := newSearch(problem)
	budgeted := !math.IsInf(s.Budget, 1)
	raise := s.refuter.run
	switch {
	case problem.Days != nil:
		if err := s.rebuildDays(ctx, earlier); err != nil {
			return nil, err
		}
		raise = func(ctx context.Context) error { return s.refuter.boundDays(ctx, budgeted && !earlier.Days.TooDear) }
	case earlier.Certified > s.top():
		return nil, errOtherSets
	case !budgeted:
		raise = func(ctx context.Context) error {
			defer s.board.working("bounding", earlier.Certified)()
			return s.refuter.maximise(ctx, lead{earlier.Certified, earlier.Certificate.Plan}, s.refuter.quick)
		}
	}
	s.board.resume(earlier)
	result, err := s.finish(ctx, s.optional(raising, raise))
	if err != nil {
		return nil, err
	}
	result.Spent, result.Days = earlier.Spent, earlier.Days
	return result, nil
}

var errOtherSets = fault.Input("the schedule's set is not one of this ladder's")

// rebuildDays makes the earlier search's rungs again. Rung 0 has no bill to make them from.
func (s *search) rebuildDays(ctx context.Context, earlier *Result) error {
	if earlier.Certified == 0 {
		return nil
	}
	p, was := newDayProver(s), earlier.Days.Set
	if p.addRungs(ctx, was.Bill, earlier.Days.Shares); earlier.Certified > s.top() {
		return errOtherSets
	}
	is := p.sets[earlier.Certified]
	if is.BillCap != was.BillCap || !slices.Equal(slices.Concat(is.Lower, is.Upper, is.Swing), slices.Concat(was.Lower, was.Upper, was.Swing)) {
		return errOtherSets
	}
	return nil
}
