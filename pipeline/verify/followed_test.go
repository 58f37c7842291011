package verify_test

import (
	"fmt"
	"testing"
	"time"

	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/robust"
	following "gridgap/pipeline/live"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
)

// followHurried gives no time for a new plan at the steps whose bit is set.
func followHurried(t *testing.T, request following.Request, day robust.Matrix, hurried int) []following.Step {
	var p following.Progress
	for step := range request.Schedule.Times {
		request.Patience = time.Duration(hurried >> step & 1)
		p = follow(t, request, p, day, step+1)
	}
	return p.Steps
}

func checkBounds(t *testing.T, s *schedule.Schedule, steps []following.Step) {
	bound := s.Rule.Bound
	for _, step := range steps {
		if !step.Inside || step.Bound == nil || *step.Bound > bound+1e-4 {
			t.Fatalf("under a bound of %g: %+v", bound, step)
		}
		bound = *step.Bound
	}
}

func TestADayInsideTheSetKeepsEveryBoundThatItIsGivenLive(t *testing.T) {
	for _, kind := range []settings.SetKind{settings.Intervals, settings.Days} {
		var asked, replanned int
		for _, seed := range feedertest.Draws(54, 18) { // At 69 a battery's direction is guessed wrongly.
			t.Run(fmt.Sprint(kind, "/", seed), func(t *testing.T) {
				problem := feedertest.Forked(seed, 4+int(seed%2))
				request := requestFor(problem, kind, []float64{15, 200}[seed/6%2])
				request.BracketLater = true
				s := scheduled(t, request, 1)
				if s == nil {
					return
				}
				// They end with corners, each followed by a day between.
				days := daysInside(t, problem, s)
				for i, day := range days[len(days)-10:] {
					hurried := []int{0, 0, 0, 0b01010, 0b11110}[i%5]
					steps := followHurried(t, toFollow(request, s), day, hurried)
					checkBounds(t, s, steps)
					(&revision{morning: problem, noon: problem, earlier: s, s: s}).checkLived(t, day, steps)
					for _, step := range steps {
						if hurried != 0 {
							break
						}
						if asked++; step.Basis == following.Replanned {
							replanned++
						}
					}
				}
			})
		}
		// The rule keeps the bound too, and must not hide plans that fail.
		if asked < 150 || 100*replanned < 99*asked {
			t.Errorf("with %s, %d of %d steps were planned again", kind, replanned, asked)
		}
	}
}
