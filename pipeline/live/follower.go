package live

import (
	"context"
	"fmt"
	"slices"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/accheck"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/midday"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
)

// Request is a schedule to follow.
type Request struct {
	// Feeder holds the state that the schedule's day was planned from.
	Feeder   *feeder.Feeder
	Schedule *schedule.Schedule
	// Current is the feeder as it is defined now, if that may have changed since. The setpoints keep to the narrower limits of the two.
	Current *feeder.Feeder
	// Training is the solver's. It shows how an error now carries into later steps, and may be empty.
	Training []ambiguity.Scenario
	// Start is the real state at midnight, where that is known.
	Start feeder.State
	// DayBefore, if it was followed, shows what the sensors were saying up to midnight.
	DayBefore Progress
	// Patience is how long a new plan may take before the last rule answers. Zero is no limit.
	Patience time.Duration
	// Exact takes every finite load and PV value as true, however unlikely.
	Exact bool
}

// Follower answers the steps of one schedule. It is read-only, and safe to share.
type Follower struct {
	request Request
	// limits is the feeder with the schedule's reserves and AC margin, and whole its day.
	limits   *feeder.Feeder
	forecast *series.Forecast
	whole    *dispatch.Day
	// rated is whole within the limits that have been narrowed since, which derated names.
	rated   *dispatch.Day
	derated []string
	// The rest are of the steps that the schedule planned, from first on.
	first   int
	day     *dispatch.Day
	plan    *dispatch.Plan
	rule    dispatch.Rule
	set     set
	outlook *outlook
	meters  meters
}

// New reads a schedule for following. An error matches fault.ErrInput.
func New(request Request) (*Follower, error) {
	s := request.Schedule
	switch {
	case request.Feeder == nil || s == nil:
		return nil, fault.Input("following a day needs a feeder and a schedule")
	case s.Schema != schedule.Schema:
		return nil, fault.Input("this is not a schedule: its schema is %.60q, not %s", s.Schema, schedule.Schema)
	case s.Settlement != request.Feeder.Grid.Terms() && (s.Settlement != "" || request.Feeder.Grid.Terms() != feeder.DayAhead):
		return nil, fault.Input("the schedule is not for the settlement of feeder %s, which is %s", request.Feeder.Name, request.Feeder.Grid.Terms())
	}
	withMargin := func(site *feeder.Feeder) *feeder.Feeder {
		if s.AC == nil {
			return site
		}
		return accheck.Tightened(site, s.AC.Margin)
	}
	reserved := published.Reserved(request.Feeder, s.ReserveKWh)
	f := &Follower{request: request, limits: withMargin(reserved), forecast: s.Forecast(request.Feeder)}
	var err error
	if f.whole, err = dispatch.NewDay(f.limits, f.forecast); err != nil {
		return nil, err
	}
	narrowed := derate(reserved, request.Current, f.whole.Steps)
	if f.rated, f.derated = f.whole, narrowed.changes; f.derated != nil {
		if f.rated, err = dispatch.NewDay(withMargin(narrowed.Feeder), f.forecast); err != nil {
			return nil, err
		}
	}
	if _, err := published.ToPlan(f.whole, s.Plan); err != nil {
		return nil, err
	}
	return f, f.readPlanned()
}

func (f *Follower) readPlanned() error {
	part, err := midday.Planned(f.limits, f.forecast, f.request.Schedule)
	if err != nil {
		return err
	}
	if f.first, f.day = part.First, f.whole; f.first > 0 {
		if f.day, err = dispatch.NewDay(part.Feeder, part.Forecast); err != nil {
			return err
		}
	}
	if f.plan, err = published.ToPlan(f.day, part.Schedule.Plan); err != nil {
		return err
	}
	var policy dispatch.Policy
	if f.rule, policy, err = (published.Plan{Day: f.day, Plan: f.plan}).ToRule(part.Schedule); err != nil {
		return err
	}
	if f.set, err = setOf(f.day, part.Schedule, policy); err != nil {
		return err
	}
	training, err := published.ToScenarios(f.day, midday.Scenarios(f.request.Training, f.first))
	if err != nil {
		return err
	}
	f.outlook = newOutlook(f.day, dimmed(f.day, training, part.Schedule.BrightestKW))
	f.meters = newMeters(f.whole, training, f.request.Schedule.BrightestKW, f.request.Exact)
	return nil
}

// Step takes one measurement, and returns the day with that step answered. It
// changes none of its arguments. A step that has an answer never gets another.
//
// An error matches fault.ErrInput for a measurement of another day, or of a series
// or device that the feeder lacks. Otherwise it is the context's.
func (f *Follower) Step(ctx context.Context, before Progress, m Measurement) (Progress, Receipt, error) {
	t, err := f.stepOf(m.Time)
	if err == nil {
		err = f.meters.checkNames(m)
	}
	if err != nil {
		return before, Receipt{}, err
	}
	if t < len(before.Steps) {
		after, receipt := f.again(before, t, m)
		return after, receipt, nil
	}
	j, err := f.journeyTo(ctx, before, t)
	if err != nil {
		return before, Receipt{}, err
	}
	if t < len(j.steps) { // The schedule was made after it.
		after, receipt := f.again(j.progress(before.Rest, before.EndState), t, m)
		return after, receipt, nil
	}
	if skipped := t - len(before.Steps); skipped > 0 {
		j.warn("%s", f.gapWarning(len(before.Steps), t))
	}
	if f.derated != nil {
		j.warn("the feeder has changed since revision %d was planned, and the setpoints keep to its new limits: %s", j.Revision, list(f.derated))
	}
	answered, err := j.advance(ctx, m, Replanned)
	if err != nil {
		return before, Receipt{}, err
	}
	rest, end := answered.ahead()
	step := &j.steps[t]
	step.Guard, step.Fallback = guardOf(answered.day, *step, rest), fallbackOf(f.rated, *step)
	return j.progress(rest, end), Receipt{Step: t, Verdict: Answered}, nil
}

func (f *Follower) gapWarning(from, to int) string {
	return fmt.Sprintf("nothing was measured from %s to %s: the site is taken to have kept to the rule, on estimated values", f.whole.Clock(from), f.whole.Clock(to))
}

func (f *Follower) stepOf(moment time.Time) (int, error) {
	times, step := f.whole.Times, time.Duration(f.limits.Step)
	if moment.Before(times[0]) || !moment.Before(times[len(times)-1].Add(step)) {
		return 0, fault.Input("the measurement is for %s, which is not on %s, the schedule's day", moment.In(times[0].Location()).Format(time.RFC3339), f.forecast.Day)
	}
	return int(moment.Sub(times[0]) / step), nil
}

// again takes a measurement of a step that has gone by. Only its estimates can learn from it.
func (f *Follower) again(p Progress, t int, m Measurement) (Progress, Receipt) {
	step, clock := p.Steps[t], f.whole.Clock(t)
	late, differs := map[string]float64{}, false
	for s, source := range f.whole.Sources {
		kw, given := m.KW[source.Name]
		earlier, cameLate := step.LateKW[source.Name]
		doubted, wasDoubted := step.PassedOverKW[source.Name]
		switch {
		case cameLate:
			late[source.Name], differs = earlier, differs || given && kw != earlier
		case !given || wasDoubted && kw == doubted || f.meters.doubts(p.Steps[:t], s, kw) != believed:
		case slices.Contains(step.Estimated, source.Name):
			late[source.Name] = kw
		default:
			differs = differs || kw != step.SeriesKW[source.Name]
		}
	}
	receipt := Receipt{Step: t, Verdict: Repeated, Warnings: []string{fmt.Sprintf("the step at %s has gone by or has its answer, which stands", clock)}}
	if len(late) > len(step.LateKW) {
		p.Steps = slices.Clone(p.Steps)
		p.Steps[t].LateKW, receipt.Verdict = late, Late
		receipt.Warnings = []string{fmt.Sprintf("the measurement for %s came after that step was settled on estimates: it changes no setpoint, and is kept for the history", clock)}
	}
	if differs {
		receipt.Warnings = append(receipt.Warnings, fmt.Sprintf("its values differ from those first measured for %s, which are kept", clock))
	}
	return p, receipt
}

// Run follows the day through some measurements, in the order given.
func (f *Follower) Run(ctx context.Context, measurements []Measurement) (*Dispatch, error) {
	s := f.request.Schedule
	d := &Dispatch{Schema: Schema, Feeder: s.Feeder, Day: s.Day, Currency: s.Currency, Budget: s.Budget, Steps: []Step{}, Warnings: []string{}}
	var p Progress
	for _, m := range measurements {
		after, receipt, err := f.Step(ctx, p, m)
		if err != nil {
			return nil, err
		}
		p, d.Warnings = after, append(d.Warnings, receipt.Warnings...)
	}
	if len(p.Steps) == 0 {
		return nil, fault.Input("no step of %s is measured", s.Day)
	}
	last := p.Steps[len(p.Steps)-1]
	d.Cost, d.Inside, d.Bound, d.Complete = last.CostSoFar, last.Inside, last.Bound, len(p.Steps) == f.whole.Steps
	d.Steps, d.Rest, d.EndState = p.Steps, p.Rest, p.EndState
	return d, nil
}

// Resume returns the day as a step begins, to plan its rest again. The steps before
// it that have no answer are assumed, and measured overrides the devices' state.
func (f *Follower) Resume(ctx context.Context, before Progress, step int, measured feeder.State) (*schedule.Resume, error) {
	if step < max(len(before.Steps), f.first, 1) || step >= f.whole.Steps {
		return nil, fault.Input("%s cannot be planned again from step %d: %d of its %d steps have gone by",
			f.forecast.Day, step, max(len(before.Steps), f.first), f.whole.Steps)
	}
	if err := f.meters.checkNames(Measurement{State: measured}); err != nil {
		return nil, err
	}
	j, err := f.journeyTo(ctx, before, step)
	if err != nil {
		return nil, err
	}
	if known := max(len(before.Steps), f.first); known < step {
		j.warn("%s", f.gapWarning(known, step))
	} else if j.steps[step-1].RestsOnEstimates {
		j.warn("the cost of the steps before %s rests in part on estimated values", f.whole.Clock(step))
	}
	j.takeState(j.possible(measured))
	resume := &schedule.Resume{Replan: j.replan(), Done: planOf(j.steps), BoughtKW: j.BoughtKW, ReserveKWh: f.request.Schedule.ReserveKWh, Warnings: j.warnings}
	for t, kw := range j.BoughtKW[:min(step, len(j.BoughtKW))] {
		resume.Done.Grid.ImportKW[t], resume.Done.Grid.ExportKW[t] = max(kw, 0), max(-kw, 0)
	}
	return resume, nil
}
