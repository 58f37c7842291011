// Package dispatcher is the fifth stage: from a step's measurement to its setpoints.
package dispatcher

import (
	"cmp"
	"context"
	"math"
	"sync"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/live"
	"gridgap/schemas"
	"gridgap/services/internal/stored"
)

const (
	// patientShare is the most of a step that its new plan may take.
	patientShare = 5
	// idleSteps is how long a follower is kept unused.
	idleSteps = 4
)

// Handler is the stage. It is safe for concurrent use, and must not be copied.
type Handler struct {
	Objects schemas.Objects
	// Patience is how long a new plan may take before the last rule answers. It is
	// cut to a fifth of the feeder's step. 0 is no limit.
	Patience time.Duration

	mu sync.Mutex
	// followers saves reading a schedule and its training days at every step. It is by feeder.
	followers map[string]follower
}

// Job is one measurement, and where its day stands.
type Job struct {
	// Run is the solved run whose schedule is followed.
	Run    schemas.Run
	Before live.Progress
	// Feeder is the feeder's file as it is defined now. Without it, the run's own holds.
	Feeder schemas.File
	// Start is the real end of the day before, and DayBefore that day, if they are known. Only a day's first step uses them.
	Start       feeder.State
	DayBefore   live.Progress
	Measurement schemas.Measurement
}

// Result is what became of a measurement.
type Result struct {
	Progress live.Progress
	live.Receipt
	// Setpoints are those of the measurement's step. They are new only if the verdict is [live.Answered].
	Setpoints schemas.Setpoints
	// Revision is that of the schedule, and Complete says that the day's last step is answered.
	Revision int
	Complete bool
}

// Handle takes a day through one measurement.
func (h *Handler) Handle(ctx context.Context, job Job) (r Result, err error) {
	f, err := h.follower(ctx, job)
	if err != nil {
		return r, err
	}
	m := live.Measurement{Time: job.Measurement.Time, State: job.Measurement.State, KW: map[string]float64{}}
	for name, kw := range job.Measurement.Series {
		if m.KW[name] = math.NaN(); kw != nil {
			m.KW[name] = *kw
		}
	}
	warnings, err := f.takeOutOwnFlow(m.KW, job)
	if err != nil {
		return r, err
	}
	if r.Progress, r.Receipt, err = f.Step(ctx, job.Before, m); err != nil {
		return r, err
	}
	if r.Verdict == live.Answered {
		r.Progress.Steps[r.Step].Warnings = append(r.Progress.Steps[r.Step].Warnings, warnings...)
	}
	step := r.Progress.Steps[r.Step]
	r.Revision, r.Complete = job.Run.Revision, len(r.Progress.Steps) == f.steps
	r.Setpoints = schemas.Setpoints{
		Schema: schemas.SetpointsV1, Feeder: job.Run.Feeder, Day: job.Run.Day, RunID: job.Run.RunID,
		Index: r.Step, Until: step.Time.Add(f.step), Step: step,
		Budget: f.budget, Currency: f.currency, Rest: r.Progress.Rest, EndState: r.Progress.EndState,
	}
	return r, nil
}

type follower struct {
	*live.Follower
	schedule, feeder schemas.Object
	site             *feeder.Feeder // as it is defined now
	steps            int
	step             time.Duration
	budget           float64
	currency         string
	expires          time.Time
}

func (h *Handler) follower(ctx context.Context, job Job) (f follower, err error) {
	h.mu.Lock()
	f = h.followers[job.Run.Feeder]
	h.mu.Unlock()
	if f.Follower == nil || f.schedule != job.Run.Schedule || f.feeder != job.Feeder.Object || len(job.Before.Steps) == 0 {
		if f, err = h.load(ctx, job); err != nil {
			return f, err
		}
	}
	now := time.Now()
	f.expires = now.Add(idleSteps * f.step)
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.followers == nil {
		h.followers = map[string]follower{}
	}
	h.followers[job.Run.Feeder] = f
	for name, other := range h.followers {
		if other.expires.Before(now) {
			delete(h.followers, name)
		}
	}
	return f, nil
}

func (h *Handler) load(ctx context.Context, job Job) (follower, error) {
	request, s, err := stored.Following(ctx, h.Objects, job.Run)
	if err != nil {
		return follower{}, err
	}
	if job.Feeder.SHA256 != "" && job.Feeder.SHA256 != job.Run.Inputs.Feeder.SHA256 {
		if request.Current, err = stored.Feeder(ctx, h.Objects, job.Run.Feeder, job.Feeder); err != nil {
			return follower{}, err
		}
	}
	f := follower{schedule: job.Run.Schedule, feeder: job.Feeder.Object, steps: len(s.Times), step: time.Duration(request.Feeder.Step), budget: s.Budget, currency: s.Currency}
	f.site = cmp.Or(request.Current, request.Feeder)
	request.Start, request.DayBefore, request.Patience = job.Start, job.DayBefore, min(h.Patience, f.step/patientShare)
	f.Follower, err = live.New(request)
	return f, err
}
