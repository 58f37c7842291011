package report_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/engine"
	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/report"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/synthetic"
	"gridgap/pipeline/uncertainty"
)

// result is a day that was really solved and evaluated.
type result struct {
	Feeder     *feeder.Feeder
	Schedule   *schedule.Schedule
	Evaluation *evaluate.Evaluation
	History    []ambiguity.Scenario
}

// solved plans a day of 25 hours on a small feeder, and tests it on five days.
func solved(t *testing.T, change func(*feeder.Feeder), terms ...func(*series.Forecast)) result {
	t.Helper()
	request, test := smallDay(t, change, terms...)
	return answered(t, request, test)
}

func smallDay(t *testing.T, change func(*feeder.Feeder), terms ...func(*series.Forecast)) (schedule.Request, []ambiguity.Scenario) {
	t.Helper()
	must(engine.Setup(t.Context(), io.Discard))
	f := must(synthetic.Feeder(4, time.Hour, 1))
	f.Timezone = "Europe/Berlin"
	change(f)
	history, forecast, err := synthetic.Inputs(f, synthetic.Options{Day: "2024-10-27", Days: 60})
	if err != nil {
		t.Fatal(err)
	}
	for _, change := range terms {
		change(forecast)
	}
	s := f.Settle(must(settings.Resolve(f.Solver)))
	s.Rungs, s.Holdout = 8, 5
	sets := must(ambiguity.Build(f, history, forecast, s))
	training := sets.Training[:min(4, len(sets.Training))]
	return schedule.Request{Feeder: f, Forecast: forecast, Ladder: must(uncertainty.Build(f, forecast, sets, s)), Training: training, Settings: s}, sets.HeldOut
}

func answered(t *testing.T, r schedule.Request, test []ambiguity.Scenario) result {
	t.Helper()
	plan := must(solve.Schedule(t.Context(), r)).Schedule
	e := must(evaluate.Run(t.Context(), evaluate.Request{Feeder: r.Feeder, Forecast: r.Forecast, Schedule: plan, Training: r.Training, Test: test}))
	return result{r.Feeder, plan, e, r.Training}
}

// with returns a changed copy, by way of JSON as results travel.
func (r result) with(change func(*result)) result {
	var copied result
	if err := json.Unmarshal(must(json.Marshal(r)), &copied); err != nil {
		panic(err)
	}
	change(&copied)
	return copied
}

func (r result) page(t *testing.T) string {
	t.Helper()
	var page strings.Builder
	if err := report.Run(&page, r.Feeder, r.Schedule, r.Evaluation, r.History); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestRun(t *testing.T) {
	day := solved(t, func(*feeder.Feeder) {})

	t.Run("has the answer and every section", func(t *testing.T) {
		s, tssp := day.Schedule, day.Evaluation.Methods[evaluate.TSSP]
		says(t, day.page(t), "Sunday 27 October 2024", s.Promise(), "α is not the probability that a whole day",
			fmt.Sprintf("costs at most %s %s, within its budget", words.Amount(s.WorstCaseBound), s.Currency),
			fmt.Sprintf("confidence α = %.3f", s.Alpha),
			fmt.Sprintf("within the budget on %d of 5", 5-day.Evaluation.Methods[evaluate.CLIGDT].OverBudget),
			"02:00 CEST "+words.Number(s.Price[2], 4), "02:00 CET "+words.Number(s.Price[3], 4),
			"Stored energy", "High state", "IGDT's band, ±"+words.Percent(day.Evaluation.IGDTDelta), "4 past days", "Robust cost against α",
			"Bounds by iteration",
			"TSSP "+words.Amount(tssp.TotalMean)+" "+words.Amount(tssp.Worst5Percent)+" "+words.Amount(tssp.FirstStageCost)+" "+words.Amount(tssp.RecourseMean),
			"TSSP: "+tssp.VersusCLIGDT.String(), "Worst voltage by bus", fmt.Sprintf("forecast %.4f", s.AC.Cases[0].MinVoltagePU), "5 test days")
	})

	t.Run("is the same after a trip through JSON", func(t *testing.T) {
		if day.with(func(*result) {}).page(t) != day.page(t) {
			t.Error("the pages differ")
		}
	})

	t.Run("needs nothing that an older release did not store", func(t *testing.T) {
		old := day.with(func(r *result) {
			r.Schedule.Settlement, r.Schedule.SetKind, r.Schedule.Rule.Levels, r.Schedule.Proof, r.Schedule.MeanCost = "", "", nil, nil, nil
		})
		if old.page(t) != day.page(t) {
			t.Error("the pages differ")
		}
	})

	t.Run("names relief that no device can give", func(t *testing.T) {
		says(t, day.with(func(r *result) {
			atNoon := func(kw float64) map[string][]float64 {
				row := make([]float64, len(r.Schedule.Times))
				row[13] = kw
				return map[string][]float64{"2": row}
			}
			r.Schedule.Rule.Low.SpillKW, r.Schedule.Rule.High.ImpossibleShedKW = atNoon(7001), atNoon(7002)
		}).page(t), "7,001.0 kW of the curtailment, at 12:00 CET, is spill", "7,002.0 kW of the shedding, at 12:00 CET", "Of that, spilled", "Of that, impossible")
	})

	t.Run("leaves out what was not measured", func(t *testing.T) {
		omits(t, day.with(func(r *result) {
			delete(r.Evaluation.Methods, evaluate.IGDT)
			r.Schedule.AC.Margin = &schedule.ACMargin{RaiseMinPU: 0.0015, Foreseen: true}
		}).page(t), "IGDT's band", "IGDT guards", "That moved α")
	})

	for want, change := range map[string]func(*result){
		"lowest at bus 3 (0.9100 pu)":              func(r *result) { r.Evaluation.AC.Buses["3"] = schedule.VoltageRange{MinPU: 0.91, MaxPU: 1} },
		"has not been evaluated":                   func(r *result) { r.Evaluation, r.History = nil, nil },
		"No days were held out":                    func(r *result) { r.Evaluation = &evaluate.Evaluation{Day: r.Schedule.Day} },
		"has had no AC check":                      func(r *result) { r.Schedule.AC, r.Evaluation.AC = nil, nil },
		"only if the forecast comes true":          func(r *result) { r.Schedule.Alpha, r.Schedule.Search = 0, nil },
		"so a better plan may exist":               func(r *result) { r.Schedule.Stopped = schedule.TimeLimit },
		"fixed by --alpha":                         func(r *result) { r.Schedule.Provenance.Settings.Alpha = new(0.5) },
		"0.875 is proved out of reach":             func(r *result) { r.Schedule.AlphaUpper = new(0.875) },
		"Warnings " + markup:                       func(r *result) { r.Schedule.Warnings = []string{markup} },
		"AC power flow Breach 0.9012 to":           func(r *result) { r.Evaluation.AC.Cases[2] = schedule.ACCase{MinVoltagePU: 0.9012} },
		"AC power flow Breach collapse":            func(r *result) { r.Schedule.AC.Cases[0] = schedule.ACCase{} },
		"lower voltage limit by 0.0015 pu":         func(r *result) { r.Schedule.AC.Margin = &schedule.ACMargin{RaiseMinPU: 0.0015} },
		"Cost of the day (" + markup + ")":         func(r *result) { r.Schedule.Currency = markup },
		"Losses a day (kWh) Result 1 training day": func(r *result) { r.Schedule.AC.Cases = []schedule.ACCase{{Name: "training day 2024-09-01"}} },
	} {
		t.Run("says "+want, func(t *testing.T) { says(t, day.with(change).page(t), want) })
	}

	for name, change := range map[string]func(*result){
		"no steps":           func(r *result) { r.Schedule.Times = nil },
		"a short price":      func(r *result) { r.Schedule.Price = r.Schedule.Price[1:] },
		"another generator":  func(r *result) { r.Feeder.Generators[0].Name = "other" },
		"another series":     func(r *result) { r.Schedule.Set = nil },
		"a short rule":       func(r *result) { r.Schedule.Rule.High.ShedKW = map[string][]float64{"2": {1}} },
		"a short past day":   func(r *result) { r.History[0].KW[0] = nil },
		"another evaluation": func(r *result) { r.Evaluation.Day = "2024-10-28" },
	} {
		t.Run("refuses "+name, func(t *testing.T) {
			var page strings.Builder
			r := day.with(change)
			if err := report.Run(&page, r.Feeder, r.Schedule, r.Evaluation, r.History); !errors.Is(err, fault.ErrInput) || page.Len() > 0 {
				t.Errorf("got %v after %d bytes, want bad input", err, page.Len())
			}
		})
	}
}

func TestRunOnOneBusWithNoDevices(t *testing.T) {
	day := solved(t, func(f *feeder.Feeder) {
		f.Generators, f.Storage, f.PV, f.Lines, f.Loads = nil, nil, nil, nil, f.Loads[:1]
		f.Loads[0].Bus, f.Loads[0].Name = f.Root, "site <b>"
	})
	page := day.page(t)
	says(t, page, "Planned power", "site <b>")
	omits(t, page, "Stored energy", "Worst voltage by bus", "AC power flow")
}
