package evaluate

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/effort"
	"gridgap/pipeline/internal/midday"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/parallel"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/solve"
)

// Run makes the other methods' plans, and tests them and the schedule on the same days.
func Run(ctx context.Context, request Request) (*Evaluation, error) {
	b, err := newTestbed(request)
	if err != nil {
		return nil, err
	}
	s := request.Schedule
	e := &Evaluation{
		Schema: Schema, Feeder: s.Feeder, Day: s.Day, RunID: s.RunID, Revision: s.Revision, Currency: s.Currency,
		Alpha: s.Alpha, Budget: s.Budget, Scenarios: len(b.test), Days: []string{}, TrainingDays: len(b.training),
		Methods: map[string]Method{},
	}
	if len(b.test) == 0 {
		e.Findings = []string{"No days were held out, so nothing was tested."}
		e.Bracket, err = b.narrow(ctx)
		return e, err
	}
	if err := b.solveNominals(ctx); err != nil {
		return nil, err
	}
	if err := b.testAll(ctx); err != nil {
		return nil, err
	}
	for _, past := range request.Test {
		e.Days = append(e.Days, past.Day)
	}
	for name, tested := range b.tested {
		e.Methods[name] = summarise(tested.days, b.tested[CLIGDT].days, tested.budget)
	}
	if b.Replay != nil {
		e.Ledger = b.ledger()
	}
	e.IGDTDelta, e.IntervalsAlpha, e.Coverage, e.Bracket = b.igdtDelta, b.intervalsAlpha, coverage(b.opened.Intervals.Set, b.test), b.bracket
	e.AC = cmp.Or(b.tested[CLIGDT].ac, b.tested[CLIGDTRule].ac)
	e.holdToPromise(b.tested[CLIGDTRule].days, b.tested[CLIGDTLive].days)
	e.Advice = e.advice(s)
	e.Findings = e.findings(s)
	return e, nil
}

// holdToPromise counts the days inside the set, and what the rule and live operation did on them.
func (e *Evaluation) holdToPromise(byRule, live []dayRecord) {
	inside := 0
	for _, day := range byRule {
		if !day.inside {
			continue
		}
		if inside++; day.failed {
			e.InsideFailures++
		}
		if day.shedKWh > penaltyKWh {
			e.InsideUnservedDays++
		}
	}
	e.Inside = float64(inside) / float64(len(byRule))
	for _, day := range live {
		e.Live = append(e.Live, *day.live)
	}
}

// testbed is one evaluation under way, from one start state.
type testbed struct {
	Request
	opened *published.Opened
	day    *site.Site
	// plan is the schedule's, or from another start one with a commitment that this allows.
	plan           *site.Plan
	training, test []site.Scenario
	// centre is the forecast that every method works from.
	centre site.Scenario
	// nominal is the best plan for the forecast as submitted, and corrected that for the centre.
	nominal, corrected *search.Nominal
	budget             float64
	*results
}

// results is what the testbeds of one evaluation share.
type results struct {
	started time.Time
	// Each of these is written by one job.
	igdtDelta, intervalsAlpha float64
	bracket                   *schedule.Bracket
	// scheduled holds, by start, the solve of each further schedule that a replayed day needs.
	scheduled sync.Map

	mutex  sync.Mutex
	tested map[string]tested
}

// tested is a method's days, and the budget that they are held against.
type tested struct {
	days   []dayRecord
	budget float64
	// ac is nil unless the trial asks for it.
	ac *schedule.ACCheck
}

func newTestbed(request Request) (*testbed, error) {
	if request.Feeder == nil || request.Forecast == nil || request.Schedule == nil {
		return nil, fault.Input("an evaluation needs a feeder, a forecast and a schedule")
	}
	// Every method plans within the limits that the schedule had.
	o, err := published.Open(request.Feeder, request.Forecast, request.Schedule)
	if err != nil {
		return nil, err
	}
	if request.Replay != nil && (len(request.Test) != 1 || o.First > 0) {
		return nil, fault.Input("a replayed day is planned from midnight, and tested on the one day that happened")
	}
	b := &testbed{Request: request, opened: o, day: o.Site, plan: o.Plan.Plan, centre: o.Forecast, budget: request.Schedule.Budget}
	b.results = &results{started: time.Now(), tested: map[string]tested{}}
	if set := o.Schedule.DaySet; set != nil {
		if b.centre, err = published.ToScenario(b.day, set.CorrectedKW); err != nil {
			return nil, err
		}
	}
	training := request.Training[:min(len(request.Training), effort.MeanDays(model.Size(b.day)))]
	if b.training, err = published.ToScenarios(b.day, midday.Scenarios(training, o.First)); err != nil {
		return nil, err
	}
	b.test, err = published.ToScenarios(b.day, midday.Scenarios(request.Test, o.First))
	return b, err
}

// testAll runs the methods on every core, the slowest first. Each has a planner
// of its own, so the order in which they finish changes nothing.
func (b *testbed) testAll(ctx context.Context) error {
	jobs := []parallel.Job{func(ctx context.Context) (err error) {
		b.bracket, err = b.narrow(ctx)
		return err
	}}
	for i, trial := range b.trials() {
		if !trial.applies || !b.wants(trial.name) {
			continue
		}
		jobs = append(jobs, func(ctx context.Context) error {
			b.report("testing " + trial.name)
			own, err := b.testbedFor(ctx, trial.name)
			if err != nil {
				return err
			}
			result, err := own.runThrough(ctx, own.trials()[i])
			b.mutex.Lock()
			defer b.mutex.Unlock()
			b.tested[trial.name] = result
			return err
		})
	}
	return parallel.Run(ctx, runtime.GOMAXPROCS(0), jobs...)
}

// trial is the test of one method. ac has its days go through the AC power flow too.
type trial struct {
	name        string
	applies, ac bool
	method
}

func (b *testbed) trials() []trial {
	trained, hasStorage, ofDays := len(b.training) > 0, len(b.day.Stores) > 0, b.Schedule.DaySet != nil
	return []trial{
		{CLIGDTLive, b.Live && b.Schedule.Replan == nil && b.Forecast.Kept == nil, true, &replanned{}},
		{PerfectForesight, true, false, foresight{}},
		{TSSPUnclipped, trained, false, &planned{planning: b.tssp(b.training)}},
		{TSSP, trained, false, &planned{planning: b.tssp(clipped(b.training, b.opened.Intervals.Set))}},
		{CLIGDTIntervals, ofDays && b.Ladder != nil, false, &planned{planning: b.intervals}},
		{IGDT, true, false, &planned{planning: b.igdt}},
		{CLIGDTRule, true, true, &ruled{}},
		{CLIGDT, true, !ofDays, &planned{planning: b.published}},
		{CLIGDTUnspent, !ofDays, false, &planned{planning: b.unspent}},
		{Deterministic, true, false, &planned{planning: b.deterministic}},
		{SelfConsumption, hasStorage, false, &unplanned{wish: selfConsuming}},
		{Idle, hasStorage, false, &unplanned{wish: idling}},
	}
}

func (b *testbed) narrow(ctx context.Context) (*schedule.Bracket, error) {
	request := schedule.Request{Feeder: b.Feeder, Forecast: b.Forecast, Ladder: b.Ladder, Settings: b.Schedule.Provenance.Settings}
	return solve.Narrow(ctx, request, b.Schedule)
}

// wants reports whether the settings ask for a method. The schedule itself is always tested.
func (b *testbed) wants(name string) bool {
	return name == CLIGDT || name == CLIGDTRule || b.Schedule.Provenance.Settings.Baselines.Has(name)
}

func (b *testbed) report(activity string) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if b.Progress != nil {
		b.Progress(schedule.Progress{Activity: activity, Alpha: b.Schedule.Alpha, Elapsed: time.Since(b.started)})
	}
}
