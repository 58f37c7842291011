package dayset_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/sets"
)

const steps, rungs = 4, 13

var (
	shares = dayset.Shares{1, 0.3, 0.3, 0.3, 1}
	cost   = sets.DeviationCost{
		Steps: slices.Repeat([]curve.Curve{{X: []float64{-1, 0, 1}, Y: []float64{-0.05, 0, 0.2}}}, steps),
		Peaks: []sets.Peak{{Steps: slices.Repeat([]curve.Curve{curve.Line(-5, 0.5)}, steps)}},
	}
)

// withSeries returns the first problems that have at least so many series.
func withSeries(least int, count uint64) (problems []feedertest.Problem) {
	for seed := uint64(0); uint64(len(problems)) < count; seed++ {
		if problem := feedertest.Forked(seed, steps); len(problem.Forecast.KW) >= least {
			problems = append(problems, problem)
		}
	}
	return problems
}

func shareInside(set *sets.Days, days []dayset.Past) float64 {
	inside := 0
	for _, day := range days {
		if set.Contains(day.KW) {
			inside++
		}
	}
	return float64(inside) / float64(len(days))
}

func TestTheCountedDaysHaveNoSayInTheShape(t *testing.T) {
	problem := withSeries(3, 1)[0]
	one, other := problem.Fit(problem.Past(1, 40)), problem.Fit(problem.Past(2, 60))
	if one.Counted, other.Counted = nil, nil; !reflect.DeepEqual(one, other) {
		t.Errorf("got %+v and %+v", one, other)
	}
}

func TestTheFittedDaysAreNotCounted(t *testing.T) {
	problem := withSeries(3, 1)[0]
	fit := problem.Fit(problem.Past(1, 40))
	with, _ := fit.Rungs(rungs, cost, shares)
	fit.Fitted = nil
	if without, _ := fit.Rungs(rungs, cost, shares); len(with) == 0 || !slices.Equal(with, without) {
		t.Errorf("the caps are %v with the fitted days, and %v without", with, without)
	}
}

func TestRungsAreNestedAndHoldTheDaysThatMeetTheirCaps(t *testing.T) {
	for i, problem := range withSeries(1, feedertest.Seeds(12)) {
		counted, layout := problem.Past(1, 60), problem.Layout()
		fit := problem.Fit(counted)
		var inner *sets.Days
		for cuts, caps := range slices.Backward(dayset.Peel(fit.Counted, cost, shares)[len(shares):]) {
			set := fit.Set(layout, cost, caps)
			// The day that set the last cap is still within it.
			if inside, want := math.Round(60*shareInside(set, counted)), 60-len(shares)-cuts; int(inside) < want || !set.Contains(layout.Forecast) {
				t.Fatalf("problem %d: the set holds %g days, want %d and the forecast", i, inside, want)
			}
			for _, day := range counted {
				if inner != nil && inner.Contains(day.KW) && !set.Contains(day.KW) {
					t.Fatalf("problem %d: a higher rung loses the day of %s", i, day.Date)
				}
			}
			inner = set
		}
	}
}

func TestASetHoldsTheForecastHoweverFarItIsCorrected(t *testing.T) {
	for i, problem := range withSeries(2, feedertest.Seeds(12)) {
		fit, layout := problem.Fit(problem.Past(1, 20)), problem.Layout()
		fit.CentreKW = slices.Clone(fit.CentreKW)
		for _, kw := range []float64{0, 1000} {
			fit.CentreKW[0] = slices.Repeat([]float64{kw}, layout.Steps)
			if !fit.Set(layout, cost, dayset.Caps{}).Contains(layout.Forecast) {
				t.Errorf("problem %d: a correction to %g kW loses the forecast", i, kw)
			}
		}
	}
}

// A rung claims with 97.5% confidence that at least its alpha of all days meet its caps.
func TestTheConfidenceOfARungIsHonest(t *testing.T) {
	const histories, countedDays = 300, 50
	problem := withSeries(3, 1)[0]
	fit, population := problem.Fit(problem.Past(1, histories*countedDays)), problem.Fit(problem.Past(2, 3000)).Counted
	costs := make([]float64, len(population))
	for i, day := range population {
		costs[i] = cost.Of(day.DeviationKW)
	}
	claims, overstated, surplus := 0.0, 0.0, 0.0
	for history := range slices.Chunk(fit.Counted, countedDays) {
		caps, _ := (&dayset.Fit{Counted: history}).Rungs(rungs, cost, shares)
		for rung, c := range caps {
			margin := -float64(rung+1) / rungs
			for i, day := range population {
				if s := day.Scores; s[0] <= c[0] && s[1] <= c[1] && s[2] <= c[2] && s[3] <= c[3] && costs[i] <= c[dayset.Cost] {
					margin += 1 / float64(len(population))
				}
			}
			if claims, surplus = claims+1, surplus+margin; margin < 0 {
				overstated++
			}
		}
	}
	if overstated/claims > 0.025 || surplus/claims > 0.16 || claims < 9*histories {
		t.Errorf("%g of %g claims were too high, and the mean one was %.3f too low", overstated, claims, surplus/claims)
	}
}

func TestTheHighestConfidenceIsTheBandsForTheDaysLeft(t *testing.T) {
	problem := withSeries(1, 1)[0]
	// One cut leaves a cap on the widest of n days, and the band's closed form for that is 0.025^(1/n).
	caps, highest := problem.Fit(problem.Past(1, 20)).Rungs(rungs, cost, dayset.Shares{dayset.Width: 1})
	if want := math.Pow(0.025, 1.0/20); math.Abs(highest-want) > 1e-9 || len(caps) != int(want*rungs) {
		t.Errorf("got %d rungs up to %g, want %g", len(caps), highest, want)
	}
}

func TestEachBoundAloneKeepsADayOut(t *testing.T) {
	problem := withSeries(2, 1)[0]
	layout, day := problem.Layout(), feedertest.Between(problem.Forecast.KW, problem.Set.Upper, 1)
	path := layout.Deviations(day)
	for name, narrow := range map[string]func(*sets.Days, robust.Matrix){
		"upper": func(s *sets.Days, _ robust.Matrix) { s.Upper[1] = path[1] - 0.01 },
		"lower": func(s *sets.Days, _ robust.Matrix) { s.Lower[1] = path[1] + 0.01 },
		"swing": func(s *sets.Days, _ robust.Matrix) { s.Swing[1] = math.Abs(path[1]-path[0]) - 0.01 },
		"cost":  func(s *sets.Days, _ robust.Matrix) { s.Cost.Steps[1], s.CostCap = curve.Line(0, 1), path[1]-0.01 },
		"peak": func(s *sets.Days, _ robust.Matrix) {
			peak := slices.Repeat([]curve.Curve{curve.Line(0.01, 0)}, steps)
			s.Cost.Peaks, s.CostCap = []sets.Peak{{Window: "one", Steps: peak}, {Window: "other", Steps: peak}}, 0.015
		},
		"spread": func(s *sets.Days, _ robust.Matrix) { s.Most[1].Flow[2] = -1e5 },
		"relief": func(s *sets.Days, _ robust.Matrix) { s.Least[1].Series[0] = 1e5 },
		"floor":  func(_ *sets.Days, kw robust.Matrix) { kw[0][1] = -0.01 },
	} {
		set, kw := sets.ForecastDay(layout), feedertest.Between(day, day, 0)
		for step := range steps {
			set.Lower[step], set.Upper[step], set.Swing[step] = -1e4, 1e4, 1e4
			set.Least[step], set.Most[step] = sets.Uniform(layout, -1e6), sets.Uniform(layout, 1e6)
		}
		before := set.Contains(kw)
		if narrow(set, kw); !before || set.Contains(kw) {
			t.Errorf("%s: the day is inside before, %v, and after, %v", name, before, set.Contains(kw))
		}
	}
}

func TestATypicalDayHasTheWholeDeviationWhenOneSeriesIsAtItsLimit(t *testing.T) {
	for _, problem := range withSeries(3, 10) {
		layout, fit := problem.Layout(), problem.Fit(problem.Past(1, 40))
		caps, _ := fit.Rungs(rungs, cost, shares)
		path := slices.Repeat([]float64{500}, steps) // That is more than any PV can fall.
		for step, got := range layout.Deviations(fit.Set(layout, cost, caps[0]).Typical(path)) {
			if math.Abs(got-path[step]) > 1e-6 {
				t.Errorf("at step %d the deviation is %g", step, got)
			}
		}
	}
}
