package client

import (
	"context"
	"encoding/json"
	"io"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/report"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/stored"
)

// Published is a whole schedule, and the JSON that it was read from.
type Published struct {
	schemas.Schedule
	JSON []byte
	// Withdrawn and Stale are what had been said of it when it was read.
	Withdrawn, Stale bool
}

// Schedules visits the published schedules in order, each once. The feeder and
// the day may be "*". With follow it goes on until ctx ends.
func (c *Client) Schedules(ctx context.Context, feeder, day string, follow bool, visit func(Published) error) error {
	read := c.bus.Results.Read
	if follow {
		read = c.bus.Results.Follow
	}
	revisions := map[string]int{}
	return read(ctx, c.bus.Names.Schedule(feeder, day), 0, func(m bus.Message) error {
		p, isSchedule, err := c.whole(ctx, m)
		if err != nil || !isSchedule || p.Revision <= revisions[m.Subject] {
			return err
		}
		revisions[m.Subject] = p.Revision
		if p.Withdrawn, err = c.ledger.IsWithdrawn(ctx, p.Feeder, p.Day, p.RunID); err != nil {
			return err
		}
		stale, err := c.bus.Results.Last(ctx, c.bus.Names.Stale(p.Feeder, p.Day, p.RunID))
		if p.Stale = stale.Found(); err != nil {
			return err
		}
		return visit(p)
	})
}

// ScheduleOf returns a run's published schedule.
func (c *Client) ScheduleOf(ctx context.Context, ref schemas.Ref) (Published, error) {
	for from := uint64(0); ; {
		m, err := c.bus.Results.Next(ctx, c.bus.Names.Schedule(ref.Feeder, ref.Day), from)
		if err != nil {
			return Published{}, err
		}
		if !m.Found() {
			return Published{}, fault.Input("run %s has no published schedule", ref.RunID)
		}
		if p, _, err := c.whole(ctx, m); err != nil || p.RunID == ref.RunID {
			return p, err
		}
		from = m.Sequence + 1
	}
}

func (c *Client) whole(ctx context.Context, m bus.Message) (p Published, isSchedule bool, err error) {
	p.JSON = m.Data
	if isSchedule = json.Unmarshal(p.JSON, &p.Schedule) == nil && p.Schema == schemas.ScheduleV1; !isSchedule || p.Stored == nil {
		return p, isSchedule, nil
	}
	if p.JSON, err = c.bus.Schedules.Get(ctx, p.Stored.Object); err != nil {
		return p, true, err
	}
	p.Schedule = schemas.Schedule{}
	err = json.Unmarshal(p.JSON, &p.Schedule)
	return p, true, err
}

// Products is what a run has made.
type Products struct {
	Feeder   *feeder.Feeder // in the state that the day starts from
	Schedule *schemas.Schedule
	// Evaluation is nil until the evaluator has finished.
	Evaluation *schemas.Evaluation
	Training   []ambiguity.Scenario
}

// Products returns what a run that has been solved has made.
func (c *Client) Products(ctx context.Context, run schemas.Run) (p Products, err error) {
	objects := c.bus.Objects
	if p.Schedule, err = stored.Get[*schemas.Schedule](ctx, objects, run.Schedule); err != nil {
		return p, err
	}
	if p.Feeder, err = stored.Feeder(ctx, objects, run.Feeder, run.Inputs.Feeder); err != nil {
		return p, err
	}
	if p.Feeder, err = p.Feeder.WithState(p.Schedule.StartState); err != nil {
		return p, err
	}
	if p.Training, err = stored.Get[[]ambiguity.Scenario](ctx, objects, run.Training); err != nil {
		return p, err
	}
	if run.Evaluation != (schemas.Object{}) {
		if p.Evaluation, err = stored.Get[*schemas.Evaluation](ctx, objects, run.Evaluation); err != nil {
			return p, err
		}
		p.Schedule.Narrow(p.Evaluation.Bracket)
	}
	return p, nil
}

// WriteReport writes the run's report.html.
func (p Products) WriteReport(w io.Writer) error {
	return report.Run(w, p.Feeder, &p.Schedule.Schedule, p.Evaluation, p.Training)
}
