package flow

import (
	"context"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/schemas"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/monthpeak"
	"gridgap/services/internal/stored"
)

// withHistoryPeak gives a run the month's peaks that its history shows, where those are above the ones carried.
func (w *Workers) withHistoryPeak(ctx context.Context, run schemas.Run) (schemas.Run, error) {
	run.Inputs.HistoryPeakKW, run.Inputs.HistoryWindowPeakKW = 0, nil
	if run.Inputs.History.SHA256 == "" {
		return run, nil
	}
	f, err := stored.Feeder(ctx, w.bus.Objects, run.Feeder, run.Inputs.Feeder)
	if err != nil {
		return run, err
	}
	past, err := w.unmeteredDays(ctx, f, run)
	if err != nil || past.From == past.Before {
		return run, err
	}
	if past.History, err = stored.History(ctx, w.bus.Objects, f, run.Inputs); err != nil {
		return run, err
	}
	peaks, notes := past.Raise(run.Inputs.Carried.Peaks())
	run.Inputs.HistoryPeakKW, run.Inputs.HistoryWindowPeakKW = peaks[feeder.AllHours], feeder.State{}.WithPeaks(peaks).WindowPeakKW
	run.Warnings = append(run.Warnings, notes...)
	return run, nil
}

// unmeteredDays returns the days of the billing month before a run's, and their schedules, as far back
// as the last that was followed, or until each peak has been measured. The meter's word stands for the rest.
func (w *Workers) unmeteredDays(ctx context.Context, f *feeder.Feeder, run schemas.Run) (monthpeak.Past, error) {
	past := monthpeak.Past{Feeder: f, From: run.Day, Before: run.Day, Schedules: map[string]*schedule.Schedule{}, Metered: map[string]string{}}
	unmetered := f.PeaksSoFar()
	meter := func(peaks feeder.Peaks) {
		for window := range peaks {
			past.Metered[window] = max(past.Metered[window], past.From)
			delete(unmetered, window)
		}
	}
	for meter(run.Inputs.Measured.Peaks()); len(unmetered) > 0 && past.From > monthpeak.MonthStart(f, run.Day); {
		earlier := ledger.DayBefore(past.From)
		if followed, err := w.ledger.Followed(ctx, f.Name, earlier); err != nil || followed.Begun() {
			return past, err
		}
		past.From = earlier
		solved, err := w.standingSolve(ctx, f.Name, earlier)
		if err != nil {
			return past, err
		}
		if solved.Step == "" {
			continue
		}
		s, err := stored.Get[schemas.Schedule](ctx, w.bus.Objects, solved.Schedule)
		if err != nil {
			return past, err
		}
		past.Schedules[earlier] = &s.Schedule
		meter(measuredPeaks(solved.Inputs))
	}
	return past, nil
}

// standingSolve returns the solved run of a day's standing schedule. It is zero if none is kept.
func (w *Workers) standingSolve(ctx context.Context, name, day string) (schemas.Run, error) {
	standing, err := w.ledger.Standing(ctx, name, day)
	if err != nil || standing.Revision == 0 {
		return schemas.Run{}, err
	}
	return w.ledger.Outcome(ctx, name, standing.RunID, schemas.StepSolve)
}

// measuredPeaks returns the peaks that came with a run's forecast.
func measuredPeaks(inputs schemas.Inputs) feeder.Peaks {
	peaks := inputs.Measured.Peaks()
	if inputs.Midday != nil {
		peaks.Raise(inputs.Midday.State.Peaks())
	}
	return peaks
}
