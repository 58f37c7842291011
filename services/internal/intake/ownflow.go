package intake

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/internal/ownflow"
	"gridgap/services/internal/stored"
)

// withoutOwnFlow takes the devices out of the readings of the meters that include them. They
// are taken to have kept to a day's setpoints, or if it had none to its schedule, and otherwise to have been idle.
func (i Intake) withoutOwnFlow(ctx context.Context, f *feeder.Feeder, added *series.Table) (_ *series.Table, effect string, err error) {
	meters := ownflow.Meters(f)
	if meters == nil {
		return added, "", nil
	}
	var all []series.Series
	for _, name := range added.Names() {
		all = append(all, lookUp(added, name))
	}
	days := map[string]*dayFlows{}
	for _, meter := range meters {
		name := lookUp(added, meter.Series).Name
		at := slices.IndexFunc(all, func(s series.Series) bool { return s.Name == name })
		if at < 0 {
			continue
		}
		readings, span := all[at], shortestGap(all[at].Times)
		for k, kw := range readings.Actual {
			day := readings.Times[k].In(f.Location()).Format(time.DateOnly)
			if _, known := days[day]; !known {
				if days[day], err = i.flowsOn(ctx, f, day); err != nil {
					return nil, "", err
				}
			}
			if days[day] != nil && !math.IsNaN(kw) {
				readings.Actual[k] -= days[day].share(meter, readings.Times[k], span)
			}
		}
	}
	if maps.DeleteFunc(days, func(_ string, flows *dayFlows) bool { return flows == nil }); len(days) == 0 {
		return added, "", nil
	}
	table, err := series.NewTable(added.Name(), all...)
	return table, fmt.Sprintf("took the flow of %s out of the readings of %s", some(meters[0].Devices), describeDays(slices.Sorted(maps.Keys(days)))), err
}

// dayFlows is what the devices were told to do on a day, as far as they were told.
type dayFlows struct {
	times []time.Time
	step  time.Duration
	flows []ownflow.Flows
}

// flowsOn returns nil for a day with neither setpoints nor a schedule.
func (i Intake) flowsOn(ctx context.Context, f *feeder.Feeder, day string) (*dayFlows, error) {
	standing, err := i.Ledger.Highest(ctx, f.Name, day)
	if err != nil || standing.Revision == 0 {
		return nil, err
	}
	followed, err := i.Ledger.Followed(ctx, f.Name, day)
	if err != nil {
		return nil, err
	}
	d := &dayFlows{step: time.Duration(f.Step)}
	for _, step := range followed.Progress.Steps {
		d.times, d.flows = append(d.times, step.Time), append(d.flows, ownflow.OfStep(step))
	}
	if followed.Begun() {
		return d, nil
	}
	if withdrawn, err := i.Ledger.IsWithdrawn(ctx, f.Name, day, standing.RunID); err != nil || withdrawn {
		return nil, err
	}
	solved, err := i.Ledger.Outcome(ctx, f.Name, standing.RunID, schemas.StepSolve)
	if err != nil || solved.Step == "" {
		return nil, err
	}
	s, err := stored.Get[schemas.Schedule](ctx, i.Objects, solved.Schedule)
	if d.times = s.Times; len(s.Times) > 1 {
		d.step = s.Times[1].Sub(s.Times[0])
	}
	for t := range s.Times {
		d.flows = append(d.flows, ownflow.OfPlan(s.Plan, t))
	}
	return d, err
}

// share is the devices' part of a reading that is a mean over a span.
func (d *dayFlows) share(meter ownflow.Meter, from time.Time, span time.Duration) (kw float64) {
	for t, start := range d.times {
		begins := start.Sub(from)
		if overlap := min(begins+d.step, span) - max(begins, 0); overlap > 0 {
			kw += meter.Share(d.flows[t]) * overlap.Seconds() / span.Seconds()
		}
	}
	return kw
}
