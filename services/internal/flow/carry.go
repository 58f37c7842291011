package flow

import (
	"context"
	"fmt"
	"maps"
	"reflect"

	"gridgap/pipeline/feeder"
	"gridgap/schemas"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/monthpeak"
	"gridgap/services/internal/stored"
)

// carry gives a run the state that its day starts from. A replayed day comes with its own.
func (w *Workers) carry(ctx context.Context, run schemas.Run) (_ schemas.Run, err error) {
	if run.Inputs.Actual == (schemas.Object{}) {
		if run, err = w.withEndBefore(ctx, run); err == nil {
			run, err = w.withHistoryPeak(ctx, run)
		}
	}
	if w.Cold {
		run.Inputs.Warm = schemas.Object{}
	}
	return run, err
}

// withEndBefore gives a run the end state of the day before, and what that day's search
// learned. If there is none, the run keeps what it came with, and only the
// month's peaks reach it from further back.
func (w *Workers) withEndBefore(ctx context.Context, run schemas.Run) (schemas.Run, error) {
	before, err := w.endBefore(ctx, run)
	if err != nil {
		return run, err
	}
	if dayBefore := ledger.DayBefore(run.Day); before.day == dayBefore {
		solved, err := w.ledger.Outcome(ctx, run.Feeder, before.runID, schemas.StepSolve)
		if err != nil {
			return run, err
		}
		run.Inputs.Carried, run.Inputs.Warm = before.state, solved.Learned
	} else if isEmpty(run.Inputs.Carried) {
		if len(run.Inputs.Carried.Peaks()) == 0 {
			run.Inputs.Carried = before.handedTo(run.Day)
		}
		if !isEmpty(unmeasured(before.state, run.Inputs.Measured)) {
			run.Warnings = append(run.Warnings, fmt.Sprintf("%s has no schedule, so the devices that are not measured start as the feeder file says", dayBefore))
		}
	}
	return run, nil
}

// dayEnd is the best knowledge of how a day ends. It has no day if there is none.
type dayEnd struct {
	day, runID string
	revision   int
	state      feeder.State
	// metered says that meters had a part in the state, and running that the next measurement may move it.
	metered, running bool
	// feeder is that of the day that it is for.
	feeder *feeder.Feeder
}

// endBefore returns the end of the nearest day before a run's that has a schedule or measurements.
func (w *Workers) endBefore(ctx context.Context, run schemas.Run) (dayEnd, error) {
	f, err := stored.Feeder(ctx, w.bus.Objects, run.Feeder, run.Inputs.Feeder)
	if err != nil {
		return dayEnd{}, err
	}
	planned, err := w.ledger.StandingBefore(ctx, f.Name, run.Day)
	if err != nil {
		return dayEnd{}, err
	}
	end := dayEnd{day: planned.Day, runID: planned.RunID, revision: planned.Revision, state: planned.EndState, feeder: f}
	followedDay, followed, err := w.followedBefore(ctx, f, run.Day)
	switch {
	case err != nil || !followed.Begun():
		return end, err
	case followedDay < planned.Day:
		return w.withRealPeaks(ctx, end, followedDay, followed.Progress.EndState)
	case followedDay == planned.Day && !followed.Complete && (planned.Revision > followed.Revision || reflect.ValueOf(followed.Progress.EndState).IsZero()):
		end.metered = true // It was planned from the measurements, and no step has been answered since.
		return end, nil
	}
	return dayEnd{followedDay, followed.RunID, followed.Revision, followed.Progress.EndState, true, !followed.Complete, f}, nil
}

// followedBefore returns the day before if it has measurements, or else the nearest in the billing month that has.
func (w *Workers) followedBefore(ctx context.Context, f *feeder.Feeder, day string) (string, ledger.Followed, error) {
	state, err := w.ledger.LiveState(ctx, f.Name)
	if err != nil || state.Latest == "" {
		return "", ledger.Followed{}, err
	}
	for earlier := ledger.DayBefore(day); ; earlier = ledger.DayBefore(earlier) {
		followed, err := state.Followed(ctx, earlier)
		if err != nil || followed.Begun() || earlier <= monthpeak.MonthStart(f, day) {
			return earlier, followed, err
		}
	}
}

// withRealPeaks raises a plan's peaks to those of an earlier day, which may have
// ended after the plan was made. A peak that was measured since stands.
func (w *Workers) withRealPeaks(ctx context.Context, end dayEnd, followedDay string, followed feeder.State) (dayEnd, error) {
	peaks, higher := end.state.Peaks(), followed.Peaks()
	maps.DeleteFunc(higher, func(window string, kw float64) bool {
		planned, charged := peaks[window]
		return !charged || kw <= planned
	})
	for day := end.day; day > followedDay && len(higher) > 0; day = ledger.DayBefore(day) {
		solved, err := w.standingSolve(ctx, end.feeder.Name, day)
		if err != nil {
			return end, err
		}
		higher = without(higher, measuredPeaks(solved.Inputs))
	}
	if len(higher) > 0 {
		peaks.Raise(higher)
		end.state, end.metered = end.state.WithPeaks(peaks), true
	}
	return end, nil
}

// handedTo returns what a later day gets.
func (e dayEnd) handedTo(day string) feeder.State {
	if e.day == ledger.DayBefore(day) {
		return e.state
	}
	return feeder.State{}.WithPeaks(monthpeak.HandedOn(e.feeder, e.state, e.day, day))
}

// unmeasured returns the part of a carried state that no measurement overrides.
func unmeasured(carried, measured feeder.State) feeder.State {
	carried.Generators, carried.StorageKWh = without(carried.Generators, measured.Generators), without(carried.StorageKWh, measured.StorageKWh)
	return carried.WithPeaks(without(carried.Peaks(), measured.Peaks()))
}

func without[V any](all, some map[string]V) map[string]V {
	rest := map[string]V{}
	for name, value := range all {
		if _, found := some[name]; !found {
			rest[name] = value
		}
	}
	return rest
}

// isEmpty reports whether a state names no device.
func isEmpty(state feeder.State) bool { return len(state.Generators)+len(state.StorageKWh) == 0 }
