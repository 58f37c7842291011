package flow

import (
	"cmp"
	"context"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/schemas"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/monthpeak"
	"gridgap/services/internal/stored"
)

// withHistoryPeak gives a run the month's peak that its history shows, if that is above the one carried.
func (w *Workers) withHistoryPeak(ctx context.Context, run schemas.Run) (schemas.Run, error) {
	run.Inputs.HistoryPeakKW = 0
	if run.Inputs.Measured.PeakKW != nil || run.Inputs.History.SHA256 == "" {
		return run, nil
	}
	f, err := stored.Feeder(ctx, w.bus.Objects, run.Feeder, run.Inputs.Feeder)
	if err != nil || f.Grid.DemandChargePerKW == 0 {
		return run, err
	}
	past, err := w.unmeteredDays(ctx, run.Feeder, run.Day)
	if err != nil || past.From == past.Before {
		return run, err
	}
	past.Feeder = f
	if past.History, err = stored.History(ctx, w.bus.Objects, f, run.Inputs); err != nil {
		return run, err
	}
	carriedKW := *cmp.Or(run.Inputs.Carried.PeakKW, &f.Grid.PeakSoFarKW)
	peakKW, notes := past.Raise(carriedKW)
	if run.Warnings = append(run.Warnings, notes...); peakKW > carriedKW {
		run.Inputs.HistoryPeakKW = peakKW
	}
	return run, nil
}

// unmeteredDays returns the days of the month before a day, and their schedules, as far
// back as the last that was followed or given a measured peak. The meter's word stands for the rest.
func (w *Workers) unmeteredDays(ctx context.Context, name, day string) (monthpeak.Past, error) {
	past := monthpeak.Past{From: day, Before: day, Schedules: map[string]*schedule.Schedule{}}
	for past.From > monthpeak.FirstDay(day) {
		earlier := ledger.DayBefore(past.From)
		if followed, err := w.ledger.Followed(ctx, name, earlier); err != nil || followed.Begun() {
			return past, err
		}
		past.From = earlier
		solved, err := w.standingSolve(ctx, name, earlier)
		if err != nil {
			return past, err
		}
		if solved.Step == "" {
			continue
		}
		s, err := stored.Get[schemas.Schedule](ctx, w.bus.Objects, solved.Schedule)
		if past.Schedules[earlier] = &s.Schedule; err != nil || len(measuredPeaks(solved.Inputs)) > 0 {
			return past, err
		}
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
