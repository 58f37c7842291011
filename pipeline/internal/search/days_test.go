package search

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/sets"
)

// daysOf is problemOf for sets of days. The seed draws the counted days.
func daysOf(problem feedertest.Problem, nominal *Nominal, margin float64, seed uint64) Problem {
	p := problemOf(problem, nominal, margin)
	p.Ladder = Days{Fit: problem.Fit(problem.Past(seed, 60)), Premium: 0.3}
	return p
}

func TestTheCountedDaysHaveNoSayInTheCostOfDeviations(t *testing.T) {
	costOf := func(s *search) sets.DeviationCost { return s.sets[1].(*sets.Days).Cost }
	eachForked(t, 8, 3, func(t *testing.T, problem feedertest.Problem, nominal *Nominal) {
		one, other := prepared(t, daysOf(problem, nominal, 1, 1)), prepared(t, daysOf(problem, nominal, 1, 2))
		if !reflect.DeepEqual(costOf(one), costOf(other)) || slices.Equal(one.days.Caps, other.days.Caps) {
			t.Errorf("other counted days must give the same cost with other caps, but gave %v and %v", costOf(one), costOf(other))
		}
	})
}

func TestWithNoRungInTheBudgetThePlanIsStillCheapOnAverage(t *testing.T) {
	hedged := 0
	eachForked(t, 12, 3, func(t *testing.T, problem feedertest.Problem, nominal *Nominal) {
		p := daysOf(problem, nominal, 0, 1)
		p.Budget = nominal.Cost() + 0.5
		if result := must(unrefused(Run(t.Context(), p))); result.Certified == 0 {
			ascending(t, "nominal cost <= bound <= budget", nominal.Lower, result.Certificate.Bound, p.Budget)
			if result.Certificate.Bound > nominal.Cost()+0.01 {
				hedged++
			}
		}
	})
	if hedged == 0 {
		t.Error("no plan paid anything on the forecast to save on other days")
	}
}

func TestTheRefutersScenariosLieInTheirSetAndInEveryHigherOne(t *testing.T) {
	random, moved := rand.New(rand.NewPCG(1, 1)), 0
	eachForked(t, 15, 4, func(t *testing.T, problem feedertest.Problem, nominal *Nominal) {
		p := prepared(t, daysOf(problem, nominal, 1, 1))
		for rung, region := range p.regions {
			scenario := region.Maximiser(problem.Gradient(random))
			if !reflect.DeepEqual(scenario, p.day.Forecast) {
				moved++
			}
			corner := feedertest.Skewed(p.sets[rung].(*sets.Days), scenario, random)
			for i, set := range p.sets[rung:] {
				if !set.Contains(scenario) || !set.Contains(corner) {
					t.Fatalf("rung %d does not hold %v or %v, of rung %d", rung+i, scenario, corner, rung)
				}
			}
		}
	})
	if moved < 80 {
		t.Errorf("only %d scenarios are not the forecast", moved)
	}
}

func TestThePublishedRungOfDaysIsWithinTheBudgetAndThePremium(t *testing.T) {
	turn, tooDear, refuted := 0, 0, 0
	eachForked(t, 24, 3, func(t *testing.T, problem feedertest.Problem, nominal *Nominal) {
		p := daysOf(problem, nominal, []float64{0.15, 0.5}[turn%2], 1)
		result := must(runAndNarrow(t.Context(), p))
		if turn++; result.Setbacks != nil {
			t.Error(result.Setbacks)
		}
		// The set has too many vertices to list.
		ascending(t, "lower bound <= policy bound <= budget", result.Lower, result.Certificate.Bound, p.Budget)
		found := must(DearScenarios(t.Context(), nominal.Planner(), result.Certificate.Plan, Region(t.Context(), result.Set), nil, 0))
		worst := dearest(t, nominal.Planner(), result.Certificate.Plan, []robust.Matrix{found[0].Scenario})
		ascending(t, "the dearest day found <= policy bound", worst, result.Certificate.Bound)

		// Where the budget makes the first rung dearer, the premium counts from there.
		base := *result.Days.LeastMean
		if first := slices.IndexFunc(result.Rungs, func(r Rung) bool { return r.Index == 1 && r.Mean != nil }); first >= 0 {
			base = max(base, *result.Rungs[first].Mean)
		}
		if result.Certified > 0 {
			ascending(t, "mean <= least mean + premium", *result.Certificate.Mean, base+p.Ladder.(Days).Premium)
			ascending(t, "alpha <= what the days support", float64(result.Certified)/float64(p.Rungs), result.Days.Cap)
		}
		if result.Days.TooDear {
			tooDear++
		}
		// It always does, or a smaller budget could buy a higher alpha.
		if result.Days.TooDear && !canOverflow(nominal.Day()) {
			next := result.Rungs[slices.IndexFunc(result.Rungs, func(r Rung) bool { return r.Index == result.Certified+1 })]
			if result.Rungs[1].Index != 1 {
				t.Error("the first rung was not tried")
			}
			ascending(t, "least mean + premium <= the next rung's mean", min(base, *result.Certificate.Mean)+p.Ladder.(Days).Premium, *next.Mean)
		}
		if result.Refuted <= result.Top {
			refuted++
			p = atRung(p, result.Refuted)
			if best, err := cheapestAndNarrow(t.Context(), p); !errors.Is(err, fault.ErrNoSchedule) {
				ascending(t, "at the refuted rung, budget and lower bound <= policy bound", math.Max(p.Budget, must(best, err).Lower), best.Certificate.Bound)
			}
		}
	})
	if tooDear == 0 || refuted == 0 {
		t.Errorf("the premium stopped only %d searches, and %d refuted a rung", tooDear, refuted)
	}
}

func atRung(p Problem, rung int) Problem {
	days := p.Ladder.(Days)
	days.Rung = rung
	p.Ladder = days
	return p
}
