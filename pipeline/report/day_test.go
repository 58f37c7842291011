package report_test

import (
	"errors"
	"strings"
	"testing"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/live"
	"gridgap/pipeline/report"
)

// earning returns the first steps of a day that earns 10 a step, under a bound of -100.
func (r result) earning(steps int) live.Progress {
	p := live.Progress{Rest: live.Rest{Times: r.Schedule.Times[steps:], ExpectedCost: -250}}
	for i, at := range r.Schedule.Times[:steps] {
		p.Steps = append(p.Steps, live.Step{
			Time: at, Basis: live.Replanned, GridKW: -40, CostSoFar: -10 * float64(i+1), Inside: true, Bound: new(-100.0),
			Generators: map[string]live.Generator{markup: {On: true, KW: 55, Kvar: 5}},
			Storage:    map[string]live.Battery{r.Feeder.Storage[0].Name: {KW: 20, EnergyKWh: 75}},
			PV:         map[string]live.Plant{"roof": {CurtailKW: 12, LimitKW: 30}},
		})
	}
	return p
}

func TestDay(t *testing.T) {
	day := solved(t, func(f *feeder.Feeder) { f.Generators[0].Name = markup })
	day.Schedule.Budget, day.Schedule.Currency = -90, "EUR"
	for name, c := range map[string]struct {
		steps       int
		change      func(steps []live.Step)
		says, omits []string
	}{
		"inside": {
			4, func([]live.Step) {},
			[]string{
				"Counting the step at 02:00 CET, the day has cost -40.00 EUR, against a budget of -90.00", "costs at most -100.00 if it stays there",
				"Expected for the day -250.00 EUR an estimate, not a bound", "Step 4 of 25", "Grid exports 40.0 kW", markup + " gives 55.0 kW and 5.0 kvar",
				"charges at 20.0 kW, ending with 75.0 kWh", "roof turned down by 12.0 kW, to a limit of 30.0 kW", "Bound on the whole day", "No step has had a warning",
			},
			[]string{"estimates", "Steps assumed", "Load shed", "leave the set", "of the budget"},
		},
		"heading out of its set": {
			4, func(steps []live.Step) { steps[3].Bound = new(-260.0) },
			[]string{"costs at most -260.00 if it stays there. But it is now expected to leave the set, and to cost about -250.00"},
			nil,
		},
		"with no bound": {
			1, func(steps []live.Step) { steps[0].Bound, steps[0].Basis = nil, live.ByRule },
			[]string{"inside its set, but no bound is proved", "Bound now None", "the last rule answered"},
			[]string{"at most -", "Bound on the whole day"},
		},
		"outside": {
			7, func(steps []live.Step) {
				for i := 5; i < 7; i++ {
					steps[i].Inside, steps[i].Bound, steps[i].ShedKW, steps[i].Warnings = false, nil, 8, []string{"shed " + markup}
				}
				steps[0].Warnings = []string{"shed " + markup}
			},
			[]string{
				"outside its set, so no bound holds", "Outside since 04:00 CET", "Load shed 8.0 kW",
				"Steps and warnings 04:00 CET to 05:00 CET shed " + markup + " 00:00 CEST shed " + markup + " Every step",
			},
			[]string{"at most -"},
		},
		"on estimates": {
			3, func(steps []live.Step) {
				steps[1].Basis, steps[2].Estimated = live.Assumed, []string{markup}
				steps[1].RestsOnEstimates, steps[2].RestsOnEstimates = true, true
			},
			[]string{
				"only if their estimates were right", "if the day stays inside; rests on estimates", "Steps with estimates", "Steps assumed",
				"The same, if the estimates were right", "02:00 CEST inside -30.00 *-100.00", "00:00 CEST inside -10.00 -100.00",
			},
			nil,
		},
		"over": {
			25, func([]live.Step) {},
			[]string{"The day cost -250.00 EUR, against a budget of -90.00, and ended inside its set"},
			[]string{"Bound now", "xpected"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			progress := day.earning(c.steps)
			c.change(progress.Steps)
			var page strings.Builder
			if err := report.Day(&page, day.Feeder, day.Schedule, progress, report.Served{}); err != nil {
				t.Fatal(err)
			}
			saysPlainly(t, page.String(), c.says...)
			omits(t, page.String(), c.omits...)
		})
	}

	t.Run("repeats the schedule's advice, and marks a budget that is spent", func(t *testing.T) {
		tight := day.with(func(r *result) { r.Schedule.Budget, r.Schedule.Advice = 20, []string{"alpha is low"} })
		progress := tight.earning(2)
		progress.Steps[1].CostSoFar, progress.Steps[1].Inside, progress.Steps[1].Bound = 30, false, nil
		var page strings.Builder
		if err := report.Day(&page, tight.Feeder, tight.Schedule, progress, report.Served{}); err != nil {
			t.Fatal(err)
		}
		saysPlainly(t, page.String(), "Before you rely on this Alpha is low.", "150.0% of the budget")
		if !strings.Contains(page.String(), `class="alarming"><dt>Cost so far`) {
			t.Error("the cost is not marked")
		}
	})

	t.Run("refuses steps that are not the schedule's", func(t *testing.T) {
		shifted := live.Progress{Steps: day.earning(3).Steps[1:]}
		for _, progress := range []live.Progress{{}, shifted} {
			var page strings.Builder
			if err := report.Day(&page, day.Feeder, day.Schedule, progress, report.Served{}); !errors.Is(err, fault.ErrInput) || page.Len() > 0 {
				t.Errorf("%d steps gave %v and %d bytes", len(progress.Steps), err, page.Len())
			}
		}
	})
}
