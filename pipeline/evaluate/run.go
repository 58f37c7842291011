package evaluate

import (
	"context"
	"runtime"
	"sync"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/accheck"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/midday"
	"gridgap/pipeline/internal/parallel"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/solve"
)

// Run makes the other methods' plans, and tests them and the schedule on the same days.
func Run(ctx context.Context, request Request) (*Evaluation, error) {
	b, err := newBench(request)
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
	e.IGDTDelta, e.Coverage, e.AC = b.igdtDelta, coverage(b.set, b.test), b.ac
	e.IntervalsAlpha, e.Inside, e.InsideFailures = b.intervalsAlpha, float64(b.inside)/float64(len(b.test)), b.insideFailures
	e.InsideUnservedDays, e.Live, e.Bracket, e.Advice = b.insideUnserved, b.live, b.bracket, e.advice(s)
	e.Findings = e.findings(s)
	return e, nil
}

// bench is one evaluation under way.
type bench struct {
	Request
	day            *dispatch.Day
	plan           *dispatch.Plan
	set            robust.Set
	training, test []robust.Matrix
	// days is the schedule's set if it is one of days, and centre the forecast that every method works from.
	days   *dayset.Set
	centre robust.Matrix
	// nominal is the best plan for the forecast as submitted, and corrected that for the centre.
	nominal, corrected *search.Nominal
	budget             float64
	*results
}

// results is what the benches of one evaluation share.
type results struct {
	started time.Time
	// Each of these is written by one job.
	igdtDelta, intervalsAlpha              float64
	inside, insideFailures, insideUnserved int
	ac                                     *schedule.ACCheck
	bracket                                *schedule.Bracket
	live                                   []LiveDay
	// scheduled holds, by start, the solve of each further schedule that a replayed day needs.
	scheduled sync.Map

	mutex  sync.Mutex
	tested map[string]tested
}

// tested is a method's days, and the budget that they are held against.
type tested struct {
	days   []dayRecord
	budget float64
}

func newBench(request Request) (*bench, error) {
	if request.Feeder == nil || request.Forecast == nil || request.Schedule == nil {
		return nil, fault.Input("an evaluation needs a feeder, a forecast and a schedule")
	}
	part, err := midday.Planned(request.Feeder, request.Forecast, request.Schedule)
	if err != nil {
		return nil, err
	}
	request.Feeder, request.Forecast, request.Schedule, request.Ladder = part.Feeder, part.Forecast, part.Schedule, midday.Ladder(request.Ladder, part.First)
	if request.Replay != nil && (len(request.Test) != 1 || part.First > 0) {
		return nil, fault.Input("a replayed day is planned from midnight, and tested on the one day that happened")
	}
	request.Training, request.Test = midday.Scenarios(request.Training, part.First), midday.Scenarios(request.Test, part.First)
	// Every method plans within the limits that the schedule had.
	limits := published.Reserved(request.Feeder, request.Schedule.ReserveKWh)
	if ac := request.Schedule.AC; ac != nil {
		limits = accheck.Tightened(limits, ac.Margin)
	}
	b := &bench{Request: request, budget: request.Schedule.Budget, results: &results{started: time.Now(), tested: map[string]tested{}}}
	if b.day, err = dispatch.NewDay(limits, request.Forecast); err != nil {
		return nil, err
	}
	if b.plan, err = published.ToPlan(b.day, request.Schedule.Plan); err != nil {
		return nil, err
	}
	if b.set, err = published.ToSet(b.day, request.Schedule); err != nil {
		return nil, err
	}
	if b.centre = b.day.Forecast; request.Schedule.DaySet != nil {
		if b.days, err = published.ToDaySet(b.day, request.Schedule.DaySet); err != nil {
			return nil, err
		}
		if b.centre, err = published.ToScenario(b.day, request.Schedule.DaySet.CorrectedKW); err != nil {
			return nil, err
		}
	}
	if b.training, err = published.ToScenarios(b.day, request.Training); err != nil {
		return nil, err
	}
	b.training = search.TrainingDays(b.day, b.training)
	b.test, err = published.ToScenarios(b.day, request.Test)
	return b, err
}

// testAll runs the methods on every core, the slowest first. Each has a planner
// of its own, so the order in which they finish changes nothing.
func (b *bench) testAll(ctx context.Context) error {
	jobs := []parallel.Job{func(ctx context.Context) (err error) {
		b.bracket, err = b.narrow(ctx)
		return err
	}}
	for i, trial := range b.trials() {
		if !trial.applies || !b.wants(trial.method) {
			continue
		}
		jobs = append(jobs, func(ctx context.Context) error {
			b.report("testing " + trial.method)
			own, err := b.benchFor(ctx, trial.method)
			if err != nil {
				return err
			}
			days, err := own.trials()[i].run(ctx)
			b.mutex.Lock()
			defer b.mutex.Unlock()
			b.tested[trial.method] = tested{days, own.budget}
			return err
		})
	}
	return parallel.Run(ctx, runtime.GOMAXPROCS(0), jobs...)
}

// trial is the test of one method.
type trial struct {
	method  string
	applies bool
	run     func(context.Context) ([]dayRecord, error)
}

func (b *bench) trials() []trial {
	trained, hasStorage := len(b.training) > 0, len(b.Feeder.Storage) > 0
	return []trial{
		{CLIGDTLive, b.Live && b.Forecast.Kept == nil, b.testLive},
		{PerfectForesight, true, b.testForesight},
		{TSSPUnclipped, trained, b.planned(b.tssp(b.training))},
		{TSSP, trained, b.planned(b.tssp(clipped(b.training, b.set)))},
		{CLIGDTIntervals, b.days != nil && b.Ladder != nil, b.planned(b.intervals)},
		{IGDT, true, b.planned(b.igdt)},
		{CLIGDTRule, true, b.testRule},
		{CLIGDT, true, b.testSchedule},
		{CLIGDTUnspent, b.days == nil, b.planned(b.unspent)},
		{Deterministic, true, b.planned(b.deterministic)},
		{SelfConsumption, hasStorage, b.unplanned(b.day.SelfConsumption)},
		{Idle, hasStorage, b.unplanned(b.idle)},
	}
}

func (b *bench) narrow(ctx context.Context) (*schedule.Bracket, error) {
	request := schedule.Request{Feeder: b.Feeder, Forecast: b.Forecast, Ladder: b.Ladder, Settings: b.Schedule.Provenance.Settings}
	return solve.Narrow(ctx, request, b.Schedule)
}

// wants reports whether the settings ask for a method. The schedule itself is always tested.
func (b *bench) wants(name string) bool {
	return name == CLIGDT || name == CLIGDTRule || b.Schedule.Provenance.Settings.Baselines.Has(name)
}

func (b *bench) report(activity string) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if b.Progress != nil {
		b.Progress(schedule.Progress{Activity: activity, Alpha: b.Schedule.Alpha, Elapsed: time.Since(b.started)})
	}
}
