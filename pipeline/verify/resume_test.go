package verify_test

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/midday"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/internal/site"
	following "gridgap/pipeline/live"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/verify"
)

const resumedSteps = 5

// revision is a day that was followed up to a step, and planned again from there for a new forecast.
type revision struct {
	morning, noon feedertest.Problem
	earlier, s    *schedule.Schedule
	request       schedule.Request
	first         int
	// seen is what the morning brought, and done how it was answered.
	seen robust.Matrix
	done following.Progress
}

// revised draws the same problem with other loads, PV and prices from a step on.
func revised(seed uint64, first int) feedertest.Problem {
	problem, random := feedertest.Forked(seed, resumedSteps), rand.New(rand.NewPCG(seed, 3))
	all := []robust.Matrix{problem.Forecast.KW, problem.Set.Lower, problem.Set.Upper}
	for _, box := range problem.Ladder.Boxes {
		all = append(all, box.Lower, box.Upper)
	}
	for s, source := range problem.Feeder.Sources() {
		factor := 0.9 + 0.2*random.Float64()
		if source.IsPV {
			factor = min(factor, 1)
		}
		for _, rows := range all {
			floats.Scale(factor, rows[s][first:])
		}
	}
	floats.Scale(1.2, problem.Forecast.Price[first:])
	return problem
}

func follow(t *testing.T, request following.Request, p following.Progress, day robust.Matrix, end int) following.Progress {
	t.Helper()
	follower := feedertest.Must(following.New(request))
	for step := len(p.Steps); step < end; step++ {
		m := following.Measurement{Time: request.Schedule.Times[step], KW: map[string]float64{}}
		for i, source := range request.Feeder.Sources() {
			m.KW[source.Name] = day[i][step]
		}
		var err error
		if p, _, err = follower.Step(t.Context(), p, m); err != nil {
			t.Fatal(err)
		}
	}
	return p
}

func toFollow(request schedule.Request, s *schedule.Schedule) following.Request {
	return following.Request{Feeder: request.Feeder, Schedule: s, Training: request.Training, Exact: true}
}

// scheduled returns nil for a request that has no schedule.
func scheduled(t *testing.T, request schedule.Request, number int) *schedule.Schedule {
	t.Helper()
	result, err := solve.Schedule(t.Context(), request)
	if errors.Is(err, fault.ErrNoSchedule) {
		return nil
	} else if err != nil {
		t.Fatal(err)
	}
	result.Schedule.Revision = number
	return throughJSON(t, result.Schedule)
}

// revise returns nil where the draw has no schedule. measure gives the state that comes with the new forecast.
func revise(t *testing.T, seed uint64, kind settings.SetKind, measure func(*revision) feeder.State) *revision {
	t.Helper()
	r := &revision{morning: feedertest.Forked(seed, resumedSteps), first: 1 + int(seed/3%(resumedSteps-1))}
	ahead := requestFor(r.morning, kind, 200)
	ahead.BracketLater = true
	if r.earlier = scheduled(t, ahead, 1); r.earlier == nil {
		return nil
	}
	days := daysInside(t, r.morning, r.earlier)
	r.seen = days[len(days)-1]
	r.done = follow(t, toFollow(ahead, r.earlier), following.Progress{}, r.seen, r.first)

	r.noon = revised(seed, r.first)
	r.request = requestFor(r.noon, kind, []float64{15, 200}[seed/12%2])
	r.request.BracketLater = true
	follower := feedertest.Must(following.New(toFollow(ahead, r.earlier)))
	r.request.Resume = feedertest.Must(follower.Resume(t.Context(), r.done, r.first, measure(r)))
	if r.s = scheduled(t, r.request, 2); r.s == nil {
		return nil
	}
	return r
}

func nothingMeasured(*revision) feeder.State { return feeder.State{} }

func (r *revision) checkPast(t *testing.T) {
	s := r.s
	if spent := r.done.Steps[r.first-1].CostSoFar; s.Replan.FromStep != r.first || s.Replan.Spent != spent || len(s.Times) != resumedSteps {
		t.Fatalf("after %d steps that cost %g it has %d steps and %+v", r.first, spent, len(s.Times), s.Replan)
	}
	for i, step := range r.done.Steps {
		for name, unit := range step.Generators {
			if own := s.Generators[name]; own.On[i] != unit.On || own.KW[i] != unit.KW {
				t.Errorf("at step %d %s did %+v, and is said to have done %+v", i, name, unit, own)
			}
		}
		for name, battery := range step.Storage {
			if own := s.Storage[name]; own.ChargeKW[i]-own.DischargeKW[i] != battery.KW || own.EnergyKWh[i] != battery.EnergyKWh {
				t.Errorf("at step %d %s did %+v, and is said to have done %+v", i, name, battery, own)
			}
		}
	}
	if was, is := midday.Bought(r.noon.Feeder, r.earlier), midday.Bought(r.noon.Feeder, s); !floats.EqualApprox(was, is, 1e-5) {
		t.Errorf("%v was bought, and the revision has %v", was, is)
	}
	if s.Settlement != feeder.Metered && !maps.Equal(s.ReserveKWh, r.earlier.ReserveKWh) {
		t.Errorf("the trade was bought for reserves of %v, and the revision has %v", r.earlier.ReserveKWh, s.ReserveKWh)
	}
}

func (r *revision) checkProof(t *testing.T) {
	proved, err := verify.Schedule(r.noon.Feeder, r.s)
	if err != nil || math.Abs(proved.WorstCase-r.s.WorstCaseBound)+math.Abs(proved.Rule-r.s.Rule.Bound) > 1e-4 {
		t.Fatalf("bounds of %g and %g verify as %+v, %v", r.s.WorstCaseBound, r.s.Rule.Bound, proved, err)
	}
	forged := throughJSON(t, r.s)
	forged.Replan.Spent++
	if _, err := verify.Schedule(r.noon.Feeder, forged); !errors.Is(err, verify.ErrBroken) {
		t.Errorf("with more spent than its bounds allow for: %v", err)
	}
}

// daysLeft returns whole days that begin with the morning as it was, and go on inside the revision's set.
func (r *revision) daysLeft(t *testing.T, seed uint64) (days []robust.Matrix) {
	part, random := feedertest.Must(published.Open(r.noon.Feeder, r.noon.Forecast, r.s)), rand.New(rand.NewPCG(seed, 4))
	day, corner := part.Site, search.Region(t.Context(), part.Set).Maximiser
	for _, rest := range []robust.Matrix{
		feedertest.Must(published.ToScenario(day, part.Schedule.WorstScenario)), corner(robust.From(r.noon.Gradient(random), r.first)),
	} {
		whole := make(robust.Matrix, len(rest))
		for s := range rest {
			whole[s] = slices.Concat(r.seen[s][:r.first], rest[s])
		}
		days = append(days, whole)
	}
	return days
}

// checkAdopted follows the revision to the end of a day, and returns the steps.
func (r *revision) checkAdopted(t *testing.T, day robust.Matrix) []following.Step {
	steps, bound := follow(t, toFollow(r.request, r.s), r.done, day, resumedSteps).Steps, r.s.Rule.Bound
	for _, step := range steps[r.first:] {
		if step.Revision != 2 || !step.Inside || step.Bound == nil || *step.Bound > bound+1e-4 {
			t.Fatalf("under a bound of %g, revision 2 is followed with %+v", bound, step)
		}
		bound = *step.Bound
	}
	if cost := steps[resumedSteps-1].CostSoFar; cost > bound+1e-4 {
		t.Errorf("the day costs %g, above its bound of %g", cost, bound)
	}
	return steps
}

// checkLived has the replica live the whole day, so that no limit is lost where the two schedules meet.
func (r *revision) checkLived(t *testing.T, day robust.Matrix, steps []following.Step) {
	f, plan := r.noon.Feeder, throughJSON(t, r.s).Plan
	actions, bought := make([]site.Action, len(steps)), midday.Bought(f, r.earlier)
	repriced := 0.0
	for i, step := range steps {
		actions[i] = actionOf(f, step)
		for name, unit := range step.Generators {
			plan.Generators[name].On[i] = unit.On
		}
		for name, battery := range step.Storage {
			plan.Storage[name].ChargeKW[i], plan.Storage[name].DischargeKW[i] = max(battery.KW, 0), max(-battery.KW, 0)
		}
		actions[i].SetExchange(step.GridKW - at(bought, i, 0))
		repriced += tradeCost(r.noon, i, at(bought, i, 0)) - tradeCost(r.morning, i, at(bought, i, 0))
	}
	cost, err := (&replica{Problem: r.noon, plan: plan, scenario: day, replanned: r.first}).live(actions)
	if said := steps[len(steps)-1].CostSoFar; err != nil || math.Abs(cost-repriced-said) > 0.01 {
		t.Errorf("the day costs %g, is said to cost %g, and breaks: %v", cost-repriced, said, err)
	}
}

func tradeCost(problem feedertest.Problem, t int, kw float64) float64 {
	forecast, price := problem.Forecast, problem.Forecast.Price[t]
	buy, sell := at(forecast.ImportPrice, t, price), at(forecast.ExportPrice, t, price-problem.Feeder.Grid.ExportDiscount*math.Abs(price))
	return problem.Feeder.Step.Hours() * (buy*max(kw, 0) - sell*max(-kw, 0))
}

func actionOf(f *feeder.Feeder, step following.Step) (action site.Action) {
	for _, unit := range f.Generators {
		action.KW, action.Kvar = append(action.KW, step.Generators[unit.Name].KW), append(action.Kvar, step.Generators[unit.Name].Kvar)
	}
	for i, load := range f.Loads {
		action.Cutbacks = append(action.Cutbacks, site.Cutback{Profile: i, KW: step.Shed[load.Name]})
	}
	for i, plant := range f.PV {
		action.Cutbacks = append(action.Cutbacks, site.Cutback{Profile: len(f.Loads) + i, KW: step.PV[plant.Name].CurtailKW})
	}
	for i, bus := range feedertest.Must(f.Tree()).Buses {
		action.AtNodes = append(action.AtNodes, site.NodeCutback{Node: i, ShedKW: step.Shed[string(bus)], CurtailKW: step.Spill[string(bus)]})
	}
	return action
}

// checkEvaluated tests the revision on days of its set, where no method that it is compared with may fail either.
func (r *revision) checkEvaluated(t *testing.T, days []robust.Matrix) {
	request := evaluate.Request{Feeder: r.noon.Feeder, Forecast: r.noon.Forecast, Schedule: r.s, Ladder: r.request.Ladder, Training: r.request.Training, Live: true}
	for i, day := range days {
		request.Test = append(request.Test, ambiguity.Scenario{Day: fmt.Sprint("2024-12-0", i+1), KW: day})
	}
	e, err := evaluate.Run(t.Context(), request)
	if err != nil {
		t.Fatal(err)
	}
	own, foresight := e.Methods[evaluate.CLIGDTRule].Totals, e.Methods[evaluate.PerfectForesight].Totals
	for i := range days {
		if e.Inside != 1 || own[i] > r.s.Rule.Bound+0.01 || foresight[i] > own[i]+0.01+1e-3*math.Abs(own[i]) {
			t.Errorf("%g of the days are inside, and under a bound of %g the rule costs %v and foresight %v", e.Inside, r.s.Rule.Bound, own, foresight)
		}
	}
	bracket, err := solve.Narrow(t.Context(), r.request, r.s)
	if err != nil || (bracket != nil) != r.s.BracketFollows || (e.Bracket != nil) != r.s.BracketFollows {
		t.Fatalf("bracket_follows is %v, and it narrows to %+v, %v", r.s.BracketFollows, bracket, err)
	}
	if bracket != nil && (bracket.LowerBound != e.Bracket.LowerBound || bracket.LowerBound < r.s.NominalCost-0.01-1e-3*math.Abs(r.s.NominalCost)) {
		t.Errorf("over a nominal cost of %g the lower bound is %g, and in the evaluation %g", r.s.NominalCost, bracket.LowerBound, e.Bracket.LowerBound)
	}
}

func TestARevisionDuringTheDayKeepsItsPastAndItsPromise(t *testing.T) {
	seeds := feedertest.Seeds(12)
	for _, kind := range []settings.SetKind{settings.Intervals, settings.Days} {
		certified := map[feeder.Settlement]uint64{}
		for _, seed := range feedertest.Draws(0, 12) {
			t.Run(fmt.Sprint(kind, "/", seed), func(t *testing.T) {
				r := revise(t, seed, kind, nothingMeasured)
				if r == nil {
					return
				}
				r.checkPast(t)
				r.checkProof(t)
				days := r.daysLeft(t, seed)
				for _, day := range days {
					r.checkLived(t, day, r.checkAdopted(t, day))
				}
				if r.checkEvaluated(t, days); r.s.Alpha > 0 {
					certified[r.s.Settlement]++
				}
			})
		}
		for _, terms := range []feeder.Settlement{feeder.Metered, feeder.Imbalance, feeder.DayAhead} {
			if certified[terms] < seeds/9 {
				t.Errorf("with %s under %s, only %d of %d revisions have an alpha above 0", kind, terms, certified[terms], seeds/3)
			}
		}
	}
}

func TestARevisionIsFollowedFromTheStateThatCameWithItsForecast(t *testing.T) {
	drifted := func(r *revision) feeder.State {
		state := feeder.State{StorageKWh: map[string]float64{}}
		for _, battery := range r.morning.Feeder.Storage {
			state.StorageKWh[battery.Name] = (r.done.Steps[r.first-1].Storage[battery.Name].EnergyKWh + 0.9*battery.MaxKWh) / 2
		}
		return state
	}
	tried := 0
	for seed := range feedertest.Seeds(12) {
		r := revise(t, seed, settings.Days, drifted)
		if r == nil || len(r.noon.Feeder.Storage) == 0 {
			continue
		}
		tried++
		r.checkProof(t)
		step := r.checkAdopted(t, r.daysLeft(t, seed)[0])[r.first]
		for _, battery := range r.noon.Feeder.Storage {
			own, hours := step.Storage[battery.Name], r.noon.Feeder.Step.Hours()
			opening := (own.EnergyKWh - hours*(max(own.KW, 0)*battery.Efficiency+min(own.KW, 0)/battery.Efficiency)) / math.Pow(1-battery.LossPerH, hours)
			if want := drifted(r).StorageKWh[battery.Name]; math.Abs(opening-want) > 1e-3 {
				t.Errorf("seed %d: %s was measured at %g kWh, and is run from %g", seed, battery.Name, want, opening)
			}
		}
	}
	if tried < 3 {
		t.Errorf("only %d draws have a battery and a revision", tried)
	}
}
