package solve

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/series"
)

// reserve decides what each battery keeps for after midnight, if a look-ahead or
// a value of stored energy asks for that, and holds every later plan to it. The
// budget and the bounds are then cash alone, and no plan gains by ending empty.
func (j *job) reserve(ctx context.Context) error {
	if kept := j.Forecast.Kept; kept != nil && kept.BoughtKW != nil {
		return nil
	}
	ahead := j.stepsAhead()
	valued := slices.ContainsFunc(j.Feeder.Storage, func(b feeder.Storage) bool { return b.ValuePerKWh > 0 })
	if ahead == 0 && !valued {
		return nil
	}
	reserves, err := j.reservesFor(ctx, ahead)
	if errors.Is(err, lp.ErrInfeasible) && ahead > 0 {
		j.note("the steps after midnight have no plan, so the look-ahead was left out")
		if reserves, err = j.reservesFor(ctx, 0); !valued {
			reserves = nil
		}
	}
	if errors.Is(err, lp.ErrInfeasible) {
		return nil // The day's own solve says why.
	}
	j.reserves = map[string]float64{}
	for i, kwh := range reserves {
		// Rounding down keeps a reserve that takes all day to reach within reach.
		j.reserves[j.Feeder.Storage[i].Name] = math.Floor(kwh*1e5) / 1e5
	}
	j.Feeder = published.Reserved(j.Feeder, j.reserves)
	return err
}

// stepsAhead returns how much of the look-ahead can be used, and says if that is not all.
func (j *job) stepsAhead() int {
	wanted, given := int(math.Ceil(j.Settings.LookAhead.Hours()/j.Feeder.Step.Hours()-1e-9)), 0
	if j.Forecast.Ahead != nil {
		given = len(j.Forecast.Ahead.Times)
	}
	switch {
	case wanted == 0:
	case len(j.Feeder.Storage) == 0:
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

func (j *job) reservesFor(ctx context.Context, ahead int) ([]float64, error) {
	f, steps := *j.Feeder, len(j.Forecast.Times)
	// Outages count this day's steps, and must not fall on the next one's.
	today := func(outages []int) []int {
		return slices.DeleteFunc(slices.Clone(outages), func(t int) bool { return t >= steps })
	}
	f.Generators, f.Storage = slices.Clone(f.Generators), slices.Clone(f.Storage)
	for g := range f.Generators {
		f.Generators[g].OutageSteps = today(f.Generators[g].OutageSteps)
	}
	for i := range f.Storage {
		f.Storage[i].OutageSteps = today(f.Storage[i].OutageSteps)
	}
	horizon, err := dispatch.NewHorizon(&f, extended(j.Forecast, ahead))
	if err != nil {
		return nil, err
	}
	return search.Reserves(ctx, horizon, steps)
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
