package model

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
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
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
	plan    *site.Plan
	rule    rule.Rule
	bound   float64
}

// eachRule certifies one rung of the seeded problems that have a plan.
func eachRule(t *testing.T, steps, rung int, check func(ruled)) {
	t.Helper()
	checked := 0
	for seed := range uint64(25) {
		problem := feedertest.ThreeBus(seed, steps)
		p := NewPlanner(problem.Day())
		set := problem.Set
		set.Lower, set.Upper = problem.Ladder.Boxes[rung].Lower, problem.Ladder.Boxes[rung].Upper
		envelope := (&sets.Intervals{Layout: &p.Layout, Set: set}).Envelope(p.Site, nil)
		open, err := p.Certify(t.Context(), Scope{Commitment: p.Uncommitted()}, Flat(envelope), Goal{})
		if errors.Is(err, lp.ErrInfeasible) {
			continue
		}
		plan := must(p.Certify(t.Context(), Fixed(must(open, err).Plan.Commitment), Flat(envelope), Goal{})).Plan
		certificate := must(p.Rule(t.Context(), plan, envelope))
		check(ruled{p, problem, plan, rule.New(certificate.Policy, envelope), certificate.Bound})
		checked++
	}
	if checked < 15 {
		t.Errorf("only %d problems have a plan", checked)
	}
}

func TestTheRuleKeepsEveryLimitAndItsBoundInsideTheSet(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	eachRule(t, 3, 13, func(r ruled) {
		vertices := feedertest.Vertices(r.problem.Set)
		for i := range 60 {
			scenario := vertices[random.IntN(len(vertices))]
			if i%2 == 1 {
				scenario = feedertest.Between(scenario, vertices[random.IntN(len(vertices))], random.Float64())
			}
			var actions []site.Action
			var before []float64
			for step, load := range r.ConditionsOf(scenario) {
				action := r.rule.Action(step, load.Deviation)
				if !r.rule.Covers(step, load.Deviation) || !r.Allows(r.plan, scenario, step, before, action) {
					t.Fatalf("the rule breaks a limit at step %d of %v", step, scenario)
				}
				actions, before = append(actions, action), action.KW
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
			recourse := r.RecourseOf(r.plan)
			if best := must(recourse.Run(t.Context(), scenario)).Cost; followed < best-1e-5 {
				t.Errorf("step by step costs %g, below the %g of perfect recourse", followed, best)
			}
			recourse.Close()
		}
	})
}

// The lower bounds rest on this: cutbacks at the watched buses and their forks
// lose nothing against cutbacks at every bus.
func TestWatchedLimitsGiveTheSameCostAsAllOfThem(t *testing.T) {
	eachRule(t, 4, 3, func(r ruled) {
		lazy, full := NewPlanner(r.Site).RecourseOf(r.plan), watchingEverything(r.Site).RecourseOf(r.plan)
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
		day := problem.Day()
		best, err := watchingEverything(day).BestFor(t.Context(), Scope{Commitment: day.Uncommitted(), Relaxed: true}, day.Forecast)
		if errors.Is(err, lp.ErrInfeasible) {
			continue
		}
		full := watchingEverything(day).RecourseOf(must(best, err).Plan)
		for range 4 {
			scenario, planner := problem.Set.Maximiser(problem.Gradient(random)), NewPlanner(day)
			lazy := planner.RecourseOf(best.Plan)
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

func TestACutbackIsOfferedAtTheForkOfTwoWatchedBuses(t *testing.T) {
	problem := feedertest.Forked(2, 2)
	day := problem.Day()
	limit := func(kind network.Kind, bus feeder.Bus) network.Limit {
		limits := day.Network.Limits()
		return limits[slices.IndexFunc(limits, func(l network.Limit) bool { return l.Kind == kind && l.At == day.Network.Node(bus) })]
	}
	isOffered := func(limits ...network.Limit) bool {
		return slices.ContainsFunc(NewPlanner(day).watching(watchlist{}, limits...).cutbacks, func(c cutback) bool { return c.node == day.Network.Node("1") })
	}
	left, right := limit(network.UnderVoltage, "2"), limit(network.OverVoltage, "3")
	// Shedding at bus 2 helps the left more than at the fork, and harms the right no more.
	if isOffered(left, right) || !isOffered(left, right, limit(network.OverVoltage, "2")) {
		t.Error("the fork must have a cutback just where no other beats it")
	}
}

// doubtful is a network that allows no shortcut, as a meshed one would not.
type doubtful struct{ network.Network }

func (doubtful) KvarOnlyRaisesVoltages() bool { return false }

func (n doubtful) Spanning([]network.Limit) (all []int) {
	for node := range n.Nodes() {
		all = append(all, node)
	}
	return all
}

func TestANetworksShortcutsChangeNoCost(t *testing.T) {
	compared := 0
	for seed := range feedertest.Seeds(30) {
		problem := feedertest.Forked(seed, 2)
		problem.Feeder.Voltage = feeder.Voltage{MinPU: 0.985, MaxPU: 1.006}
		radial, plain := problem.Day(), problem.Day()
		plain.Network = doubtful{plain.Network}
		scope := Scope{Commitment: radial.Uncommitted(), Relaxed: true}
		want, err := NewPlanner(radial).BestFor(t.Context(), scope, problem.Set.Upper)
		got, plainErr := NewPlanner(plain).BestFor(t.Context(), scope, problem.Set.Upper)
		if !errors.Is(plainErr, err) || math.Abs(got.Cost-want.Cost) > 1e-4 {
			t.Errorf("seed %d: with the shortcuts %g and %v, and without them %g and %v", seed, want.Cost, err, got.Cost, plainErr)
		} else if err == nil {
			compared++
		}
	}
	if compared < 15 {
		t.Errorf("only %d problems have a plan", compared)
	}
}
