package search

import (
	"context"
	"errors"
	"math"
	"testing"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/settings"
)

func unrefused(found *Result, err error) (*Result, error) {
	if err != nil {
		return nil, err
	}
	return found, feedertest.Refusal(found.Setbacks)
}

func runAndNarrow(ctx context.Context, p Problem) (*Result, error) {
	found, err := unrefused(Run(ctx, p))
	if err != nil || !p.LeavesLowerBounds() {
		return found, err
	}
	return Narrow(ctx, p, found)
}

func cheapestAndNarrow(ctx context.Context, p Problem) (*Result, error) {
	found, err := unrefused(Cheapest(ctx, p))
	if p.Budget = math.Inf(1); err != nil || !p.LeavesLowerBounds() {
		return found, err
	}
	return Narrow(ctx, p, found)
}

// narrowBand returns a problem whose two loads, on different buses, can put the
// far bus's voltage further apart than its limits are for one net deviation.
func narrowBand(t *testing.T) Problem {
	problem := feedertest.ThreeBus(1, 3)
	f := problem.Feeder
	f.Voltage, f.Grid.MaxKW = feeder.Voltage{MinPU: 0.9997, MaxPU: 1.0003}, 2000
	f.Lines[0].MaxKW, f.Lines[1].MaxKW = 2000, 2000
	f.PV, f.Loads = nil, []feeder.Load{{Name: "far", Bus: "2", PowerFactor: 1}, {Name: "near", Bus: "0", PowerFactor: 1}}
	return problemOf(problem, must(SolveNominal(t.Context(), problem.Day())), 1000)
}

func TestRungsWithNoPolicyAreLeftUndecided(t *testing.T) {
	p := narrowBand(t)
	for _, p.Effort = range []settings.Effort{settings.EffortDefault, settings.EffortThorough, settings.EffortPaper} {
		if result := must(runAndNarrow(t.Context(), p)); result.Certified == 0 || result.Certified == 13 || result.Refuted != 14 {
			t.Errorf("%s certified rung %d and refuted %d", p.Effort, result.Certified, result.Refuted)
		}
	}
	if _, err := cheapestAndNarrow(t.Context(), p); !errors.Is(err, fault.ErrNoSchedule) {
		t.Errorf("at the top rung got %v, want no schedule", err)
	}
}

func TestAFailedOptionalPartLeavesTheCertifiedPlan(t *testing.T) {
	s := prepared(t, narrowBand(t))
	result, err := s.finish(t.Context(), s.optional(raising, func(context.Context) error { return errors.New("singular basis") }))
	if err != nil || result.Certificate == nil || len(result.Setbacks) != 1 || result.Setbacks[0] != "raising the lower bounds stopped early: singular basis" {
		t.Errorf("got %+v and %v", result, err)
	}
}
