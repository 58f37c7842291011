package replayer

import (
	"context"
	"maps"
	"reflect"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/replay"
	"gridgap/schemas"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/monthpeak"
	"gridgap/services/internal/stored"
)

// carry gives each method the state that it really ended the day before in. It takes that
// from the folder, so that a replay that was resumed goes on as one that never stopped.
func (r replayer) carry(ctx context.Context, day string, inputs *schemas.Inputs) error {
	before, err := r.folder.load(ledger.DayBefore(day))
	if err != nil {
		return err
	}
	if before.Schedule != nil {
		// The plan's end serves if the day before was not settled.
		planned := before.Schedule.EndState
		inputs.Carried.Generators, inputs.Carried.StorageKWh = planned.Generators, planned.StorageKWh
	}
	if before.Learned != nil {
		if inputs.Warm, err = stored.Put(ctx, r.bus.Objects, before.Learned); err != nil {
			return err
		}
	}
	last := before
	if billed := r.folder.billedBefore(day); billed != before.Result.Day {
		if last, err = r.folder.load(billed); err != nil {
			return err
		}
	}
	if last.Evaluation != nil && last.Evaluation.Ledger != nil {
		r.handOn(last, day, inputs)
	}
	peaks := r.source.Feeder.PeaksSoFar() // So a range that is added in an earlier month changes no start.
	maps.Copy(peaks, inputs.Carried.Peaks())
	inputs.Carried = inputs.Carried.WithPeaks(peaks)
	return nil
}

// handOn starts a day from the last one that was settled. Only the month's peaks cross a gap.
// What the real site measured gives way, as the methods have gone their own ways since.
func (r replayer) handOn(last checkpoint, day string, inputs *schemas.Inputs) {
	adjacent := last.Result.Day == ledger.DayBefore(day)
	inputs.Starts = map[string]feeder.State{}
	for method, flows := range last.Evaluation.Ledger.Methods {
		start := flows.EndState
		if !adjacent {
			start.Generators, start.StorageKWh = inputs.Carried.Generators, inputs.Carried.StorageKWh
		}
		inputs.Starts[method] = start.WithPeaks(monthpeak.HandedOn(r.source.Feeder, start, last.Result.Day, day))
	}
	inputs.Carried = inputs.Starts[replay.Summary{SetKind: last.Result.SetKind}.Promised()]
	maps.DeleteFunc(inputs.Starts, func(_ string, start feeder.State) bool { return reflect.DeepEqual(start, inputs.Carried) })
	if len(inputs.Starts) == 0 {
		inputs.Starts = nil
	}
	if inputs.Measured = inputs.Measured.WithPeaks(nil); adjacent {
		inputs.Measured = feeder.State{}
	}
}
