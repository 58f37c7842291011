package solve

import (
	"context"

	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/schedule"
)

// followPast runs the plan through past days by its rule.
func (f *finalPlan) followPast(ctx context.Context, days []robust.Matrix) ([]dispatch.Outcome, error) {
	outcomes := make([]dispatch.Outcome, len(days))
	for i, day := range days {
		var err error
		if outcomes[i], err = f.planner.Follow(ctx, f.Plan.Plan, f.rule, day); err != nil {
			return nil, err
		}
	}
	return outcomes, nil
}

// recordOf returns nil if there are no outcomes.
func recordOf(day *dispatch.Day, outcomes []dispatch.Outcome, budget float64) *schedule.Record {
	const rounding, visibleKWh = 0.005, 1e-3
	if len(outcomes) == 0 {
		return nil
	}
	record := &schedule.Record{Days: len(outcomes)}
	for _, outcome := range outcomes {
		if outcome.BreaksLimits() {
			record.LimitBrokenDays++
		} else if outcome.Cost <= budget+rounding {
			record.WithinBudget++
		}
		unserved := 0.0
		for _, action := range outcome.Actions {
			shedKW, _ := day.Relieved(action)
			unserved += day.Hours * shedKW
		}
		if unserved > visibleKWh {
			record.UnservedDays, record.UnservedKWh = record.UnservedDays+1, record.UnservedKWh+unserved
		}
	}
	return record
}
