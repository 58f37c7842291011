package solve

import (
	"context"
	"io"
	"math"
	"slices"

	"gridgap/internal/zones"
	"gridgap/pipeline/engine"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/schedule"
)

// publish turns a search's result into a schedule. It runs past the time limit,
// as its few small LPs take well under a second.
func (j *job) publish(ctx context.Context, problem search.Problem, found *search.Result) (*schedule.Schedule, error) {
	alpha := j.Ladder.Alpha(found.Certified)
	j.report(schedule.Progress{Activity: "checking", Alpha: alpha})
	final, err := j.finalise(ctx, problem, found)
	if err != nil {
		return nil, err
	}
	highs, err := engine.Setup(ctx, io.Discard)
	if err != nil {
		return nil, err
	}

	day, plan, bound, quoted := final.Site, final.Plan.Plan, final.proof.Bound, final.Quoted
	s := &schedule.Schedule{
		Schema:         schedule.Schema,
		Feeder:         j.Feeder.Name,
		Day:            j.Forecast.Day,
		Currency:       j.Feeder.Currency,
		Times:          day.Times,
		Settlement:     j.Feeder.Grid.Terms(),
		SetKind:        j.Settings.Set,
		Alpha:          alpha,
		AlphaUpper:     j.alphaUpper(found),
		Stopped:        j.stopped(found),
		Gamma:          j.Ladder.Gamma,
		BracketFollows: problem.LeavesLowerBounds() && !found.TimedOut,
		Budget:         problem.Budget,
		NominalCost:    j.nominalCost,
		FirstStageCost: day.FirstStageCost(plan),
		LowerBound:     min(found.Lower, bound),
		WorstCaseFound: min(final.worst.Cost, bound),
		WorstCaseBound: bound,
		MeanCost:       final.mean,
		ReserveKWh:     j.limits.ReserveKWh,
		Plan:           published.FromPlan(day, plan),
		Price:          quoted.Price,
		Tariff: schedule.Tariff{
			ImportPrice: quoted.ImportPrice, ExportPrice: quoted.ExportPrice, ImportLimitKW: quoted.ImportLimit, ExportLimitKW: quoted.ExportLimit,
		},
		Set:           published.FromSet(day, final.span),
		WorstScenario: published.FromScenario(day, final.worst.Scenario),
		Rule:          final.FromRule(final.rule, final.ruled.Policy, final.ruled.Bound),
		BrightestKW:   j.Ladder.BrightestKW,
		Search:        j.probes(found, problem.Budget),
		Provenance:    schedule.Provenance{Settings: j.Settings, HiGHS: highs.Version, TZData: zones.Version()},
	}
	if j.Settings.Alpha != nil {
		s.Budget = bound
	}
	past, err := final.followPast(ctx, problem.Nominal.MeanDays(j.training))
	if err != nil {
		return nil, err
	}
	s.PastDays = recordOf(day, past, s.Budget)
	if final.proof != final.ruled {
		s.Proof = final.FromProof(final.proof.Policy)
	}
	if final.days != nil {
		s.DaySet, s.LeastMeanCost = j.describeDays(final), found.Days.LeastMean
		if s.LeastMeanCost != nil && final.mean != nil { // A rule for a small set can be cheaper than one for usual days.
			s.LeastMeanCost = new(min(*s.LeastMeanCost, *final.mean))
		}
		s.DaySet.MissShares = found.Days.Shares[:]
	}
	for i, store := range day.Stores {
		s.StoredValue += store.ValuePerKWh * plan.Energy[i][day.Steps-1]
	}
	if found.Spent != nil {
		unspent, err := final.planner.Settled(ctx, found.Certificate.Plan)
		if err != nil {
			return nil, err
		}
		s.Unspent = new(published.FromPlan(day, unspent))
	}
	if s.AC, err = j.checkAC(ctx, final, past); err != nil {
		return nil, err
	}
	// The ladder's advice is among the sets' own warnings, which the caller adds.
	own := j.advice(s, problem.Nominal, found)
	s.Advice = slices.Concat(j.Ladder.Advice, own)
	s.Warnings = append([]string{}, slices.Concat(j.warnings(s, problem.Nominal, found), found.Setbacks, own)...)
	return s, nil
}

// describeDays publishes the set of days, with some past days to draw it against.
func (j *job) describeDays(final *finalPlan) *schedule.DaySet {
	const shown = 40
	fit, named := j.Ladder.Days, published.FromDaySet(final.Site, final.days)
	named.CorrectedKW, named.FittedDays, named.CountedDays = published.FromScenario(final.Site, fit.CentreKW), len(fit.Fitted), len(fit.Counted)
	named.Past = []schedule.PastDay{}
	for _, past := range j.Training[:min(shown, len(j.Training))] {
		deviations := final.Deviations(past.KW)
		for t, kw := range deviations {
			deviations[t] = math.Round(100*kw) / 100
		}
		named.Past = append(named.Past, schedule.PastDay{Day: past.Day, DeviationKW: deviations, Inside: final.days.Contains(past.KW)})
	}
	return named
}

func (j *job) alphaUpper(found *search.Result) *float64 {
	if found.Refuted > found.Top {
		return nil
	}
	return new(j.Ladder.Alpha(found.Refuted))
}

// deciding returns the rung whose verdict would end the search.
func (j *job) deciding(found *search.Result) int {
	if j.Settings.Alpha != nil {
		return found.Certified
	}
	return found.Certified + 1
}

func (j *job) stopped(found *search.Result) schedule.Stopped {
	switch {
	case found.TimedOut:
		return schedule.TimeLimit
	case j.deciding(found) > found.Top:
		return schedule.HistoryCap
	case found.Days != nil && found.Days.TooDear:
		return schedule.Premium
	case j.converged(found):
		return schedule.Converged
	}
	return schedule.Stalled
}

func (j *job) converged(found *search.Result) bool {
	deciding := j.deciding(found)
	return deciding == found.Refuted && deciding <= found.Top || slices.ContainsFunc(found.Rungs, func(rung search.Rung) bool {
		return rung.Index == deciding && robust.Gap(rung.Lower(), rung.Upper()) <= j.Settings.Tolerance
	})
}

func (j *job) probes(found *search.Result, budget float64) []schedule.Probe {
	var probes []schedule.Probe
	for _, rung := range found.Rungs {
		known := bounds(rung.Lower(), rung.Upper())
		probe := schedule.Probe{
			Alpha:      j.Ladder.Alpha(rung.Index),
			Verdict:    schedule.Undecided,
			Lower:      known.Lower,
			Upper:      known.Upper,
			Iterations: max(len(rung.Lowers), len(rung.Uppers)),
			Seconds:    rung.Busy.Seconds(),
			MeanCost:   rung.Mean,
			Trace:      []schedule.Bounds{},
		}
		// By nesting, a verdict also settles the rungs beyond its own.
		if rung.Index <= found.Certified || rung.Upper() <= budget {
			probe.Verdict = schedule.Certified
		} else if rung.Index >= found.Refuted {
			probe.Verdict = schedule.Refuted
		}
		for i := range probe.Iterations {
			probe.Trace = append(probe.Trace, bounds(after(rung.Lowers, i), after(rung.Uppers, i)))
		}
		probes = append(probes, probe)
	}
	return probes
}

// after returns one side's bound after iteration i, which is its last if it stopped sooner.
func after(side []float64, i int) float64 {
	if len(side) == 0 {
		return math.Inf(1)
	}
	return side[min(i, len(side)-1)]
}
