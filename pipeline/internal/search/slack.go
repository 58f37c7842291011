package search

import (
	"context"

	"gridgap/pipeline/internal/dispatch"
)

// spendSlack replaces the best certified plan by the one that is cheapest on
// average, among those of its commitment that the same graph keeps within the budget.
func (s *search) spendSlack(ctx context.Context) error {
	rung, certificate := s.board.best()
	limit := s.Budget - noise(s.Budget)
	if len(s.Training) == 0 || certificate.Bound >= limit {
		return nil
	}
	s.board.update(spending, rung, func(*Rung) {})
	envelope := s.day.Envelope(s.Sets[rung])
	days := s.day.Strata(s.Training)
	if len(s.day.Demands) > 0 { // A peak belongs to a whole day.
		days = dispatch.Evenly(TrainingDays(s.day, s.Training))
	}
	spent, err := s.prover.planner.Fork().SpendSlack(ctx, certificate, envelope, limit, days)
	if err != nil {
		return unlessInfeasible(err)
	}
	if err := Audit(s.day, s.Sets[rung], spent); err != nil {
		return err
	}
	if spent.Bound <= s.Budget {
		s.spent = spent
	}
	return nil
}
