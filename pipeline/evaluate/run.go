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
	for name, days := range b.records {
		e.Methods[name] = summarise(days, b.records[CLIGDT], s.Budget)
	}
	e.IGDTDelta, e.Coverage, e.AC = b.igdtDelta, coverage(b.set, b.test), b.ac
	e.IntervalsAlpha, e.Inside, e.InsideFailures = b.intervalsAlpha, float64(b.inside)/float64(len(b.test)), b.insideFailures
	e.Live, e.Bracket, e.Advice = b.live, b.bracket, e.advice(s)
	e.Findings = e.findings(s)
	if _, tested := e.Methods[SelfConsumption]; !tested && b.wants(SelfConsumption) && len(request.Feeder.Storage) > 0 {
		e.Findings = append(e.Findings, "Self-consumption is left out: it has no plan that keeps the limits on the forecast.")
	}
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
	started            time.Time

	// Each of these is written by one job.
	igdtDelta, intervalsAlpha float64
	inside, insideFailures    int
	ac                        *schedule.ACCheck
	bracket                   *schedule.Bracket
	live                      []LiveDay

	mutex   sync.Mutex
	records map[string][]dayRecord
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
	request.Training, request.Test = midday.Scenarios(request.Training, part.First), midday.Scenarios(request.Test, part.First)
	// Every method plans within the limits that the schedule had.
	limits := published.Reserved(request.Feeder, request.Schedule.ReserveKWh)
	if ac := request.Schedule.AC; ac != nil {
		limits = accheck.Tightened(limits, ac.Margin)
	}
	b := &bench{Request: request, started: time.Now(), records: map[string][]dayRecord{}}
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
	add := func(applies bool, name string, test func(context.Context) ([]dayRecord, error)) {
		if !applies || !b.wants(name) {
			return
		}
		jobs = append(jobs, func(ctx context.Context) error {
			b.report("testing " + name)
			records, err := test(ctx)
			if records != nil {
				b.mutex.Lock()
				defer b.mutex.Unlock()
				b.records[name] = records
			}
			return err
		})
	}
	add(b.Live && b.Forecast.Kept == nil, CLIGDTLive, b.testLive)
	add(true, PerfectForesight, b.testForesight)
	add(len(b.training) > 0, TSSPUnclipped, b.planned(b.tssp(b.training)))
	add(len(b.training) > 0, TSSP, b.planned(b.tssp(clipped(b.training, b.set))))
	add(b.days != nil && b.Ladder != nil, CLIGDTIntervals, b.planned(b.intervals))
	add(true, IGDT, b.planned(b.igdt))
	add(true, CLIGDTRule, b.testRule)
	add(true, CLIGDT, b.testSchedule)
	add(b.days == nil, CLIGDTUnspent, b.planned(b.unspent))
	add(true, Deterministic, b.planned(b.deterministic))
	add(len(b.Feeder.Storage) > 0, SelfConsumption, b.testSelfConsumption)
	return parallel.Run(ctx, runtime.GOMAXPROCS(0), jobs...)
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
