package report_test

import (
	"errors"
	"io"
	"strings"
	"testing"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/live"
	"gridgap/pipeline/report"
)

// follow answers the steps up to one, with every series a little above its forecast.
func (r result) follow(t *testing.T, p live.Progress, until int) (*live.Follower, live.Progress) {
	t.Helper()
	follower := must(live.New(live.Request{Feeder: r.Feeder, Schedule: r.Schedule, Training: r.History}))
	for step := len(p.Steps); step < until; step++ {
		m := live.Measurement{Time: r.Schedule.Times[step], KW: map[string]float64{}}
		for name, set := range r.Schedule.Set {
			m.KW[name] = 1.01 * set.ForecastKW[step]
		}
		var err error
		if p, _, err = follower.Step(t.Context(), p, m); err != nil {
			t.Fatal(err)
		}
	}
	return follower, p
}

// sectionOf returns one section of a page.
func sectionOf(page, id string) string {
	_, from, _ := strings.Cut(page, `<section id="`+id+`">`)
	text, _, _ := strings.Cut(from, "</section>")
	return text
}

func TestAScheduleMadeDuringItsDay(t *testing.T) {
	for _, terms := range []feeder.Settlement{feeder.DayAhead, feeder.Metered} {
		t.Run(string(terms), func(t *testing.T) {
			request, test := smallDay(t, func(f *feeder.Feeder) { f.Grid.Settlement = terms })
			morning := answered(t, request, test)
			omits(t, morning.page(t), "planned again", "Already done", "takes over")

			follower, progress := morning.follow(t, live.Progress{}, 12)
			request.Resume = must(follower.Resume(t.Context(), progress, 12, feeder.State{}))
			again := answered(t, request, test)
			notice := "planned again from 11:00 CET, when the day had cost " + words.Amount(progress.Steps[11].CostSoFar)
			page := again.page(t)
			says(t, page, notice, "replanned during its day", "What was done before 11:00 CET", "Each takes over at 11:00 CET")
			saysPlainly(t, sectionOf(page, "dispatch"), "Already done", "10:00 CET", "11:00 CET")
			if strings.Contains(page, "the trade as it was bought") == (terms == feeder.Metered) {
				t.Error("the page must say that the grid's part is a trade, and only where it is one")
			}
			saysPlainly(t, sectionOf(page, "sets"), "Already done")
			omits(t, sectionOf(page, "sets"), "whole days")
			saysPlainly(t, sectionOf(page, "rule"), "11:00 CET")
			omits(t, sectionOf(page, "rule"), "10:00 CET")

			// Before any step is answered by it, and after two.
			for _, until := range []int{12, 14} {
				_, progress = again.follow(t, progress, until)
				var day strings.Builder
				if err := report.Day(&day, again.Feeder, again.Schedule, progress, report.Served{}); err != nil {
					t.Fatal(err)
				}
				saysPlainly(t, day.String(), notice, "A new schedule")
			}

			again.Schedule.Replan.FromStep = 25
			if err := report.Run(io.Discard, again.Feeder, again.Schedule, nil, nil); !errors.Is(err, fault.ErrInput) {
				t.Errorf("a replan from past the day's end gave %v", err)
			}
		})
	}
}
