package flow

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"strings"

	"gridgap/pipeline/feeder"
	"gridgap/schemas"
	"gridgap/services/internal/ledger"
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
	next, err := w.ledger.StandingAfter(ctx, name, day)
	if err != nil {
		return err
	}
	return w.checkStart(ctx, next)
}

// checkStart announces a schedule that would now be handed another state than it was.
func (w *Workers) checkStart(ctx context.Context, p ledger.Published) error {
	solved, err := w.ledger.Outcome(ctx, p.Feeder, p.RunID, schemas.StepSolve)
	if err != nil || solved.Step == "" {
		return err
	}
	before, err := w.ledger.StandingBefore(ctx, p.Feeder, p.Day)
	measured := solved.Inputs.Measured
	if err != nil || sameState(unmeasured(solved.Inputs.Carried, measured), unmeasured(handedOn(before, p.Day), measured)) {
		return err
	}
	why := "the schedule that it started from is withdrawn"
	if before.Revision > 0 {
		why = fmt.Sprintf("it does not start from what revision %d of %s hands on", before.Revision, before.Day)
	}
	return w.announce(ctx, solved.Ref, w.bus.Names.Stale(p.Feeder, p.Day, p.RunID), schemas.StaleV1, why+"; send its forecast again")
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
	samePeak := a.PeakKW == nil && b.PeakKW == nil || a.PeakKW != nil && b.PeakKW != nil && near(*a.PeakKW, *b.PeakKW)
	return samePeak && maps.EqualFunc(a.StorageKWh, b.StorageKWh, near) && maps.EqualFunc(a.Generators, b.Generators, sameUnit)
}
