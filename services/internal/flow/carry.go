package flow

import (
	"context"
	"fmt"
	"reflect"

	"gridgap/pipeline/feeder"
	"gridgap/schemas"
	"gridgap/services/internal/ledger"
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
// month's peak reaches it from further back.
func (w *Workers) withEndBefore(ctx context.Context, run schemas.Run) (schemas.Run, error) {
	before, err := w.endBefore(ctx, run.Feeder, run.Day)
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
		if run.Inputs.Carried.PeakKW == nil {
			run.Inputs.Carried = before.handedTo(run.Day)
		}
		if !isEmpty(unmeasured(before.state, run.Inputs.Measured)) {
			run.Warnings = append(run.Warnings, fmt.Sprintf("%s has no schedule, so the devices that are not measured start as the feeder file says", dayBefore))
		}
	}
	return run, nil
}

// dayEnd is the best knowledge of how a day ends. It is zero if there is none.
type dayEnd struct {
	day, runID string
	revision   int
	state      feeder.State
	// metered says that meters had a part in the state, and running that the next measurement may move it.
	metered, running bool
}

// endBefore returns the end of the nearest earlier day that has a schedule or measurements.
func (w *Workers) endBefore(ctx context.Context, name, day string) (dayEnd, error) {
	planned, err := w.ledger.StandingBefore(ctx, name, day)
	if err != nil {
		return dayEnd{}, err
	}
	end := dayEnd{day: planned.Day, runID: planned.RunID, revision: planned.Revision, state: planned.EndState}
	followedDay, followed, err := w.followedBefore(ctx, name, day)
	switch {
	case err != nil || !followed.Begun():
		return end, err
	case followedDay < planned.Day:
		return w.withRealPeak(ctx, name, end, followedDay, followed.Progress.EndState.PeakKW)
	case followedDay == planned.Day && !followed.Complete && (planned.Revision > followed.Revision || reflect.ValueOf(followed.Progress.EndState).IsZero()):
		end.metered = true // It was planned from the measurements, and no step has been answered since.
		return end, nil
	}
	return dayEnd{followedDay, followed.RunID, followed.Revision, followed.Progress.EndState, true, !followed.Complete}, nil
}

// followedBefore returns the day before if it has measurements, or else the nearest in the month that has.
func (w *Workers) followedBefore(ctx context.Context, name, day string) (string, ledger.Followed, error) {
	desk, err := w.ledger.Desk(ctx, name)
	if err != nil || desk.Latest == "" {
		return "", ledger.Followed{}, err
	}
	for earlier := ledger.DayBefore(day); ; earlier = ledger.DayBefore(earlier) {
		followed, err := desk.Followed(ctx, earlier)
		if err != nil || followed.Begun() || !sameMonth(ledger.DayBefore(earlier), day) {
			return earlier, followed, err
		}
	}
}

// withRealPeak raises a plan's peak to that of an earlier day, which may have
// ended after the plan was made. A peak that was measured since stands.
func (w *Workers) withRealPeak(ctx context.Context, name string, end dayEnd, followedDay string, peakKW *float64) (dayEnd, error) {
	if peakKW == nil || end.state.PeakKW == nil || *peakKW <= *end.state.PeakKW {
		return end, nil
	}
	for day := end.day; day > followedDay; day = ledger.DayBefore(day) {
		if solved, err := w.standingSolve(ctx, name, day); err != nil || hasMeasuredPeak(solved.Inputs) {
			return end, err
		}
	}
	end.state.PeakKW, end.metered = peakKW, true
	return end, nil
}

// handedTo returns what a later day gets.
func (e dayEnd) handedTo(day string) feeder.State {
	switch {
	case e.day == ledger.DayBefore(day):
		return e.state
	case e.state.PeakKW != nil && !sameMonth(e.day, day):
		return feeder.State{PeakKW: new(0.0)}
	}
	return feeder.State{PeakKW: e.state.PeakKW}
}

func sameMonth(a, b string) bool {
	const month = len("2006-01")
	return a[:month] == b[:month]
}

// unmeasured returns the part of a carried state that no measurement overrides.
func unmeasured(carried, measured feeder.State) feeder.State {
	if measured.PeakKW != nil {
		carried.PeakKW = nil
	}
	carried.Generators, carried.StorageKWh = without(carried.Generators, measured.Generators), without(carried.StorageKWh, measured.StorageKWh)
	return carried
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
