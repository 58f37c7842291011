package solver

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/equipment"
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

// resume returns the day's past, and the schedule that it has been going by.
func (h Handler) resume(ctx context.Context, request schedule.Request) (resume *schedule.Resume, earlier schemas.Schedule, err error) {
	day := h.UnderWay
	following, earlier, err := stored.Following(ctx, h.Objects, day.Earlier)
	if err != nil {
		return nil, earlier, err
	}
	if !slices.EqualFunc(following.Schedule.Times, request.Forecast.Times, time.Time.Equal) || !sameSite(following.Feeder, request.Feeder) {
		return nil, earlier, fault.Input("%s is under way on revision %d, and the feeder has since been given other devices, steps or settlement; "+
			"revision %[2]d cannot be continued on it, so submit the earlier feeder file until the day is over", day.Earlier.Day, day.Earlier.Revision)
	}
	following.Start = day.Start
	follower, err := live.New(following)
	if err != nil {
		return nil, earlier, err
	}
	resume, err = follower.Resume(ctx, day.Progress, day.Step, day.State)
	return resume, earlier, err
}

// budgetWarning keeps a day's promise from changing unseen.
func budgetWarning(earlier, s schemas.Schedule) []string {
	if s.Replan == nil || math.Abs(s.Budget-earlier.Budget) < 0.005 {
		return nil
	}
	return []string{fmt.Sprintf("the day's budget is now %.2f, and was %.2f in revision %d; --budget holds it at a figure", s.Budget, earlier.Budget, earlier.Revision)}
}

// sameSite reports whether a past that was run on one feeder can be told in the other's names and terms.
func sameSite(a, b *feeder.Feeder) bool {
	names := func(f *feeder.Feeder) map[string]bool {
		all := map[string]bool{}
		for _, unit := range equipment.Of(f).Units {
			all["generator "+unit.Name] = true
		}
		for _, battery := range equipment.Of(f).Stores {
			all["battery "+battery.Name] = true
		}
		for _, plant := range equipment.Of(f).Plants {
			all["plant "+plant.Name] = true
		}
		return all
	}
	return a.Grid.Terms() == b.Grid.Terms() && maps.Equal(names(a), names(b))
}
