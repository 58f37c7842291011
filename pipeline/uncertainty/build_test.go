package uncertainty_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/uncertainty"
)

// cell is a day of one step, for a feeder with one series.
func cell(name string, basis ambiguity.Basis, forecastKW float64, sample []float64) (*series.Forecast, *ambiguity.Sets) {
	slices.Sort(sample)
	return &series.Forecast{Day: "2024-05-01", Times: make([]time.Time, 1), KW: [][]float64{{forecastKW}}},
		&ambiguity.Sets{Day: "2024-05-01", Series: []ambiguity.Series{{Name: name, Basis: basis, Samples: []ambiguity.Sample{sample}}}}
}

func unbounded() *feeder.Feeder {
	return &feeder.Feeder{Loads: []feeder.Load{{Name: "site", PowerFactor: 1, Exports: true}}}
}

// lumpy returns a sample with repeated values and a mass at its floor, and a forecast near it.
func lumpy(random *rand.Rand) (sample []float64, forecastKW float64) {
	sample = make([]float64, 1+random.IntN(120))
	spread := 1 + 12*random.Float64()
	for i := range sample {
		sample[i] = max(-3, math.Round(spread*(random.NormFloat64()+random.ExpFloat64()-1)))
	}
	return sample, math.Round(4*spread*random.NormFloat64()) / 2
}

func ladderOf(sample []float64, forecastKW float64, rungs int) *uncertainty.Ladder {
	s := settings.Default()
	s.Rungs = rungs
	forecast, sets := cell("site", ambiguity.Values, forecastKW, sample)
	return must(uncertainty.Build(unbounded(), forecast, sets, s))
}

func ends(box uncertainty.Box) [2]float64 { return [2]float64{box.Lower[0][0], box.Upper[0][0]} }

// coverage counts the sample afresh.
func coverage(sample []float64, band ambiguity.Band, interval [2]float64) float64 {
	below, upTo := 0, 0
	for _, x := range sample {
		if x < interval[0] {
			below++
		}
		if x <= interval[1] {
			upTo++
		}
	}
	return band.Coverage(below, upTo)
}

func TestRungsAreNestedAndGrowOnlyToReachTheirAlpha(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		sample, forecastKW := lumpy(random)
		ladder := ladderOf(sample, forecastKW, []int{5, 21, 89}[trial%3])
		if limit := ambiguity.Cap(len(sample)); ladder.Alpha(ladder.Top()) > limit || ladder.Alpha(ladder.Top()+1) <= limit {
			t.Fatalf("trial %d: the top rung is %d of %d under a cap of %v", trial, ladder.Top(), ladder.Rungs, limit)
		}
		band, last := ambiguity.NewBand(len(sample)), [2]float64{forecastKW, forecastKW}
		for rung := 1; rung <= ladder.Top(); rung++ {
			got, alpha := ends(ladder.Boxes[rung]), ladder.Alpha(rung)
			if got[0] > last[0] || got[1] < last[1] || coverage(sample, band, got) < alpha || got != last && coverage(sample, band, last) >= alpha {
				t.Fatalf("trial %d, rung %d: %v follows %v in %v", trial, rung, got, last, sample)
			}
			last = got
		}
	}
}

func TestTheIntervalAtAnAlphaDoesNotDependOnTheRungs(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for trial := range 100 {
		sample, forecastKW := lumpy(random)
		coarse, fine := ladderOf(sample, forecastKW, 5), ladderOf(sample, forecastKW, 55)
		for rung, box := range coarse.Boxes {
			if got, want := ends(fine.Boxes[11*rung]), ends(box); got != want {
				t.Fatalf("trial %d: alpha %v has %v among 55 rungs and %v among 5", trial, coarse.Alpha(rung), got, want)
			}
		}
	}
}

func TestErrorsBelowZeroOutputCountAsOneMass(t *testing.T) {
	// At 1 kW, six errors in ten mean no output, however large they were.
	var sample []float64
	for i := range 200 {
		sample = append(sample, float64(10*(i-120)+5))
	}
	forecast, sets := cell("roof", ambiguity.Errors, 1, sample)
	ladder := must(uncertainty.Build(&feeder.Feeder{PV: []feeder.PV{{Name: "roof", CapacityKW: 1000}}}, forecast, sets, settings.Default()))
	if got := ends(ladder.Boxes[ladder.Rungs/2]); got != [2]float64{0, 1} {
		t.Errorf("half the probability takes %v", got)
	}
}

func TestIntervalsCoverFreshDrawsAtLeastAlphaOfTheTime(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	const trials = 100
	short := 0
	for range trials {
		sample := make([]float64, 200)
		for i := range sample {
			sample[i] = random.ExpFloat64()
		}
		forecast, sets := cell("site", ambiguity.Values, 1, sample)
		ladder := must(uncertainty.Build(unbounded(), forecast, sets, settings.Default()))
		for rung, box := range ladder.Boxes {
			if probability := math.Exp(-box.Lower[0][0]) - math.Exp(-box.Upper[0][0]); probability < ladder.Alpha(rung) {
				short++
				break
			}
		}
	}
	if short > trials/20 {
		t.Errorf("%d of %d ladders have a rung whose true probability is below its alpha", short, trials)
	}
}

func TestErrorsAreAddedToTheForecastThenClipped(t *testing.T) {
	plant := &feeder.Feeder{PV: []feeder.PV{{Name: "roof", CapacityKW: 100}}}
	for _, c := range []struct{ forecast, swing, low, high float64 }{
		{50, 20, 30, 70},
		{50, 80, 0, 100},
		{0, 0, 0, 0},
		{104, 20, 84, 104}, // a forecast above capacity stays in its own set
	} {
		forecast, sets := cell("roof", ambiguity.Errors, c.forecast, slices.Repeat([]float64{-c.swing, c.swing}, 50))
		ladder := must(uncertainty.Build(plant, forecast, sets, settings.Default()))
		if top := ladder.Boxes[ladder.Top()]; top.Lower[0][0] != c.low || top.Upper[0][0] != c.high {
			t.Errorf("%v ± %v gives [%v, %v], want [%v, %v]", c.forecast, c.swing, top.Lower[0][0], top.Upper[0][0], c.low, c.high)
		}
		if ladder.CapSeries != "roof" {
			t.Errorf("the cap is set by %q", ladder.CapSeries)
		}
	}
}

func TestSetsThatDoNotFitAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*ambiguity.Sets){
		"day":      func(s *ambiguity.Sets) { s.Day = "2024-05-02" },
		"count":    func(s *ambiguity.Sets) { s.Series = nil },
		"name":     func(s *ambiguity.Sets) { s.Series[0].Name = "other" },
		"basis":    func(s *ambiguity.Sets) { s.Series[0].Basis = "ratios" },
		"steps":    func(s *ambiguity.Sets) { s.Series[0].Samples = nil },
		"unsorted": func(s *ambiguity.Sets) { slices.Reverse(s.Series[0].Samples[0]) },
	} {
		forecast, sets := cell("site", ambiguity.Values, 1, []float64{1, 2, 3})
		spoil(sets)
		if _, err := uncertainty.Build(unbounded(), forecast, sets, settings.Default()); !errors.Is(err, fault.ErrInput) {
			t.Errorf("%s: got %v, want bad input", name, err)
		}
	}
}

func BenchmarkBuild330Series96Steps(b *testing.B) {
	random := rand.New(rand.NewPCG(5, 6))
	f, forecast, sets := &feeder.Feeder{}, &series.Forecast{Times: make([]time.Time, 96)}, &ambiguity.Sets{}
	for i := range 330 {
		set := ambiguity.Series{Name: fmt.Sprint("load", i), Basis: ambiguity.Errors}
		for range 96 {
			sample := make([]float64, 600+random.IntN(30))
			for k := range sample {
				sample[k] = 10 * random.NormFloat64()
			}
			slices.Sort(sample)
			set.Samples = append(set.Samples, sample)
		}
		f.Loads = append(f.Loads, feeder.Load{Name: set.Name, PowerFactor: 1})
		forecast.KW, sets.Series = append(forecast.KW, slices.Repeat([]float64{100}, 96)), append(sets.Series, set)
	}
	for b.Loop() {
		must(uncertainty.Build(f, forecast, sets, settings.Default()))
	}
}

func TestAFeederWithNoSeriesReachesEveryRung(t *testing.T) {
	f, forecast, s := &feeder.Feeder{}, &series.Forecast{Day: "2024-05-01", Times: make([]time.Time, 24)}, settings.Default()
	ladder := must(uncertainty.Build(f, forecast, must(ambiguity.Build(f, &series.History{}, forecast, s)), s))
	if ladder.Alpha(ladder.Top()) != 1 || len(ladder.Boxes[ladder.Top()].Upper) != 0 {
		t.Errorf("got %+v", ladder)
	}
}
