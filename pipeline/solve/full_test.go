//go:build full

package solve_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
)

func TestFullReferenceCases(t *testing.T) {
	for c, want := range map[referenceCase]struct {
		certified, refuted int
		bracket            float64
		// upperBounds belong to plans that passed the audit, so no lower bound may pass them.
		upperBounds map[int]float64
	}{
		paper33:     {63, 67, 0.045, map[int]float64{55: 247905, 60: 253582, 65: 257439}},
		cambridge33: {65, 69, 0.07, map[int]float64{55: 13688, 64: 14276, 65: 14490}},
	} {
		t.Run(c.name, func(t *testing.T) {
			f, forecast := c.read(t)
			options := settings.Default()
			options.Holdout = 0
			request := requestFor(f, c.history(t, f), forecast, options)
			s := solved(t, request)
			rung := int(math.Round(s.Alpha * 89))
			if rung < want.certified || rung >= want.refuted || s.AlphaUpper == nil || *s.AlphaUpper-s.Alpha > want.bracket {
				t.Fatalf("got rung %d and %+v", rung, s.Search)
			}
			for _, probe := range s.Search {
				for at, upper := range want.upperBounds {
					if probe.Lower != nil && math.Round(probe.Alpha*89) <= float64(at) && *probe.Lower > upper {
						t.Errorf("the lower bound of %.0f at alpha %.3f is above the upper bound of %.0f at rung %d", *probe.Lower, probe.Alpha, upper, at)
					}
				}
			}
			attack(t, request, s)
		})
	}
}

// attack searches the published set much harder than the solver did, from random swings.
func attack(t *testing.T, request schedule.Request, s *schedule.Schedule) {
	day := must(published.Open(request.Feeder, request.Forecast, s))
	random := rand.New(rand.NewPCG(1, 2))
	starts := make([]robust.Matrix, 300)
	for i := range starts {
		starts[i] = robust.NewMatrix(len(day.Series), day.Steps)
		for step := range day.Steps {
			swing := random.NormFloat64() + 0.5
			for series, net := range day.NetLoad {
				starts[i][series][step] = net*swing + 0.3*random.NormFloat64()
			}
		}
	}
	worst := must(search.DearScenarios(t.Context(), model.NewPlanner(day.Site), day.Plan.Plan, day.Intervals, starts, 20))[0].Cost
	if worst > s.WorstCaseBound || worst < s.LowerBound {
		t.Errorf("the dearest scenario costs %.2f, outside the bounds of %.2f and %.2f", worst, s.LowerBound, s.WorstCaseBound)
	}
}
