package solve_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/testcase"
	"gridgap/pipeline/uncertainty"
)

var ucsd1 = map[referenceCase]float64{{"ucsd1", "forecast-2019-06-12.csv"}: 274.456, {"ucsd1", "forecast-2020-02-20.csv"}: 427.004}

func nominalOf(f *feeder.Feeder, forecast *series.Forecast) schedule.Request {
	ladder := &uncertainty.Ladder{Rungs: 89, Boxes: []uncertainty.Box{{Lower: forecast.KW, Upper: forecast.KW}}}
	return schedule.Request{Feeder: f, Forecast: forecast, Ladder: ladder, Settings: settings.Default()}
}

func TestARealBuildingHasItsNominalCosts(t *testing.T) {
	for c, want := range ucsd1 {
		if s := solved(t, nominalOf(c.read(t))); math.Abs(s.NominalCost/want-1) > 2e-4 || warns(s, "near zero") {
			t.Errorf("%v: the nominal cost is %.3f, want %.3f, with the warnings %q", c, s.NominalCost, want, s.Warnings)
		}
	}
}

func siteRequest(t *testing.T, name, feederFile, historyFile string, options settings.Settings, read series.Options) schedule.Request {
	path := func(file string) string { return testcase.Path(t, "sites", name, file) }
	f := must(feeder.LoadFile(path(feederFile)))
	return requestFor(f, must(series.LoadHistory(path(historyFile), f, series.Options{})), must(series.LoadForecast(path("forecast.csv"), f, read)), options)
}

func withinSet(s *schedule.Schedule) []schedule.RuleState {
	return []schedule.RuleState{s.Rule.Low, s.Rule.Forecast, s.Rule.High}
}

func sheds(s *schedule.Schedule) bool {
	return slices.ContainsFunc(withinSet(s), func(state schedule.RuleState) bool { return len(state.ShedKW) > 0 })
}

// runsOf counts the unbroken runs of steps with any power.
func runsOf(kw []float64) int {
	runs := 0
	for t := range kw {
		if kw[t] > 1e-6 && (t == 0 || kw[t-1] <= 1e-6) {
			runs++
		}
	}
	return runs
}

func TestSitesGetTheirRightSchedules(t *testing.T) {
	type site struct {
		nominal float64
		read    series.Options
		right   func(s *schedule.Schedule) bool
	}
	for name, c := range map[string]site{
		"load-only": {nominal: 261.14, right: func(s *schedule.Schedule) bool {
			return s.Stopped == schedule.HistoryCap && s.Alpha > 0.8 && len(s.Rule.Low.CurtailKW) == 0 && len(s.Advice) == 0
		}},
		"home": {nominal: -2.905, right: func(s *schedule.Schedule) bool { return !sheds(s) && warns(s, "--budget-extra") }},
		"flat-tariff": {nominal: 122.13, right: func(s *schedule.Schedule) bool {
			for t, kw := range s.Storage["battery"].DischargeKW {
				if min(kw, s.Grid.ExportKW[t]) > 1 {
					return false
				}
			}
			return !warns(s, "near zero")
		}},
		"pv-above-connection":   {nominal: -110.46, right: func(s *schedule.Schedule) bool { return slices.Max(s.PV["solar"].CurtailKW) > 1 }},
		"negative-export-price": {nominal: 42.53, right: func(s *schedule.Schedule) bool { return slices.Max(s.Grid.ExportKW[10:16]) < 1e-6 }},
		"export-limit": {nominal: 34.99, right: func(s *schedule.Schedule) bool {
			return slices.Max(s.Grid.ExportKW) <= 20+1e-6 && !warns(s, "near zero")
		}},
		"sell-price": {nominal: 47.94, read: series.Options{Columns: map[string]string{"export_price": "sell_price"}},
			right: func(s *schedule.Schedule) bool { return !warns(s, "sell_price") }},
		"demand-charge": {nominal: 245.13, right: func(s *schedule.Schedule) bool { return slices.Max(s.Grid.ImportKW) <= 70+1e-6 }},
		"battery-only":  {nominal: -10.205, right: func(s *schedule.Schedule) bool { return s.Alpha == 1 }},
		"two-rate":      {nominal: 162.53, right: func(s *schedule.Schedule) bool { return runsOf(s.Storage["battery"].ChargeKW) == 1 }},
		"sunday":        {nominal: 55.59, right: func(s *schedule.Schedule) bool { return slices.Max(s.Set["site"].UpperKW) < 45 && len(s.Advice) == 1 }},
	} {
		t.Run(name, func(t *testing.T) {
			s := solved(t, siteRequest(t, name, "feeder.yaml", "history.csv", settings.Default(), c.read))
			if math.Abs(s.NominalCost-c.nominal) > 0.006 || !c.right(s) {
				t.Errorf("nominal cost %.3f, want %g; alpha %.3f (%s), warnings %q, plan %+v", s.NominalCost, c.nominal, s.Alpha, s.Stopped, s.Warnings, s.Plan)
			}
		})
	}
}

func TestAnUnusedPriceColumnIsNamed(t *testing.T) {
	if s := solved(t, siteRequest(t, "sell-price", "feeder.yaml", "history.csv", settings.Default(), series.Options{})); !warns(s, "sell_price (did you mean export_price?)") {
		t.Errorf("got %q", s.Warnings)
	}
}

func TestLookingAheadFillsTheBatteryBeforeADearMorning(t *testing.T) {
	options := settings.Default()
	options.LookAhead = settings.Duration(24 * time.Hour)
	first := siteRequest(t, "dear-morning", "feeder.yaml", "history.csv", options, series.Options{Day: "2025-06-11"})
	today := solved(t, first)
	near(t, "the energy at midnight", today.Storage["battery"].EnergyKWh[23], 400)
	tomorrow := solved(t, nominalOf(must(first.Feeder.WithState(today.EndState(first.Feeder))), first.Forecast.Ahead))
	near(t, "the two days' cost", today.NominalCost+tomorrow.NominalCost, 510.12)
}

func TestAWeakLine(t *testing.T) {
	options := settings.Default()
	options.Alpha = new(0.8)
	if s := solved(t, siteRequest(t, "weak-line", "feeder.yaml", "history.parquet", options, series.Options{})); s.Alpha < 0.8 {
		t.Errorf("certified %g", s.Alpha)
	}

	options = settings.Default()
	options.Rungs = 8
	outage := siteRequest(t, "weak-line", "feeder-outage.yaml", "history.parquet", options, series.Options{})
	if s := solved(t, outage); !warns(s, "cannot be done") || len(s.Rule.High.ImpossibleShedKW) == 0 {
		t.Errorf("got %q", s.Warnings)
	}
	outage.Feeder.Grid.Settlement, outage.Settings.Set = feeder.Imbalance, settings.Intervals
	s := solved(t, outage)
	for _, state := range withinSet(s) {
		for _, load := range outage.Feeder.Loads {
			for step, kw := range state.ShedKW[string(load.Bus)] {
				if most := s.Set[load.Name].UpperKW[step]; kw > most+1e-6 {
					t.Errorf("under imbalance the rule sheds %g kW of %s, which has at most %g", kw, load.Name, most)
				}
			}
		}
	}
	if !sheds(s) {
		t.Error("the outage needs no shedding, so this shows nothing")
	}

	options = settings.Default()
	options.Set = settings.Days
	outage = siteRequest(t, "weak-line", "feeder-outage.yaml", "history.parquet", options, series.Options{})
	outage.Feeder.Grid.Settlement = feeder.Imbalance
	if s := solved(t, outage); !warns(s, "The AC margin takes") {
		t.Errorf("with days got alpha %g and %q", s.Alpha, s.Warnings)
	}
}
