package solve

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/accheck"
	"gridgap/pipeline/internal/effort"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
)

// checkAC runs the power flow on the forecast, the worst scenario found and the
// rule's states. To set a margin it takes the training days too, as the held-out
// days are not the solver's to see. With days it checks what is promised: the
// rule, on the days in the set, of which the first are already followed.
func (j *job) checkAC(ctx context.Context, final *finalPlan, followed []site.Outcome) (*schedule.ACCheck, error) {
	plan := final.Plan.Plan
	checker, err := accheck.New(j.Feeder, final.Site)
	if err != nil {
		return nil, err
	}
	recourse := final.planner.RecourseOf(plan)
	defer recourse.Close()
	run := recourse.Run
	if final.days != nil {
		run = func(ctx context.Context, scenario robust.Matrix) (site.Outcome, error) {
			return final.planner.Follow(ctx, plan, final.rule, scenario)
		}
	}
	add := func(name string, scenario robust.Matrix, outcome site.Outcome) error {
		if outcome.BreaksLimits() { // No margin mends such a day.
			return nil
		}
		return checker.Add(name, plan, scenario, outcome.Actions)
	}
	operate := func(name string, scenario robust.Matrix) error {
		outcome, err := run(ctx, scenario)
		if err != nil {
			return err
		}
		return add(name, scenario, outcome)
	}
	errs := []error{operate("forecast", final.Forecast), operate("worst scenario found", final.worst.Scenario)}
	names := []string{"rule at low load", "rule at the forecast", "rule at high load"}
	for i, deviations := range [][]float64{final.rule.Lower, make([]float64, final.Steps), final.rule.Upper} {
		errs = append(errs, checker.Add(names[i], plan, final.Set.Typical(deviations), final.rule.Along(deviations)))
	}
	for i, past := range j.Training {
		switch {
		case !j.Settings.ACMargin || !final.HasLines() || final.days != nil && !final.days.Contains(past.KW):
		case final.days != nil && i < len(followed):
			errs = append(errs, add("training day "+past.Day, past.KW, followed[i]))
		default:
			errs = append(errs, operate("training day "+past.Day, past.KW))
		}
	}
	if i := slices.IndexFunc(errs, func(err error) bool { return err != nil }); i >= 0 {
		return nil, errs[i]
	}
	return checker.Result(), nil
}

// widen adds a breach to the margin, with some to spare: the next plan finds new ways to the limit.
func widen(margin *schedule.ACMargin, breach accheck.Breach) {
	const overshoot, leastStep = 1.2, 1e-4
	for field, excess := range map[*float64]float64{&margin.RaiseMinPU: breach.BelowPU, &margin.LowerMaxPU: breach.AbovePU, &margin.LineShare: breach.LineShare} {
		if excess > 0 {
			*field += overshoot*excess + leastStep
		}
	}
}

// foreseeMargin measures the losses that the linear model leaves out, where the
// nominal plan meets its limits on past days. With that margin the first search
// usually passes the AC check. It returns nil if no margin is needed.
func (j *job) foreseeMargin(ctx context.Context, nominal *search.Nominal) (*schedule.ACMargin, error) {
	planner, plan := nominal.Planner(), nominal.Certificate.Plan
	checker, err := accheck.New(j.Feeder, planner.Site)
	if err != nil || !planner.HasLines() {
		return nil, err
	}
	recourse := planner.RecourseOf(plan)
	defer recourse.Close()
	for _, scenario := range append([]robust.Matrix{planner.Forecast}, j.training[:min(effort.MarginDays, len(j.training))]...) {
		outcome, err := recourse.Run(ctx, scenario)
		if err == nil && !outcome.BreaksLimits() {
			err = checker.Add("", plan, scenario, outcome.Actions)
		}
		if err != nil {
			return nil, err
		}
	}
	breach := accheck.BreachOf(j.Feeder.Voltage, checker.Result().Cases...)
	if breach.IsZero() {
		return nil, nil
	}
	margin := &schedule.ACMargin{Foreseen: true}
	widen(margin, breach)
	return margin, nil
}

// solveWithMargin solves again with ever more margin, until the AC check passes.
func (j *job) solveWithMargin(ctx context.Context, nominal *search.Nominal) (*schedule.Result, error) {
	ofDays := j.Settings.Set == settings.Days
	var result *schedule.Result
	if ofDays {
		margin, err := j.foreseeMargin(ctx, nominal)
		if margin != nil {
			result, err = j.solveTightened(ctx, *margin)
		}
		if err != nil && !errors.Is(err, fault.ErrNoSchedule) {
			return nil, err
		}
	}
	if result == nil {
		var err error
		if result, err = j.solve(ctx, nominal); err != nil {
			return nil, err
		}
	}
	first := result.Schedule
	margin := schedule.ACMargin{AlphaWithout: first.Alpha, FirstStageCostWithout: first.FirstStageCost, WorstCaseBoundWithout: first.WorstCaseBound}
	if first.AC.Margin != nil {
		margin = *first.AC.Margin
	}
	for round := 0; round < effort.MarginRounds && !result.Schedule.AC.Passed && result.Schedule.Stopped != schedule.TimeLimit; round++ {
		widen(&margin, accheck.BreachOf(j.Feeder.Voltage, result.Schedule.AC.Cases...))
		j.Warm = result.Warm
		tighter, err := j.solveTightened(ctx, margin)
		if errors.Is(err, fault.ErrNoSchedule) && ofDays {
			// The margin is on unasked here, and must not cost the day its schedule.
			result.Schedule.Warnings = append(result.Schedule.Warnings, "a wider AC margin left no schedule: "+err.Error())
			break
		}
		if errors.Is(err, errNoRoom) {
			return nil, fault.NoSchedule("no AC margin can mend this day: %s", describeBreach(j.Feeder, result.Schedule.AC))
		}
		if result = tighter; err != nil {
			return nil, err
		}
	}
	return result, nil
}

var errNoRoom = fault.NoSchedule("it leaves no room between the limits")

func (j *job) solveTightened(ctx context.Context, margin schedule.ACMargin) (*schedule.Result, error) {
	least, most := j.Feeder.Voltage.MinPU+margin.RaiseMinPU, j.Feeder.Voltage.MaxPU-margin.LowerMaxPU
	if least >= most || margin.LineShare >= 1 {
		return nil, errNoRoom
	}
	var result *schedule.Result
	nominal, err := j.solveNominal(ctx, &margin)
	if err == nil {
		result, err = j.solve(ctx, nominal)
	}
	if errors.Is(err, fault.ErrNoSchedule) {
		return nil, fmt.Errorf("with the AC margin's voltage limits of %.4f to %.4f pu and lines at %.1f%%: %w",
			least, most, 100*(1-margin.LineShare), err)
	}
	if err == nil {
		result.Schedule.AC.Margin = &margin
	}
	return result, err
}
