package flow

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gridgap/pipeline/equipment"
	"gridgap/pipeline/feeder"
	"gridgap/schemas"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/monthpeak"
)

// markStale looks at both ends of a day whose schedule has just changed. Of two
// days that are published at once, the later to get here sees both.
func (w *Workers) markStale(ctx context.Context, name, day string) error {
	own, err := w.ledger.Standing(ctx, name, day)
	if err == nil {
		err = w.checkStart(ctx, own)
	}
	if err != nil {
		return err
	}
	return w.dayEnded(ctx, name, day)
}

// dayEnded looks at the start of the next day that has a schedule, once a day's end has changed or become real.
func (w *Workers) dayEnded(ctx context.Context, name, day string) error {
	next, err := w.ledger.StandingAfter(ctx, name, day)
	if err != nil {
		return err
	}
	return w.checkStart(ctx, next)
}

// checkStart announces a schedule that would now be handed another state than it
// was. It passes over a day that is under way, whose start no forecast can change.
func (w *Workers) checkStart(ctx context.Context, p ledger.Published) error {
	solved, err := w.ledger.Outcome(ctx, p.Feeder, p.RunID, schemas.StepSolve)
	if err != nil || solved.Step == "" || solved.Inputs.FromStep > 0 {
		return err
	}
	if own, err := w.ledger.Followed(ctx, p.Feeder, p.Day); err != nil || own.Begun() {
		return err
	}
	before, err := w.endBefore(ctx, solved)
	if err != nil || before.running { // A notice is for good, and an expected end may yet come back.
		return err
	}
	was, now := unmeasured(solved.Inputs.Carried, solved.Inputs.Measured), unmeasured(before.handedTo(p.Day), solved.Inputs.Measured)
	why := "the schedule that it started from is withdrawn"
	switch {
	case sameState(was, now):
		return nil
	case before.metered:
		changes := beyondNoise(before.feeder, was, now)
		if changes == nil {
			return nil
		}
		why = fmt.Sprintf("as measured, %s hands on %s", before.day, strings.Join(changes, ", and "))
	case before.revision > 0:
		why = fmt.Sprintf("it does not start from what revision %d of %s hands on", before.revision, before.day)
	}
	return w.announce(ctx, solved.Ref, w.bus.Names.Stale(p.Feeder, p.Day, p.RunID), schemas.StaleV1, why+"; send its forecast again")
}

// beyondNoise describes each difference between two starts that a meter's noise does not explain.
func beyondNoise(f *feeder.Feeder, was, now feeder.State) (changes []string) {
	differ := func(a, b, rating float64) bool { return math.Abs(a-b) > feeder.MeterNoise*rating }
	for _, unit := range equipment.Of(f).Units {
		is, known := now.Generators[unit.Name]
		old, carried := was.Generators[unit.Name]
		if !carried {
			old = unit.Start
		}
		switch {
		case !known:
		case is.On != old.On || differ(is.KW, old.KW, unit.MaxKW):
			changes = append(changes, fmt.Sprintf("%s %s, not %s", unit.Name, describeUnit(is), describeUnit(old)))
		case math.Abs(heldFor(unit, is)-heldFor(unit, old)) > f.Step.Hours()/2:
			changes = append(changes, fmt.Sprintf("%s with %g h of its minimum time to go, not %g", unit.Name, heldFor(unit, is), heldFor(unit, old)))
		}
	}
	for _, battery := range equipment.Of(f).Stores {
		old, carried := was.StorageKWh[battery.Name]
		if !carried {
			old = battery.StartKWh
		}
		if is, known := now.StorageKWh[battery.Name]; known && differ(is, old, battery.CapacityKWh) {
			changes = append(changes, fmt.Sprintf("%s at %.1f kWh, not %.1f", battery.Name, is, old))
		}
	}
	before, peaks := f.PeaksSoFar(), now.Peaks()
	maps.Copy(before, was.Peaks())
	for _, window := range slices.Sorted(maps.Keys(peaks)) {
		if old := before[window]; differ(peaks[window], old, old) {
			changes = append(changes, fmt.Sprintf("a month's peak%s of %.1f kW, not %.1f", monthpeak.Within(window), peaks[window], old))
		}
	}
	return changes
}

func describeUnit(state feeder.GeneratorState) string {
	if state.On {
		return fmt.Sprintf("at %.1f kW", state.KW)
	}
	return "off"
}

// heldFor returns the hours for which a unit must still stay on, or off.
func heldFor(unit equipment.Unit, state feeder.GeneratorState) float64 {
	switch {
	case state.Hours == 0:
		return 0
	case state.On:
		return max(unit.MinUpH-state.Hours, 0)
	}
	return max(unit.MinDownH-state.Hours, 0)
}

// announce publishes a notice about a revision, once.
func (w *Workers) announce(ctx context.Context, ref schemas.Ref, subject, schema, reason string) error {
	data, err := json.Marshal(schemas.Notice{Schema: schema, Feeder: ref.Feeder, Day: ref.Day, RunID: ref.RunID, Revision: ref.Revision, Reason: reason})
	if err != nil {
		return err
	}
	earlier, err := w.bus.Results.Once(ctx, subject, data)
	if err == nil && !earlier.Found() {
		w.logFor(ref).Warn().Int("revision", ref.Revision).Str("reason", reason).Msg("the schedule is " + strings.Split(subject, ".")[1])
	}
	return err
}

func sameState(a, b feeder.State) bool {
	near := func(x, y float64) bool { return math.Abs(x-y) <= 0.01 } // A schedule is rounded.
	sameUnit := func(x, y feeder.GeneratorState) bool {
		return x.On == y.On && near(x.KW, y.KW) && near(x.Hours, y.Hours)
	}
	return maps.EqualFunc(a.Peaks(), b.Peaks(), near) && maps.EqualFunc(a.StorageKWh, b.StorageKWh, near) && maps.EqualFunc(a.Generators, b.Generators, sameUnit)
}
