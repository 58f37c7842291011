package intake

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/monthpeak"
	"gridgap/services/internal/stored"
)

// greatChange is the factor on a day's load beyond which a correction is more likely a mistake.
const greatChange = 2

// revise places a run among the others of its day.
func revise(run schemas.Run, before ledger.Precedent, replan bool) (schemas.Run, error) {
	switch {
	case before.RunID == run.RunID:
		run.Revision = before.Revision
	case before.Sequence > run.Sequence && run.Attempt > 1:
		return run, Superseded(before.Revision, before.RunID)
	case repeats(run.Inputs, before) && !replan:
		run.Revision, run.Repeats, run.Inputs, run.Warnings = before.Revision, before.RunID, schemas.Inputs{}, nil
	default:
		run.Revision = before.Next
	}
	return run, nil
}

// repeats reports whether inputs ask the question of their day's latest revision.
func repeats(in schemas.Inputs, before ledger.Precedent) bool {
	earlier := before.Replaced.Inputs
	if before.Fingerprint == "" || before.Replaced.RunID != before.RunID || before.Fingerprint == Fingerprint(earlier) {
		return before.Fingerprint == Fingerprint(in)
	}
	// An earlier gridgap took that fingerprint. The options that it lacked count as left at their defaults.
	earlier.Settings.Premium, earlier.Settings.ACMarginWithDays = settings.Default().Premium, in.Settings.ACMarginWithDays
	return Fingerprint(earlier) == Fingerprint(in)
}

// Superseded is the error of a run that a later revision has overtaken.
func Superseded(revision int, runID string) error {
	return &schemas.Failure{Cause: schemas.Superseded, Reason: fmt.Sprintf("superseded by revision %d, run %s", revision, runID)}
}

// Fingerprint is equal for inputs that ask the same question.
func Fingerprint(in schemas.Inputs) string {
	// Both came from JSON and were validated, so they hold nothing that JSON cannot.
	options, _ := json.Marshal(in.Settings)
	measured, _ := json.Marshal(in.Measured)
	question := fmt.Appendln(nil, in.Feeder.SHA256, in.History.SHA256, in.Forecast.SHA256, string(options), string(measured))
	// The step that the day has reached is no part of it: the same forecast, sent twice, is a repeat.
	if midday, _ := json.Marshal(cmp.Or(in.Midday, &schemas.Midday{}).State); in.FirstStep > 0 || string(midday) != "{}" {
		question = fmt.Appendln(question, in.FirstStep, string(midday))
	}
	if in.Weather.SHA256 != "" {
		question = fmt.Appendln(question, in.Weather.SHA256)
	}
	return bus.Describe(question).SHA256
}

// withState gives a run the state that came with it, as that of the first step
// that it can change, and keeps what was measured earlier for the same moment.
func withState(run schemas.Run, f *feeder.Feeder, given feeder.State, step int, before ledger.Precedent, replan bool) schemas.Run {
	var warnings []string
	run.Inputs.Measured, warnings = keepMeasured(f, given, before.Measured)
	// A day-ahead forecast that is sent again must not pass midnight's state off as the present one.
	if isRepeat := run.Inputs.FirstStep == 0 && !replan && repeats(run.Inputs, before); step > 0 && !isRepeat {
		var earlier feeder.State
		if midday := before.Replaced.Inputs.Midday; midday != nil && midday.Step == step {
			earlier = midday.State
		}
		run.Inputs.Measured, _ = keepMeasured(f, feeder.State{}, before.Measured)
		given, warnings = keepMeasured(f, given, earlier)
		run.Inputs.Midday = &schemas.Midday{Step: step, State: given}
	}
	run.Warnings = append(run.Warnings, warnings...)
	return run
}

// keepMeasured adds to a forecast's state what was measured earlier for its day:
// a new forecast does not unmeasure a battery.
func keepMeasured(f *feeder.Feeder, given, earlier feeder.State) (state feeder.State, warnings []string) {
	var kept, unfit []string
	keeps := func(name string, isGiven bool, alone feeder.State) bool {
		if isGiven {
			return false
		}
		if _, err := f.WithState(alone); err != nil {
			unfit = append(unfit, name)
			return false
		}
		kept = append(kept, name)
		return true
	}
	state = feeder.State{Generators: maps.Clone(given.Generators), StorageKWh: maps.Clone(given.StorageKWh)}
	for _, name := range slices.Sorted(maps.Keys(earlier.Generators)) {
		_, isGiven := given.Generators[name]
		if alone := map[string]feeder.GeneratorState{name: earlier.Generators[name]}; keeps(name, isGiven, feeder.State{Generators: alone}) {
			maps.Copy(alone, state.Generators)
			state.Generators = alone
		}
	}
	for _, name := range slices.Sorted(maps.Keys(earlier.StorageKWh)) {
		_, isGiven := given.StorageKWh[name]
		if alone := map[string]float64{name: earlier.StorageKWh[name]}; keeps(name, isGiven, feeder.State{StorageKWh: alone}) {
			maps.Copy(alone, state.StorageKWh)
			state.StorageKWh = alone
		}
	}
	peaks, earlierPeaks := given.Peaks(), earlier.Peaks()
	for _, window := range slices.Sorted(maps.Keys(earlierPeaks)) {
		_, isGiven := peaks[window]
		if alone := (feeder.Peaks{window: earlierPeaks[window]}); keeps("the month's peak"+monthpeak.Within(window), isGiven, feeder.State{}.WithPeaks(alone)) {
			maps.Copy(peaks, alone)
		}
	}
	state = state.WithPeaks(peaks)
	if kept != nil {
		warnings = append(warnings, "the state measured for an earlier revision of this day is kept for "+strings.Join(kept, ", "))
	}
	if unfit != nil {
		warnings = append(warnings, "the state measured for an earlier revision of this day no longer fits the feeder, and is dropped for "+strings.Join(unfit, ", "))
	}
	return state, warnings
}

// compareLoads looks for the marks of a forecaster that has failed. It refuses
// loads that are all zero in place of ones that were not, unless it is told to replan.
// It looks only at the steps from first on, which are the ones that were sent.
func (i Intake) compareLoads(ctx context.Context, f *feeder.Feeder, forecast *series.Forecast, first int, replaced schemas.Run, replan bool) (warnings []string, err error) {
	var before loads
	begins, span := forecast.Times[first], "all day"
	if first > 0 {
		span = "from " + begins.Format("15:04")
	}
	now := loadsOf(f, forecast, begins)
	if replaced.Step != "" {
		f, forecast, err := stored.Day(ctx, i.Objects, replaced)
		if err != nil {
			return nil, err
		}
		before = loadsOf(f, forecast, begins)
	}
	switch {
	case len(now.kwh) == 0:
		return nil, nil
	case now.total == 0 && before.total > 0 && !replan:
		return nil, fault.Input(`every load is zero %s, where revision %d has %.0f kWh, so that one stands; if this is meant, send it with --replan, or "replan": true`,
			span, replaced.Revision, before.total)
	case now.total == 0:
		return []string{"every load is forecast at zero " + span + "; check that the forecast is complete"}, nil
	case before.total > 0 && max(now.total/before.total, before.total/now.total) > greatChange:
		warnings = append(warnings, fmt.Sprintf("the loads come to %.0f kWh, where revision %d had %.0f kWh", now.total, replaced.Revision, before.total))
	}
	var gone []string
	for _, name := range slices.Sorted(maps.Keys(now.kwh)) {
		if now.kwh[name] == 0 && before.kwh[name] > 0 {
			gone = append(gone, name)
		}
	}
	if gone != nil {
		warnings = append(warnings, fmt.Sprintf("loads that revision %d had are now zero %s: %s", replaced.Revision, span, strings.Join(gone, ", ")))
	}
	return warnings, nil
}

// loads is a day's energy through each load series, whichever way it flows.
type loads struct {
	kwh   map[string]float64
	total float64
}

func loadsOf(f *feeder.Feeder, forecast *series.Forecast, from time.Time) loads {
	first, _ := slices.BinarySearchFunc(forecast.Times, from, time.Time.Compare)
	l := loads{kwh: map[string]float64{}}
	for s, source := range f.Sources() {
		if source.IsPV {
			continue
		}
		for _, kw := range forecast.KW[s][first:] {
			l.kwh[source.Name] += max(kw, -kw) * f.Step.Hours()
		}
		l.total += l.kwh[source.Name]
	}
	return l
}
