package robust

import (
	"errors"
	"slices"
	"testing"
)

func TestFibonacciFollowsThePapersTable(t *testing.T) {
	const budget = 259635.38
	costs := map[int]float64{8: 231243.92, 13: 248741.12, 14: 257411.52, 15: 264151.90, 16: 270904.41}
	var asked []int
	best, err := Fibonacci(21, 21, func(rung int) (bool, error) {
		cost, listed := costs[rung]
		if !listed {
			t.Fatalf("asked for rung %d, which the paper prunes or never reaches", rung)
		}
		asked = append(asked, rung)
		return cost <= budget, nil
	})
	if want := []int{13, 16, 14, 15}; err != nil || best != 14 || !slices.Equal(asked, want) {
		t.Fatalf("got rung %d after %v (error %v), want 14 after %v", best, asked, err, want)
	}
}

func TestSearchesFindEveryThresholdAndAskNothingTwice(t *testing.T) {
	for _, rungs := range []int{2, 3, 21, 89} {
		for top := range rungs + 1 {
			for answer := range top + 1 {
				searches := map[string]func(Probe) (int, error){
					"fibonacci": func(p Probe) (int, error) { return Fibonacci(rungs, top, p) },
					"gallop":    func(p Probe) (int, error) { return Gallop(answer/2, top, p) },
					"bisect":    func(p Probe) (int, error) { return Bisect(0, top+1, p) },
				}
				for name, search := range searches {
					passed, failed, probes := 0, top+1, 0
					got, _ := search(func(rung int) (bool, error) {
						if probes++; rung <= passed || rung >= failed {
							t.Fatalf("%s asked for rung %d, already settled by %d and %d", name, rung, passed, failed)
						}
						if rung <= answer {
							passed = rung
						} else {
							failed = rung
						}
						return rung <= answer, nil
					})
					if got != answer || probes > 13 {
						t.Fatalf("%s on %d of %d rungs: got %d in %d probes, want %d", name, top, rungs, got, probes, answer)
					}
				}
			}
		}
	}
}

func TestFibonacciKeepsItsBestPassOnAnError(t *testing.T) {
	stop := errors.New("stop")
	best, err := Fibonacci(89, 89, func(rung int) (bool, error) {
		if rung > 55 {
			return true, stop
		}
		return true, nil
	})
	if best != 55 || !errors.Is(err, stop) {
		t.Fatalf("got %d and %v, want 55 and the probe's error", best, err)
	}
}

func TestClimbLetsTheDearProbeFailOnce(t *testing.T) {
	const top, cheapUpTo, dearUpTo = 30, 12, 15
	failures := 0
	got, err := Climb(3, top,
		func(rung int) (bool, error) { return rung <= cheapUpTo, nil },
		func(rung int) (bool, error) {
			if rung > dearUpTo {
				failures++
			}
			return rung <= dearUpTo, nil
		})
	if got != dearUpTo || failures != 1 || err != nil {
		t.Errorf("got rung %d after %d dear failures, and %v", got, failures, err)
	}
}
