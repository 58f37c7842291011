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
	"gridgap/pipeline/internal/audit"
	"gridgap/pipeline/internal/device"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/tolerance"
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
	s = c.Schedule
	own, policy, err := c.ToRule(s)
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
	return proved, c.checkRestatements(own, policy)
}

type checker struct{ *published.Opened }

func newChecker(f *feeder.Feeder, s *schedule.Schedule) (*checker, error) {
	switch devices := device.Of(f, nil); {
	case s.Schema != schedule.Schema:
		return nil, fault.Input("this is not a schedule: its schema is %.60q, not %s", s.Schema, schedule.Schema)
	case s.Rule.Levels == nil:
		return nil, fault.Input("the schedule does not hold its proof: it is from a release that published none, or is an event without its stored part")
	case s.Settlement != f.Grid.Terms():
		return nil, fault.Input("the schedule is for settlement: %s, but feeder %s has %s", s.Settlement, f.Name, f.Grid.Terms())
	case len(s.Generators) != len(devices.Units) || len(s.Storage) != len(devices.Stores) || len(s.Set) != len(f.Sources()):
		return nil, fault.Input("the schedule does not have the devices and series of feeder %s", f.Name)
	case s.AC != nil && s.AC.Margin != nil && min(s.AC.Margin.RaiseMinPU, s.AC.Margin.LowerMaxPU, s.AC.Margin.LineShare) < 0:
		return nil, broken("the AC margin loosens the feeder's limits")
	}
	opened, err := published.Open(f, s.Forecast(f), s)
	if err != nil {
		return nil, err
	}
	c := &checker{opened}
	return c, c.checkSet()
}

// checkSet checks what the audit takes for granted of a set.
func (c *checker) checkSet() error {
	days, ofDays := c.Set.(*sets.Days)
	switch gamma := c.Intervals.Gamma; {
	case !c.Set.Contains(c.Forecast) || !ofDays && !(gamma >= 0 && gamma <= 1):
		return broken("the set does not hold the forecast")
	case ofDays && c.Schedule.Proof != nil:
		return broken("with a set of days the rule is its own proof, but the schedule has another")
	}
	for t := 0; t < c.Steps && ofDays; t++ {
		if whole := c.NetLoadAt(days.Share, t); days.Upper[t] > days.Lower[t] && !(math.Abs(whole-1) < 1e-9) {
			return broken("at %s the series' shares add up to %g of the deviation", c.Clock(t), whole)
		}
	}
	return nil
}

func (c *checker) audit(what string, policy rule.Policy) (float64, error) {
	bound, err := audit.Certificate(c.Site, c.Set, c.Plan.Plan, policy)
	if refusal, refused := errors.AsType[*audit.Error](err); refused {
		return 0, broken("in %s, %s", what, refusal.Claim)
	}
	return bound, err
}

func (c *checker) checkFigures(proved Bounds) error {
	s, planned := c.Schedule, c.FirstStageCost(c.Plan.Plan)
	switch {
	case tolerance.Above(proved.Rule, s.Rule.Bound):
		return broken("rule.bound is %.6f, but the rule proves only %.6f", s.Rule.Bound, proved.Rule)
	case tolerance.Above(proved.WorstCase, s.WorstCaseBound):
		return broken("worst_case_bound is %.6f, but the policy proves only %.6f", s.WorstCaseBound, proved.WorstCase)
	case tolerance.Above(s.WorstCaseBound, s.Budget):
		return broken("worst_case_bound, %.6f, is above the budget of %.6f", s.WorstCaseBound, s.Budget)
	case tolerance.Above(s.LowerBound, s.WorstCaseBound) || tolerance.Above(s.WorstCaseFound, s.WorstCaseBound):
		return broken("lower_bound or worst_case_found is above worst_case_bound")
	case tolerance.Above(planned, s.FirstStageCost) || tolerance.Above(s.FirstStageCost, planned):
		return broken("first_stage_cost is %.6f, but the plan costs %.6f", s.FirstStageCost, planned)
	}
	return nil
}
