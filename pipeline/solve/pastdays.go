package solve

import (
	"context"

	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
	"gridgap/pipeline/schedule"
)

// followPast runs the plan through past days by its rule.
func (f *finalPlan) followPast(ctx context.Context, days []robust.Matrix) ([]site.Outcome, error) {
	outcomes := make([]site.Outcome, len(days))
	for i, day := range days {
		var err error
		if outcomes[i], err = f.planner.Follow(ctx, f.Plan.Plan, f.rule, day); err != nil {
			return nil, err
		}
	}
	return outcomes, nil
}

// recordOf returns nil if there are no outcomes.
func recordOf(day *site.Site, outcomes []site.Outcome, budget float64) *schedule.Record {
	if len(outcomes) == 0 {
		return nil
	}
	record := &schedule.Record{Days: len(outcomes)}
	for _, outcome := range outcomes {
		if outcome.BreaksLimits() {
			record.LimitBrokenDays++
		} else if outcome.Cost <= budget+tolerance.Cent {
			record.WithinBudget++
		}
		unserved := 0.0
		for _, action := range outcome.Actions {
			shedKW, _ := day.ShedAndCurtailed(action)
			unserved += day.Hours * shedKW
		}
		if unserved > tolerance.Visible {
			record.UnservedDays, record.UnservedKWh = record.UnservedDays+1, record.UnservedKWh+unserved
		}
	}
	return record
}
