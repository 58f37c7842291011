package search

import (
	"context"

	"gridgap/pipeline/internal/robust"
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
	days := TrainingDays(s.day, s.Training)
	// Every watched limit is a row for every day, so watch only what this plan meets.
	planner, err := s.day.PlannerFor(ctx, certificate.Plan, append([]robust.Matrix{s.day.Highest(s.Sets[rung])}, days...))
	if err != nil {
		return err
	}
	spent, err := planner.SpendSlack(ctx, certificate, envelope, limit, days)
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
