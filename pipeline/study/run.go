package study

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"runtime"
	"sync"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/forecaster"
	"gridgap/pipeline/internal/parallel"
	"gridgap/pipeline/schedule"
)

// Run runs a study on every core. An error matches fault.ErrInput for a request
// that does not fit its feeder or its history, or of which no day can be run.
func Run(ctx context.Context, request Request) (*Study, error) {
	r, err := newRunner(request)
	if err != nil {
		return nil, err
	}
	// Each billing month starts afresh, so the order in which they finish changes nothing.
	months := make([]monthRun, len(r.months))
	jobs := make([]parallel.Job, len(r.months))
	for i, month := range r.months {
		jobs[i] = func(ctx context.Context) (err error) {
			months[i], err = r.runMonth(ctx, month)
			return err
		}
	}
	if err := parallel.Run(ctx, cap(r.cores), jobs...); err != nil {
		return nil, err
	}
	return r.sumUp(months)
}

type runner struct {
	Request
	// sites has the site with no battery, and then each size's.
	sites       []site
	aboutSizes  string
	months      []billingMonth
	days, every int
	// cores holds a token for each piece of work under way.
	cores chan struct{}

	mutex sync.Mutex
	done  int
}

func newRunner(request Request) (r *runner, err error) {
	if request.Feeder == nil || request.History == nil {
		return nil, fault.Input("a study needs a feeder and a history")
	}
	for _, amount := range []float64{request.Price.PerKWh, request.Price.PerKW, request.Price.Fixed} {
		if !(amount >= 0) || math.IsInf(amount, 1) {
			return nil, fault.Input("each part of a battery's price must be a number from 0 up, not %g", amount)
		}
	}
	r = &runner{Request: request, cores: make(chan struct{}, runtime.GOMAXPROCS(0))}
	if r.sites, r.aboutSizes, err = sitesFor(r.Feeder, r.Question); err != nil {
		return nil, err
	}
	from, to, err := periodOf(r.History, r.Question)
	if err != nil {
		return nil, err
	}
	r.From, r.To, r.months = dayOf(from), dayOf(to), monthsOf(r.Feeder.Tariff, from, to)
	for _, month := range r.months {
		r.days += len(month.days)
	}
	r.every, err = everyFor(r.Feeder, r.Question, r.days)
	return r, errors.Join(err, r.Settings.Validate())
}

// monthRun is a billing month as it was run.
type monthRun struct {
	billingMonth
	// outcomes is by [day][site], for the days in run. passed holds the sound days that the sample passed over.
	run      []pastDay
	outcomes [][]outcome
	passed   []string
	// reckoned holds the days for the figures that need no schedule: those in run, and
	// also those in passed if the bill with no battery is such a figure.
	reckoned []pastDay
	// failed holds those of the skipped days that had their readings and sets, but no schedule.
	skipped, failed []Day
	// leastBills is by size.
	leastBills []float64
}

// dayRecord is a finished day: each site's outcome, or why there is none.
type dayRecord struct {
	Outcomes []outcome `json:"outcomes,omitempty"`
	Skipped  string    `json:"skipped,omitempty"`
	Failed   bool      `json:"failed,omitempty"`
}

// runMonth carries each site's state from one day that is run to the next, also across those that are not.
func (r *runner) runMonth(ctx context.Context, month billingMonth) (m monthRun, err error) {
	m.billingMonth = month
	builtIn := forecaster.New(r.Feeder, r.History, r.Weather)
	var before []outcome
	for _, s := range r.sites {
		before = append(before, outcome{End: s.monthStart()})
	}
	for i, day := range month.days {
		var record dayRecord
		d, err := r.recall(builtIn, day)
		if err == nil && month.runs(i, r.every) {
			record, err = journaled(r.Journal, day, func() (dayRecord, error) { return r.runDay(ctx, d, before) })
		}
		d.history = nil // It holds a forecast of every past day.
		switch {
		case ctx.Err() != nil:
			return m, ctx.Err()
		case d.steps == nil && errors.Is(err, fault.ErrInput):
			m.skipped = append(m.skipped, Day{day, err.Error()})
		case err != nil:
			return m, err
		case !month.runs(i, r.every):
			if m.passed = append(m.passed, day); r.sites[0].needsNoPlan() {
				m.reckoned = append(m.reckoned, d)
			}
		case record.Skipped != "":
			if m.skipped = append(m.skipped, Day{day, record.Skipped}); record.Failed {
				m.failed = append(m.failed, Day{day, record.Skipped})
			}
		default:
			m.reckoned = append(m.reckoned, d)
			m.run, m.outcomes, before = append(m.run, d), append(m.outcomes, record.Outcomes), record.Outcomes
		}
		r.report()
	}
	if len(m.run) < 2 {
		for _, day := range m.passed {
			m.skipped = append(m.skipped, Day{day, "too few days of its month could be run to stand for it"})
		}
		m.passed, m.reckoned = nil, m.run
	}
	if len(m.run) == 0 {
		return m, nil
	}
	m.leastBills, err = journaled(r.Journal, month.name, func() ([]float64, error) {
		bills := make([]float64, len(r.Batteries))
		return bills, r.each(ctx, len(bills), func(ctx context.Context, i int) (err error) {
			bills[i], err = r.sites[i+1].leastBill(ctx, m.reckoned)
			return err
		})
	})
	return m, err
}

// runDay leaves a day out for every site if one of them has no bill for it, so that all are compared on the same days.
func (r *runner) runDay(ctx context.Context, d pastDay, before []outcome) (dayRecord, error) {
	var request schedule.Request
	err := r.each(ctx, 1, func(context.Context, int) (err error) {
		request, err = r.request(d)
		return err
	})
	if errors.Is(err, fault.ErrInput) {
		return dayRecord{Skipped: err.Error()}, nil
	} else if err != nil {
		return dayRecord{}, err
	}
	outcomes, failures := make([]outcome, len(r.sites)), make([]error, len(r.sites))
	err = r.each(ctx, len(r.sites), func(ctx context.Context, i int) error {
		outcomes[i], failures[i] = r.sites[i].run(ctx, request, d, before[i])
		return ctx.Err()
	})
	for i, failure := range failures {
		if failure != nil {
			return dayRecord{Skipped: fmt.Sprintf("with %s: %v", r.sites[i].title, failure), Failed: true}, err
		}
	}
	return dayRecord{Outcomes: outcomes}, err
}

// run lets the batteries rest on a day with no schedule, where that can be billed. To leave such a day out would flatter them.
func (s site) run(ctx context.Context, request schedule.Request, d pastDay, before outcome) (outcome, error) {
	if s.needsNoPlan() {
		return s.rest(d, before), nil
	}
	o, err := s.operate(ctx, request, d, before)
	if err == nil || !s.isOneMeter() || errors.Is(err, fault.ErrInput) {
		return o, err
	}
	o = s.rest(d, before)
	o.Unplanned = err.Error()
	return o, nil
}

// each does some pieces of work, as cores come free.
func (r *runner) each(ctx context.Context, count int, work func(ctx context.Context, i int) error) error {
	jobs := make([]parallel.Job, count)
	for i := range jobs {
		jobs[i] = func(ctx context.Context) error {
			r.cores <- struct{}{}
			defer func() { <-r.cores }()
			return work(ctx, i)
		}
	}
	return parallel.Run(ctx, cap(r.cores), jobs...)
}

func (r *runner) report() {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.done++; r.Progress != nil {
		r.Progress(r.done, r.days)
	}
}

// journaled does a piece of work unless the journal has its result.
func journaled[T any](journal Journal, name string, work func() (T, error)) (result T, err error) {
	if journal == nil {
		return work()
	}
	if record := journal.Read(name); record != nil {
		if err := json.Unmarshal(record, &result); err != nil {
			return result, fault.Input("the study's record of %s is damaged: %w", name, err)
		}
		return result, nil
	}
	if result, err = work(); err != nil {
		return result, err
	}
	record, err := json.Marshal(result)
	if err != nil {
		return result, err
	}
	return result, journal.Write(name, record)
}
