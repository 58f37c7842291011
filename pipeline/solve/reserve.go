package solve

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gridgap/pipeline/internal/effort"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/series"
)

// reserve decides what each store keeps for after midnight, if a look-ahead or
// a value of stored energy asks for that, and holds every later plan to it. The
// budget and the bounds are then cash alone, and no plan gains by ending empty.
func (j *job) reserve(ctx context.Context) error {
	_, day, err := j.limits.Days(j.Feeder, j.Forecast)
	if err != nil || day.IsTraded() {
		return err
	}
	ahead := j.stepsAhead(day)
	valued := slices.ContainsFunc(day.Stores, func(b site.Store) bool { return b.ValuePerKWh > 0 })
	if ahead == 0 && !valued {
		return nil
	}
	reserves, err := j.reservesFor(ctx, day, ahead)
	if errors.Is(err, lp.ErrInfeasible) && ahead > 0 {
		j.note("the steps after midnight have no plan, so the look-ahead was left out")
		if reserves, err = j.reservesFor(ctx, day, 0); !valued {
			reserves = nil
		}
	}
	if errors.Is(err, lp.ErrInfeasible) {
		return nil // The day's own solve says why.
	}
	j.limits.ReserveKWh = map[string]float64{}
	for i, kwh := range reserves {
		// Rounding down keeps a reserve that takes all day to reach within reach.
		j.limits.ReserveKWh[day.Stores[i].Name] = math.Floor(kwh*1e5) / 1e5
	}
	return err
}

// stepsAhead returns how much of the look-ahead can be used, and says if that is not all.
func (j *job) stepsAhead(day *site.Site) int {
	wanted, given := int(math.Ceil(j.Settings.LookAhead.Hours()/j.Feeder.Step.Hours()-1e-9)), 0
	if j.Forecast.Ahead != nil {
		given = len(j.Forecast.Ahead.Times)
	}
	switch {
	case wanted == 0:
	case len(day.Stores) == 0:
		j.note("look-ahead has no effect on a feeder with no battery")
		return 0
	case given == 0:
		j.note("look-ahead has no effect, as the forecast ends at midnight: add the next day's rows, and name the day with --day")
	case given < wanted:
		j.note(fmt.Sprintf("look-ahead is %g hours, but the forecast reaches only %g past midnight",
			j.Settings.LookAhead.Hours(), float64(given)*j.Feeder.Step.Hours()))
	}
	return min(wanted, given)
}

// reservesFor returns what each store holds at the day's end, in the best plan for the forecast with some steps ahead joined on.
func (j *job) reservesFor(ctx context.Context, day *site.Site, ahead int) (reserves []float64, err error) {
	_, horizon, err := j.limits.Days(j.Feeder, extended(j.Forecast, ahead))
	if err != nil {
		return nil, err
	}
	planner := model.NewPlanner(horizon)
	planner.Valuing = true
	best, err := search.BestFor(ctx, planner, horizon.Forecast, effort.Nominal, nil)
	if err != nil {
		return nil, err
	}
	return robust.Column(best.Plan.Energy, day.Steps-1), nil
}

// extended returns the forecast with its first steps ahead joined on.
func extended(day *series.Forecast, steps int) *series.Forecast {
	if steps == 0 {
		return day
	}
	join := func(own, later []float64) []float64 { return slices.Concat(own, later[:min(steps, len(later))]) }
	ahead := day.Ahead
	whole := &series.Forecast{
		Day: day.Day, Times: slices.Concat(day.Times, ahead.Times[:steps]), Price: join(day.Price, ahead.Price),
		ImportPrice: join(day.ImportPrice, ahead.ImportPrice), ExportPrice: join(day.ExportPrice, ahead.ExportPrice),
		ImportLimit: join(day.ImportLimit, ahead.ImportLimit), ExportLimit: join(day.ExportLimit, ahead.ExportLimit),
	}
	for s := range min(len(day.KW), len(ahead.KW)) {
		whole.KW = append(whole.KW, join(day.KW[s], ahead.KW[s]))
	}
	return whole
}
