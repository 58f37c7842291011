package report_test

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/replay"
	"gridgap/pipeline/report"
	"gridgap/pipeline/settings"
)

// replayPage reports days on which CL-IGDT costs 1,000 and each later method 10 less.
func replayPage(t *testing.T, settled int, changes ...func(i int, o *replay.Outcome)) string {
	t.Helper()
	days := []replay.Day{replay.Skip("2024-02-28", "no forecast of "+markup)}
	for i := range settled {
		outcome := &replay.Outcome{
			Alpha: 0.7, Coverage: 0.6 + 0.1*math.Sin(float64(i)), NominalCost: 900, Budget: 1125, WorstCaseBound: 1120,
			RealisedCost: map[string]float64{},
		}
		for n, name := range evaluate.Order() {
			outcome.RealisedCost[name] = 1000 - 10*float64(n)
		}
		if i == 1 {
			outcome.Budget, outcome.OverBudget, outcome.Warnings = 990, []string{evaluate.CLIGDT}, []string{"prices are all zero"}
		}
		for _, change := range changes {
			change(i, outcome)
		}
		days = append(days, replay.Day{Day: fmt.Sprintf("2024-03-%02d", i+1), Status: replay.Settled, Outcome: outcome})
	}
	var page strings.Builder
	if err := report.Replay(&page, replay.New(&feeder.Feeder{Name: markup, Currency: "EUR"}, days)); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func TestReplay(t *testing.T) {
	says(t, replayPage(t, 28),
		"CL-IGDT cost 28,000 EUR over 28 days, and kept within its budget on 27", "against a mean α of 0.700", "falls short",
		"2024-02-28 skipped: no forecast of "+markup, "TSSP was cheaper than CL-IGDT, by 40.00 EUR a day",
		"TSSP 26,880.00 960.00 960.00 28 0 0", "Cumulative cost (EUR)", "Coverage against α", "2024-03-02 prices are all zero")
}

func TestReplayExplainsLiveOperation(t *testing.T) {
	page := replayPage(t, 4, func(_ int, o *replay.Outcome) { o.RealisedCost[evaluate.CLIGDTLive] = 975 })
	says(t, page, "plans again at each step, cost 3,900 EUR over 4 days, and kept within its budget on 4", "CL-IGDT, live 3,900.00 975.00",
		"It never sees ahead", "Except under the rule and in live operation")
	saysPlainly(t, sectionOf(page, "days"), "Cost, live (EUR)", "975.00")
	colours := map[string]string{}
	for _, key := range regexp.MustCompile(`stroke="(#\w+)" stroke-width="2"[^>]*></svg>([^<]+)`).FindAllStringSubmatch(sectionOf(page, "cost"), -1) {
		colours[key[1]] += key[2]
	}
	if !slices.Contains(slices.Collect(maps.Values(colours)), "CL-IGDT, live") {
		t.Errorf("it shares its colour with another method: %v", colours)
	}
	omits(t, replayPage(t, 4), "live")
}

func TestReplayOfOneDayOrNone(t *testing.T) {
	says(t, replayPage(t, 1), "over 1 day, and", "One day is too few")
	says(t, replayPage(t, 0), "No day could be settled", "2024-02-28 skipped")
}

func TestReplayOfDaysJudgesTheRule(t *testing.T) {
	ofDays := func(i int, o *replay.Outcome) {
		o.SetKind, o.Inside, o.OverBudget = settings.Days, new(i >= 2), nil
		if i == 2 {
			o.OverBudget, o.Broken, o.InsideFailures = []string{evaluate.CLIGDTRule}, []string{evaluate.CLIGDTRule}, 1
		}
	}
	page := replayPage(t, 10, ofDays)
	says(t, page, "rule cost 9,800 EUR over 10 days, and kept within its budget on 9", "The set held 80.0% of the real days",
		"1 of them passed a bound or a limit", "1 with a broken limit", "Shares against α", "2024-03-03 0.700 yes 900.00 1,120.00 1,125.00 980.00 yes – yes")
	omits(t, page, "Coverage", "each interval", "Before you rely")
	says(t, replayPage(t, 10, ofDays, func(_ int, o *replay.Outcome) { o.Advice = []string{"raise the budget"} }),
		"Before you rely on this 10 of the 10 schedules were of little use. On 2024-03-10: raise the budget. Planned")
}

func TestReplayGivesTheMonthsAndTheLoadShed(t *testing.T) {
	page := replayPage(t, 4, func(i int, o *replay.Outcome) {
		o.SetKind, o.Inside = settings.Days, new(true)
		o.PeakKW, o.DemandCharge = map[string]float64{evaluate.TSSP: 50 + float64(i)}, map[string]float64{evaluate.TSSP: 10}
		o.UnservedKWh = map[string]float64{evaluate.CLIGDTRule: 12.5 * float64(i%2)}
	})
	saysPlainly(t, sectionOf(page, "months"), "TSSP 2024-03, 4 days 3,840.00 40.00 53.0")
	saysPlainly(t, sectionOf(page, "answer"), "The rule shed 25.0 kWh of load, on 2 of 4 days", "Days with load shed 2", "long-run share")
	says(t, page, "2 of them inside the set", "counted in the linear model")
}
