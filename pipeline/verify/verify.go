// Package verify checks a published schedule's proof by arithmetic, with no solver.
//
// It shows that the plan keeps every limit, that the rule and the proof's policy
// do on every day of the published set, and that no such day costs more than the
// published bounds. That the set deserves its alpha takes the history, and the
// lower bounds take a solver: it checks neither. Of a schedule made during its
// day it checks the steps that were planned, and takes the past as it is stated.
package verify

import (
	"errors"
	"fmt"
	"math"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/accheck"
	"gridgap/pipeline/internal/audit"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/midday"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/schedule"
)

// ErrBroken matches the error of a schedule with a claim that does not hold.
var ErrBroken = errors.New("the schedule's proof does not hold")

func broken(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrBroken, fmt.Sprintf(format, args...))
}

// Bounds are the costs that the check proved for itself.
type Bounds struct {
	WorstCase, Rule float64
}

// Schedule checks a schedule against its feeder, which must hold the state that
// the day started from. An error matches [ErrBroken] and names the claim, or
// matches fault.ErrInput if the two do not belong together.
func Schedule(f *feeder.Feeder, s *schedule.Schedule) (Bounds, error) {
	c, err := newChecker(f, s)
	if err != nil {
		return Bounds{}, err
	}
	s = c.schedule
	rule, policy, err := c.ToRule(s)
	if err != nil {
		return Bounds{}, err
	}
	var proved Bounds
	if proved.Rule, err = c.audit("the plan and its rule", policy); err != nil {
		return Bounds{}, err
	}
	if proved.WorstCase = proved.Rule; s.Proof != nil {
		proof, err := c.ToPolicy(*s.Proof)
		if err != nil {
			return Bounds{}, err
		}
		if proved.WorstCase, err = c.audit("the proof's policy", proof); err != nil {
			return Bounds{}, err
		}
		proved.WorstCase = min(proved.WorstCase, proved.Rule)
	}
	if err := c.checkFigures(proved); err != nil {
		return Bounds{}, err
	}
	return proved, c.checkRestatements(rule, policy)
}

type checker struct {
	published.Plan
	schedule *schedule.Schedule
	// certify audits a policy on the schedule's set, whose ends are lower and upper.
	certify      func(dispatch.Policy) (float64, error)
	lower, upper []float64
}

func newChecker(f *feeder.Feeder, s *schedule.Schedule) (*checker, error) {
	switch {
	case s.Schema != schedule.Schema:
		return nil, fault.Input("this is not a schedule: its schema is %.60q, not %s", s.Schema, schedule.Schema)
	case s.Rule.Levels == nil:
		return nil, fault.Input("the schedule does not hold its proof: it is from a release that published none, or is an event without its stored part")
	case s.Settlement != f.Grid.Terms():
		return nil, fault.Input("the schedule is for settlement: %s, but feeder %s has %s", s.Settlement, f.Name, f.Grid.Terms())
	case len(s.Generators) != len(f.Generators) || len(s.Storage) != len(f.Storage) || len(s.Set) != len(f.Sources()):
		return nil, fault.Input("the schedule does not have the devices and series of feeder %s", f.Name)
	}
	part, err := midday.Planned(f, s.Forecast(f), s)
	if err != nil {
		return nil, err
	}
	f, s = part.Feeder, part.Schedule
	if f = published.Reserved(f, s.ReserveKWh); s.AC != nil && s.AC.Margin != nil {
		if m := s.AC.Margin; min(m.RaiseMinPU, m.LowerMaxPU, m.LineShare) < 0 {
			return nil, broken("the AC margin loosens the feeder's limits")
		}
		f = accheck.Tightened(f, s.AC.Margin)
	}
	day, err := dispatch.NewDay(f, part.Forecast)
	if err != nil {
		return nil, err
	}
	c := &checker{Plan: published.Plan{Day: day}, schedule: s}
	if c.Plan.Plan, err = published.ToPlan(day, s.Plan); err != nil {
		return nil, err
	}
	if s.DaySet != nil {
		return c, c.readDays()
	}
	return c, c.readIntervals()
}

func (c *checker) readIntervals() error {
	set, err := published.ToSet(c.Day, c.schedule)
	if err != nil {
		return err
	}
	if !set.Encloses(robust.Set{Lower: set.Centre, Upper: set.Centre}) || !(set.Gamma >= 0 && set.Gamma <= 1) {
		return broken("the set does not hold the forecast")
	}
	c.Typical = func(deviations []float64) robust.Matrix { return c.Along(set, deviations) }
	c.certify = func(policy dispatch.Policy) (float64, error) {
		return audit.Certificate(c.Day, set, c.Plan.Plan, policy)
	}
	c.lower, c.upper = make([]float64, c.Steps), make([]float64, c.Steps)
	for t := range c.Steps {
		for s := range c.Sources {
			down, up := c.Reach(set, s, t)
			c.lower[t], c.upper[t] = c.lower[t]-down, c.upper[t]+up
		}
	}
	return nil
}

func (c *checker) readDays() error {
	set, err := published.ToDaySet(c.Day, c.schedule.DaySet)
	if err != nil {
		return err
	}
	switch {
	case c.schedule.Proof != nil:
		return broken("with a set of days the rule is its own proof, but the schedule has another")
	case !set.Contains(c.Forecast):
		return broken("the set does not hold the forecast")
	}
	for t := range c.Steps {
		if whole := c.NetLoadAt(set.Share, t); set.Upper[t] > set.Lower[t] && !(math.Abs(whole-1) < 1e-9) {
			return broken("at %s the series' shares add up to %g of the deviation", c.Clock(t), whole)
		}
	}
	c.Typical, c.lower, c.upper = set.Typical, set.Lower, set.Upper
	c.certify = func(policy dispatch.Policy) (float64, error) {
		return audit.Certificate(c.Day, set, c.Plan.Plan, policy)
	}
	return nil
}

func (c *checker) audit(what string, policy dispatch.Policy) (float64, error) {
	bound, err := c.certify(policy)
	if refusal, refused := errors.AsType[*audit.Error](err); refused {
		return 0, broken("in %s, %s", what, refusal.Claim)
	}
	return bound, err
}

// above allows for the rounding of sums done in another order.
func above(a, b float64) bool { return !(a <= b+1e-9*math.Abs(b)+1e-6) }

func (c *checker) checkFigures(proved Bounds) error {
	s, planned := c.schedule, c.FirstStageCost(c.Plan.Plan)
	switch {
	case above(proved.Rule, s.Rule.Bound):
		return broken("rule.bound is %.6f, but the rule proves only %.6f", s.Rule.Bound, proved.Rule)
	case above(proved.WorstCase, s.WorstCaseBound):
		return broken("worst_case_bound is %.6f, but the policy proves only %.6f", s.WorstCaseBound, proved.WorstCase)
	case above(s.WorstCaseBound, s.Budget):
		return broken("worst_case_bound, %.6f, is above the budget of %.6f", s.WorstCaseBound, s.Budget)
	case above(s.LowerBound, s.WorstCaseBound) || above(s.WorstCaseFound, s.WorstCaseBound):
		return broken("lower_bound or worst_case_found is above worst_case_bound")
	case above(planned, s.FirstStageCost) || above(s.FirstStageCost, planned):
		return broken("first_stage_cost is %.6f, but the plan costs %.6f", s.FirstStageCost, planned)
	}
	return nil
}
