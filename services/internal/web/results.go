package web

import (
	"context"
	"errors"
	"io"
	"net/http"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/report"
	"gridgap/pipeline/schedule"
)

func (d *dashboard) schedule(r *http.Request) (*schedule.Schedule, error) {
	return d.Source.Schedule(r.Context(), r.PathValue("id"))
}

func (d *dashboard) scheduleCSV(w io.Writer, r *http.Request) error {
	plan, err := d.schedule(r)
	if err != nil {
		return err
	}
	return plan.WriteCSV(w)
}

func (d *dashboard) evaluation(r *http.Request) (*evaluate.Evaluation, error) {
	return d.Source.Evaluation(r.Context(), r.PathValue("id"))
}

func (d *dashboard) turnToDraw(ctx context.Context) (done func(), err error) {
	select {
	case d.drawing <- struct{}{}:
		return func() { <-d.drawing }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// report does not wait for the evaluation, just as the schedule does not.
func (d *dashboard) report(w io.Writer, r *http.Request) error {
	done, err := d.turnToDraw(r.Context())
	if err != nil {
		return err
	}
	defer done()
	plan, err := d.schedule(r)
	if err != nil {
		return err
	}
	evaluation, err := d.evaluation(r)
	if errors.Is(err, ErrNotFound) {
		evaluation = nil
	} else if err != nil {
		return err
	}
	f, history, err := d.Source.Inputs(r.Context(), r.PathValue("id"))
	if err != nil {
		return err
	}
	return report.Run(w, f, plan, evaluation, history)
}
