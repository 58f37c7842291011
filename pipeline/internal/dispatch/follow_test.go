package dispatch

import (
	"errors"
	"math/rand/v2"
	"testing"

	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/lp"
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
