package web

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"

	"gridgap/pipeline/fault"
)

const defaultLimit = 100

// feederStatus is a feeder with its latest schedule: the highest revision of its last day.
type feederStatus struct {
	Feeder
	Latest  *Run `json:"latest"`
	Overdue bool `json:"overdue"`
	// Verdict is filled in for the page alone.
	Verdict verdict `json:"-"`
}

func (d *dashboard) feeders(r *http.Request) ([]feederStatus, error) {
	runs, err := d.Source.Runs(r.Context())
	if err != nil {
		return nil, err
	}
	return d.feedersWith(r, runs)
}

func (d *dashboard) feedersWith(r *http.Request, runs []Run) ([]feederStatus, error) {
	feeders, err := d.Source.Feeders(r.Context())
	if err != nil {
		return nil, err
	}
	latest, overdue := map[string]*Run{}, map[string]bool{}
	for _, run := range runs {
		overdue[run.Feeder] = overdue[run.Feeder] || run.Overdue
		best := latest[run.Feeder]
		if run.Answer != nil && (best == nil || cmp.Or(cmp.Compare(run.Day, best.Day), cmp.Compare(run.Revision, best.Revision)) > 0) {
			latest[run.Feeder] = &run
		}
	}
	statuses, only := []feederStatus{}, r.URL.Query().Get("feeder")
	for _, f := range feeders {
		if only == "" || f.Name == only {
			statuses = append(statuses, feederStatus{Feeder: f, Latest: latest[f.Name], Overdue: overdue[f.Name]})
		}
	}
	slices.SortFunc(statuses, func(a, b feederStatus) int { return cmp.Compare(a.Name, b.Name) })
	return statuses, nil
}

func (d *dashboard) runs(r *http.Request) ([]Run, error) {
	return d.list(r, State(r.URL.Query().Get("state")))
}

func (d *dashboard) failures(r *http.Request) ([]Run, error) { return d.list(r, Failed) }

func (d *dashboard) list(r *http.Request, state State) ([]Run, error) {
	all, err := d.Source.Runs(r.Context())
	if err != nil {
		return nil, err
	}
	chosen, err := choose(r, all, state)
	return chosen.Runs, err
}

func (d *dashboard) run(r *http.Request) (Run, error) {
	all, err := d.Source.Runs(r.Context())
	if err != nil {
		return Run{}, err
	}
	if i := slices.IndexFunc(all, func(run Run) bool { return run.ID == r.PathValue("id") }); i >= 0 {
		return all[i], nil
	}
	return Run{}, ErrNotFound
}

// selection is the newest of the runs that match a request, and how many match in all.
type selection struct {
	Runs  []Run
	Total int
}

// choose applies the request's feeder, day and limit, and a state unless that is empty.
func choose(r *http.Request, all []Run, state State) (selection, error) {
	query := r.URL.Query()
	limit, err := strconv.Atoi(cmp.Or(query.Get("limit"), strconv.Itoa(defaultLimit)))
	if err != nil || limit < 1 {
		return selection{}, fault.Input("limit must be a whole number above 0, not %q", query.Get("limit"))
	}
	if !slices.Contains([]State{"", Queued, Waiting, Running, Done, Repeated, Withdrawn, Failed, Overdue}, state) {
		return selection{}, fault.Input("state must be queued, waiting, running, done, repeated, withdrawn, failed or overdue, not %q", state)
	}
	runs, name, day := []Run{}, query.Get("feeder"), query.Get("day")
	for _, run := range all {
		if cmp.Or(name, run.Feeder) == run.Feeder && cmp.Or(day, run.Day) == run.Day && run.isIn(state) {
			runs = append(runs, run)
		}
	}
	slices.SortFunc(runs, func(a, b Run) int { return cmp.Or(b.Received.Compare(a.Received), cmp.Compare(a.ID, b.ID)) })
	return selection{runs[:min(limit, len(runs))], len(runs)}, nil
}

// isIn takes a run that is late for overdue, whatever else its state is.
func (r Run) isIn(state State) bool {
	return state == "" || state == r.State || state == Overdue && r.Overdue
}
