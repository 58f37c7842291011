package solver

import (
	"context"
	"maps"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/live"
	"gridgap/pipeline/schedule"
	"gridgap/schemas"
	"gridgap/services/internal/stored"
)

// UnderWay is a day that has begun.
type UnderWay struct {
	// Earlier is the solved run whose schedule is being followed.
	Earlier schemas.Run
	// Progress is zero if the day has no measurement. Start is then the real state at midnight, if that is known.
	Progress live.Progress
	Start    feeder.State
	// Step is the first to plan, and State what was measured for it.
	Step  int
	State feeder.State
}

// resume returns the day's past, and the state that its schedule was planned from at midnight.
func (h Handler) resume(ctx context.Context, request schedule.Request) (resume *schedule.Resume, start feeder.State, err error) {
	day := h.UnderWay
	following, err := stored.Following(ctx, h.Objects, day.Earlier)
	if err != nil {
		return nil, start, err
	}
	if !slices.EqualFunc(following.Schedule.Times, request.Forecast.Times, time.Time.Equal) || !sameSite(following.Feeder, request.Feeder) {
		return nil, start, fault.Input("%s is under way on revision %d, and the feeder has since been given other devices, steps or settlement; "+
			"revision %[2]d cannot be continued on it, so submit the earlier feeder file until the day is over", day.Earlier.Day, day.Earlier.Revision)
	}
	following.Start = day.Start
	follower, err := live.New(following)
	if err != nil {
		return nil, start, err
	}
	if resume, err = follower.Resume(ctx, day.Progress, day.Step, day.State); err != nil {
		return nil, start, err
	}
	earlier, err := stored.Get[schemas.Schedule](ctx, h.Objects, day.Earlier.Schedule)
	start, _ = startState(request.Feeder, earlier.StartState, feeder.State{}) // Limits may have changed, and midnight is past warning of.
	return resume, start, err
}

// sameSite reports whether a past that was run on one feeder can be told in the other's names and terms.
func sameSite(a, b *feeder.Feeder) bool {
	names := func(f *feeder.Feeder) map[string]bool {
		all := map[string]bool{}
		for _, unit := range f.Generators {
			all["generator "+unit.Name] = true
		}
		for _, battery := range f.Storage {
			all["battery "+battery.Name] = true
		}
		for _, plant := range f.PV {
			all["plant "+plant.Name] = true
		}
		return all
	}
	return a.Grid.Terms() == b.Grid.Terms() && maps.Equal(names(a), names(b))
}
