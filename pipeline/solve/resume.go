package solve

import (
	"context"
	"slices"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/midday"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/schedule"
)

// resume plans the rest of a day that has begun as a day of its own, and publishes it whole.
func resume(ctx context.Context, whole schedule.Request) (*schedule.Result, error) {
	rest, at := whole, whole.Resume
	rest.Resume, rest.Warm = nil, nil
	rest.Ladder, rest.Training = midday.Ladder(whole.Ladder, at.FromStep), midday.Scenarios(whole.Training, at.FromStep)
	var err error
	if rest.Feeder, err = midday.Feeder(whole.Feeder, at.Replan); err != nil {
		return nil, err
	}
	if rest.Forecast, err = midday.Forecast(whole.Forecast, at.Replan, at.BoughtKW); err != nil {
		return nil, err
	}
	rest.Forecast.Warnings = slices.Concat(rest.Forecast.Warnings, at.Warnings)
	j, err := newJob(rest)
	if err != nil {
		return nil, err
	}
	if j.spent = at.Spent; whole.Feeder.Grid.Terms() != feeder.Metered {
		// The trade was bought to fill these reserves, and may fill no others.
		j.reserves, j.Feeder = at.ReserveKWh, published.Reserved(j.Feeder, at.ReserveKWh)
	}
	result, err := j.run(ctx)
	if err != nil {
		return nil, err
	}
	// What part of a day teaches does not fit the next one.
	result.Warm = whole.Warm
	result.Schedule, err = midday.Whole(whole.Feeder, whole.Forecast, at, result.Schedule)
	return result, err
}
