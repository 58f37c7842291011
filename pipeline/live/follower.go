package live

import (
	"context"
	"fmt"
	"slices"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/audit"
	"gridgap/pipeline/internal/midday"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/schedule"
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
	// whole is the schedule's whole day, and rated the same within the limits that have been narrowed since, which derated names.
	whole, rated *site.Site
	derated      []string
	// The rest are of the steps that the schedule planned, from first on.
	first   int
	planned *site.Site
	plan    *site.Plan
	rule    rule.Rule
	set     sets.Unfolding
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
	o, err := published.Open(request.Feeder, s.Forecast(request.Feeder), s)
	if err != nil {
		return nil, err
	}
	if _, err := published.ToPlan(o.Whole, s.Plan); err != nil {
		return nil, err
	}
	f := &Follower{request: request, whole: o.Whole, first: o.First, planned: o.Site, plan: o.Plan.Plan}
	if f.rated, f.derated, err = derate(request, o); err != nil {
		return nil, err
	}
	var policy rule.Policy
	if f.rule, policy, err = o.ToRule(o.Schedule); err != nil {
		return nil, err
	}
	training, err := published.ToScenarios(o.Site, midday.Scenarios(request.Training, o.First))
	if err != nil {
		return nil, err
	}
	f.set, f.outlook = audit.Unfolding(o.Site, o.Set, policy), newOutlook(o.Site, dimmed(o.Site, training, o.Schedule.BrightestKW))
	f.meters = newMeters(f.whole, training, s.BrightestKW, request.Exact)
	return f, nil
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
	d, err := f.resumeAt(ctx, before, t)
	if err != nil {
		return before, Receipt{}, err
	}
	if t < len(d.steps) { // The schedule was made after it.
		after, receipt := f.again(d.progress(before.Rest, before.EndState), t, m)
		return after, receipt, nil
	}
	if skipped := t - len(before.Steps); skipped > 0 {
		d.warn("%s", f.gapWarning(len(before.Steps), t))
	}
	if f.derated != nil {
		d.warn("the feeder has changed since revision %d was planned, and the setpoints keep to its new limits: %s", d.Revision, list(f.derated))
	}
	answered, err := d.advance(ctx, m, Replanned)
	if err != nil {
		return before, Receipt{}, err
	}
	rest, end := answered.ahead()
	step := &d.steps[t]
	step.Guard, step.Fallback = guardOf(answered.rest, *step, rest), fallbackOf(f.rated, *step)
	return d.progress(rest, end), Receipt{Step: t, Verdict: Answered}, nil
}

func (f *Follower) gapWarning(from, to int) string {
	return fmt.Sprintf("nothing was measured from %s to %s: the site is taken to have kept to the rule, on estimated values", f.whole.Clock(from), f.whole.Clock(to))
}

func (f *Follower) stepOf(at time.Time) (int, error) {
	times, step := f.whole.Times, time.Duration(f.request.Feeder.Step)
	if at.Before(times[0]) || !at.Before(times[len(times)-1].Add(step)) {
		return 0, fault.Input("the measurement is for %s, which is not on %s, the schedule's day", at.In(times[0].Location()).Format(time.RFC3339), f.request.Schedule.Day)
	}
	return int(at.Sub(times[0]) / step), nil
}

// again takes a measurement of a step that has gone by. Only its estimates can learn from it.
func (f *Follower) again(p Progress, t int, m Measurement) (Progress, Receipt) {
	step, clock := p.Steps[t], f.whole.Clock(t)
	late, differs := map[string]float64{}, false
	for s, source := range f.whole.Series {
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
			f.request.Schedule.Day, step, max(len(before.Steps), f.first), f.whole.Steps)
	}
	if err := f.meters.checkNames(Measurement{State: measured}); err != nil {
		return nil, err
	}
	d, err := f.resumeAt(ctx, before, step)
	if err != nil {
		return nil, err
	}
	if known := max(len(before.Steps), f.first); known < step {
		d.warn("%s", f.gapWarning(known, step))
	} else if d.steps[step-1].RestsOnEstimates {
		d.warn("the cost of the steps before %s rests in part on estimated values", f.whole.Clock(step))
	}
	d.takeState(d.possible(measured))
	resume := &schedule.Resume{Replan: d.replan(), Done: planOf(d.steps), BoughtKW: d.BoughtKW, ReserveKWh: f.request.Schedule.ReserveKWh, Warnings: d.warnings}
	for t, kw := range d.BoughtKW[:min(step, len(d.BoughtKW))] {
		resume.Done.Grid.ImportKW[t], resume.Done.Grid.ExportKW[t] = max(kw, 0), max(-kw, 0)
	}
	return resume, nil
}
