package dispatch

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/robust"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type ruled struct {
	*Planner
	problem feedertest.Problem
	plan    *Plan
	rule    Rule
	bound   float64
}

// eachRule certifies one rung of the seeded problems that have a plan.
func eachRule(t *testing.T, steps, rung int, check func(ruled)) {
	t.Helper()
	checked := 0
	for seed := range uint64(25) {
		problem := feedertest.ThreeBus(seed, steps)
		p := must(NewDay(problem.Feeder, problem.Forecast)).NewPlanner()
		set := problem.Set
		set.Lower, set.Upper = problem.Ladder.Boxes[rung].Lower, problem.Ladder.Boxes[rung].Upper
		envelope := p.Envelope(set)
		open, err := p.Certify(t.Context(), Scope{Commitment: p.Uncommitted()}, envelope, envelope.Flat())
		if errors.Is(err, lp.ErrInfeasible) {
			continue
		}
		plan := must(p.Certify(t.Context(), Fixed(must(open, err).Plan.Commitment), envelope, envelope.Flat())).Plan
		certificate := must(p.Rule(t.Context(), plan, envelope))
		check(ruled{p, problem, plan, NewRule(certificate.Policy, envelope), certificate.Bound})
		checked++
	}
	if checked < 15 {
		t.Errorf("only %d problems have a plan", checked)
	}
}

func TestTheRuleKeepsEveryLimitAndItsBoundInsideTheSet(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	eachRule(t, 3, 13, func(r ruled) {
		vertices, f := feedertest.Vertices(r.problem.Set), &follower{Planner: r.Planner, plan: r.plan, fixed: r.newBuilder()}
		f.fixed.fixFirstStage(r.plan)
		for i := range 60 {
			scenario := vertices[random.IntN(len(vertices))]
			if i%2 == 1 {
				scenario = feedertest.Between(scenario, vertices[random.IntN(len(vertices))], random.Float64())
			}
			var actions []Action
			for step, load := range r.scenarioLoads(scenario) {
				action, covered := r.rule.Action(step, load.deviation)
				if !covered || !f.allows(step, action, load, scenario) {
					t.Fatalf("the rule breaks a limit at step %d of %v", step, scenario)
				}
				actions, f.before = append(actions, action), constants(action.KW)
			}
			cost := r.DayCost(r.plan, actions)
			if followed := must(r.Follow(t.Context(), r.plan, r.rule, scenario)).Cost; followed > cost+1e-5 || cost > r.bound+1e-5 {
				t.Fatalf("want the cost followed <= the rule's <= its bound, got %g, %g and %g", followed, cost, r.bound)
			}
		}
	})
}

func TestFollowingTheRuleOutsideTheSetCostsAtLeastTheBestRecourse(t *testing.T) {
	eachRule(t, 4, 3, func(r ruled) {
		for _, start := range robust.Waves(r.NetLoad, r.Steps) {
			scenario := r.problem.Set.Maximiser(start)
			followed := must(r.Follow(t.Context(), r.plan, r.rule, scenario)).Cost
			operator := r.Operate(r.plan)
			if best := must(operator.Run(t.Context(), scenario)).Cost; followed < best-1e-5 {
				t.Errorf("step by step costs %g, below the %g of perfect recourse", followed, best)
			}
			operator.Close()
		}
	})
}

// The lower bounds rest on this: relief at the watched buses and their forks
// loses nothing against relief at every bus.
func TestWatchedLimitsGiveTheSameCostAsAllOfThem(t *testing.T) {
	eachRule(t, 4, 3, func(r ruled) {
		lazy, full := r.NewPlanner().Operate(r.plan), r.watchingEverything().Operate(r.plan)
		defer lazy.Close()
		defer full.Close()
		for _, start := range robust.Waves(r.NetLoad, r.Steps) {
			scenario := r.problem.Set.Maximiser(start)
			if got, want := must(lazy.Run(t.Context(), scenario)).Cost, must(full.Run(t.Context(), scenario)).Cost; got > want+1e-5 || got < want-1e-5 {
				t.Errorf("watched limits give %g, and all of them %g", got, want)
			}
		}
	})
}

func TestWatchedLimitsGiveTheSameCostOnForkedFeeders(t *testing.T) {
	random, congested := rand.New(rand.NewPCG(1, 2)), 0
	for seed := range feedertest.Seeds(60) {
		problem := feedertest.Forked(seed, 2)
		// A narrow band makes voltages bind on both sides of a fork.
		if seed%2 == 0 {
			problem.Feeder.Voltage = feeder.Voltage{MinPU: 0.99, MaxPU: 1.008}
		}
		day := must(NewDay(problem.Feeder, problem.Forecast))
		best, err := day.watchingEverything().BestFor(t.Context(), Scope{Commitment: day.Uncommitted(), Relaxed: true}, day.Forecast)
		if errors.Is(err, lp.ErrInfeasible) {
			continue
		}
		full := day.watchingEverything().Operate(must(best, err).Plan)
		for range 4 {
			scenario, planner := problem.Set.Maximiser(problem.Gradient(random)), day.NewPlanner()
			lazy := planner.Operate(best.Plan)
			got, want := must(lazy.Run(t.Context(), scenario)), must(full.Run(t.Context(), scenario))
			if lazy.Close(); got.BreaksLimits() != want.BreaksLimits() || !want.BreaksLimits() && math.Abs(got.Cost-want.Cost) > 1e-4 {
				t.Errorf("seed %d: watched limits give %+v, and all of them %+v", seed, got, want)
			}
			if planner.IsCongested() {
				congested++
			}
		}
		full.Close()
	}
	if congested < 50 {
		t.Errorf("only %d days met a limit", congested)
	}
}

func TestReliefIsOfferedAtTheForkOfTwoWatchedBuses(t *testing.T) {
	problem := feedertest.Forked(2, 2)
	day := must(NewDay(problem.Feeder, problem.Forecast))
	left, right := limit{Kind: network.UnderVoltage, Bus: day.Tree.Index("2")}, limit{Kind: network.OverVoltage, Bus: day.Tree.Index("3")}
	atFork := func(v valve) bool { return v.bus == day.Tree.Index("1") }
	// Shedding at bus 2 helps the left more than at the fork, and harms the right no more.
	if valves := day.watching(left, right).valves; slices.ContainsFunc(valves, atFork) {
		t.Errorf("a beaten valve is kept: %+v", valves)
	}
	if valves := day.watching(left, right, limit{Kind: network.OverVoltage, Bus: left.Bus}).valves; !slices.ContainsFunc(valves, atFork) {
		t.Errorf("the fork has no valve: %+v", valves)
	}
}
