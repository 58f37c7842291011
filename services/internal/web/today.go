package web

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/live"
)

// Followed is a feeder's day of which at least one step is answered.
type Followed struct {
	Feeder string `json:"feeder"`
	Day    string `json:"day"`
	// RunID, Revision, Budget and Currency are those of the schedule last followed.
	RunID    string  `json:"run_id"`
	Revision int     `json:"revision"`
	Budget   float64 `json:"budget"`
	Currency string  `json:"currency"`
	// Complete says that the day's last step is answered.
	Complete bool          `json:"complete"`
	Updated  time.Time     `json:"updated"`
	Progress live.Progress `json:"-"`
}

// Standing is how a followed day stands after its latest step, in the terms of [live.Step].
type Standing struct {
	Followed
	// Answered counts the steps so far, and Time is when the latest began.
	Answered         int        `json:"answered"`
	Time             time.Time  `json:"time"`
	Basis            live.Basis `json:"basis"`
	Inside           bool       `json:"inside"`
	CostSoFar        float64    `json:"cost_so_far"`
	Bound            *float64   `json:"bound"`
	RestsOnEstimates bool       `json:"rests_on_estimates"`
	Warning          *Warning   `json:"latest_warning"`
	// ExpectedCost estimates the whole day's, and is nil once no step is left.
	ExpectedCost *float64 `json:"expected_cost"`
}

// Warning is one that the step at a time had.
type Warning struct {
	Time time.Time `json:"time"`
	Text string    `json:"text"`
}

// Standing sums the day up. It leaves the Progress out, so as to be small enough to keep.
func (f Followed) Standing() Standing {
	steps, rest := f.Progress.Steps, f.Progress.Rest
	now := steps[len(steps)-1]
	f.Progress = live.Progress{}
	s := Standing{
		Followed: f, Answered: len(steps), Time: now.Time, Basis: now.Basis,
		Inside: now.Inside, CostSoFar: now.CostSoFar, Bound: now.Bound, RestsOnEstimates: now.RestsOnEstimates,
	}
	if len(rest.Times) > 0 {
		s.ExpectedCost = new(rest.ExpectedCost)
	}
	for _, step := range steps {
		if n := len(step.Warnings); n > 0 {
			s.Warning = &Warning{step.Time, step.Warnings[n-1]}
		}
	}
	return s
}

// OverBudget reports whether the day has ended dearer than its budget, by enough to show.
func (s Standing) OverBudget() bool { return s.Complete && s.CostSoFar > s.Budget+0.005 }

// HeadsOverBudget reports whether it is expected to, which a day that is still inside its set can be.
func (s Standing) HeadsOverBudget() bool {
	return s.ExpectedCost != nil && *s.ExpectedCost > s.Budget+0.005
}

func (d *dashboard) standings(r *http.Request) ([]Standing, error) {
	all, err := d.Source.Standings(r.Context())
	chosen, only := []Standing{}, r.URL.Query().Get("feeder")
	for _, s := range all {
		if only == "" || s.Feeder == only {
			chosen = append(chosen, s)
		}
	}
	slices.SortFunc(chosen, func(a, b Standing) int { return cmp.Compare(a.Feeder, b.Feeder) })
	return chosen, err
}

func (d *dashboard) followed(r *http.Request) (Followed, error) {
	day := r.URL.Query().Get("day")
	if _, err := time.Parse(time.DateOnly, day); day != "" && err != nil {
		return Followed{}, fault.Input("day must be a date such as 2025-06-11, not %.40q", day)
	}
	return d.Source.Followed(r.Context(), r.PathValue("feeder"), day)
}

// wholeDay is all of a followed day but the follower's own memory.
type wholeDay struct {
	Standing
	Steps    []live.Step  `json:"steps"`
	Rest     live.Rest    `json:"rest,omitzero"`
	EndState feeder.State `json:"end_state"`
}

func (d *dashboard) wholeDay(r *http.Request) (wholeDay, error) {
	f, err := d.followed(r)
	if err != nil {
		return wholeDay{}, err
	}
	return wholeDay{f.Standing(), f.Progress.Steps, f.Progress.Rest, f.Progress.EndState}, nil
}
