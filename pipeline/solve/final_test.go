package solve

import (
	"strings"
	"testing"

	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
)

func TestAScenarioAboveTheBoundIsAContradiction(t *testing.T) {
	found := &search.Result{Certified: 3, Refuted: 4, Lower: 100}
	if at, above := checkOrder(found, 100, 100), checkOrder(found, 100.01, 100); at != nil || above == nil {
		t.Errorf("got %v at the bound, and %v above it", at, above)
	}
}

func TestAResultThatContradictsItselfIsNotPublished(t *testing.T) {
	for _, kind := range []settings.SetKind{settings.Intervals, settings.Days} {
		for words, spoil := range map[string]func(*search.Result){
			"is above the proved bound": func(r *search.Result) { r.Lower = r.Certificate.Bound + 0.01 },
			"is refuted and rung":       func(r *search.Result) { r.Refuted = r.Certified },
			"the independent check": func(r *search.Result) {
				for _, action := range r.Certificate.Policy.Actions[0] {
					action.Kvar[0] = 1000
				}
			},
		} {
			drawn := feedertest.ThreeBus(1, 3)
			drawn.Ladder.Days = drawn.Fit(drawn.Past(1, 40))
			j := &job{Request: schedule.Request{Feeder: drawn.Feeder, Forecast: drawn.Forecast, Ladder: drawn.Ladder, Settings: settings.Default()}}
			j.Settings.Set = kind
			nominal := feedertest.Must(j.solveNominal(t.Context(), nil))
			problem := feedertest.Must(j.problem(nominal.Day()))
			problem.Nominal, problem.Budget = nominal, nominal.Cost()+1000
			found := feedertest.Must(search.Run(t.Context(), problem))
			spoil(found)
			if s, err := j.publish(t.Context(), problem, found); s != nil || err == nil || !strings.Contains(err.Error(), words) {
				t.Errorf("%s: got %v, want %q", kind, err, words)
			}
		}
	}
}
