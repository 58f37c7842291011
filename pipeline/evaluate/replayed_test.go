package evaluate

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/uncertainty"
)

const cell = "storage: [{name: cell, bus: m, power_kw: 50, max_kwh: 100, efficiency: 1}]\n"

// shop is a day of a few hours at a price of 0.1, whose load may be anything up to 20 kW above the forecast.
func shop(grid, devices string, forecastKW ...float64) schedule.Request {
	f := must(feeder.Parse("shop.yaml", []byte("name: shop\nstep: 1h\nbase_kv: 0.4\nroot: m\npenalties: {shed_per_kwh: 50, curtail_per_kwh: 1}\n"+
		"grid: {"+grid+"}\nloads: [{name: shop, bus: m}]\n"+devices)))
	times := must(series.DayTimes(f, "2025-06-11"))[:len(forecastKW)]
	s := settings.Default()
	s.Rungs, s.BudgetExtra, s.Set = 2, new(5000.0), settings.Intervals
	upper := slices.Clone(forecastKW)
	for t := range upper {
		upper[t] += 20
	}
	forecast := &series.Forecast{Day: "2025-06-11", Times: times, KW: [][]float64{forecastKW}, Price: slices.Repeat([]float64{0.1}, len(times))}
	boxes := []uncertainty.Box{{Lower: forecast.KW, Upper: forecast.KW}, {Lower: forecast.KW, Upper: [][]float64{upper}}}
	return schedule.Request{Feeder: f, Forecast: forecast, Ladder: &uncertainty.Ladder{Rungs: 2, Gamma: s.Gamma, Cap: 0.5, Boxes: boxes}, Settings: s}
}

func realDay(kw ...float64) []ambiguity.Scenario {
	return []ambiguity.Scenario{{Day: "2025-06-11", KW: [][]float64{kw}}}
}

func replayOf(t *testing.T, day schedule.Request, starts map[string]feeder.State, kw ...float64) *Evaluation {
	return must(Run(t.Context(), Request{
		Feeder: day.Feeder, Forecast: day.Forecast, Ladder: day.Ladder, Schedule: must(solve.Schedule(t.Context(), day)).Schedule,
		Training: realDay(day.Forecast.KW[0]...), Test: realDay(kw...), Live: true, Replay: &Replayed{Starts: starts},
	}))
}

func TestEachMethodStartsFromItsOwnBatteryAndPeak(t *testing.T) {
	day := shop("settlement: metered, max_kw: 500, demand_charge_per_kw: 10", cell, 100, 100, 100, 100)
	// An empty battery can do nothing, so 400 kWh cost 40 and a peak of 100 kW costs 1,000.
	// A full one gives 25 kW throughout, which is under a peak of 90 kW that is paid for.
	ahead := feeder.State{StorageKWh: map[string]float64{"cell": 100}, PeakKW: new(90.0)}
	starts := map[string]feeder.State{}
	for _, name := range []string{CLIGDTLive, Deterministic, TSSPUnclipped, PerfectForesight, SelfConsumption, Idle} {
		starts[name] = ahead
	}
	e := replayOf(t, day, starts, 100, 100, 100, 100)
	for name, want := range map[string]struct{ cost, peakKW, endKWh float64 }{
		CLIGDT: {1040, 100, 0}, CLIGDTRule: {1040, 100, 0}, CLIGDTLive: {30, 90, 0}, Deterministic: {30, 90, 0}, TSSPUnclipped: {30, 90, 0},
		PerfectForesight: {30, 90, 0}, SelfConsumption: {30 + 100, 100, 0}, Idle: {40 + 100, 100, 100},
	} {
		cost, end := e.Methods[name].TotalMean, e.Ledger.Methods[name].EndState
		if math.Abs(cost-want.cost)+math.Abs(*end.PeakKW-want.peakKW)+math.Abs(end.StorageKWh["cell"]-want.endKWh) > 1e-3 {
			t.Errorf("%s costs %g, and ends with %g kW and %v; want %+v", name, cost, *end.PeakKW, end.StorageKWh, want)
		}
	}
	if own := e.Ledger.Methods[Deterministic].Budget; math.Abs(own-5030) > 1e-3 {
		t.Errorf("a nominal cost of 30 and 5,000 extra give a budget of %g", own)
	}
}

func TestACostCanBeWorkedOutFromItsFlows(t *testing.T) {
	const unit = "generators: [{name: chp, bus: m, min_kw: 10, max_kw: 30, cost_per_kwh: 0.05, start_cost: 1}]\n"
	for _, terms := range []string{"metered", "imbalance", "day_ahead"} {
		day := shop("settlement: "+terms+", max_kw: 150, demand_charge_per_kw: 3, peak_so_far_kw: 20", cell+unit, 20, 100, 100, 20)
		e := replayOf(t, day, nil, 0, 110, 300, 25)
		ledger := e.Ledger
		if len(ledger.Methods) != len(e.Methods) || e.Methods[CLIGDTRule].UnservedKWh < 70 {
			t.Fatalf("%s: %d of %d methods have flows, and the rule sheds %g kWh", terms, len(ledger.Methods), len(e.Methods), e.Methods[CLIGDTRule].UnservedKWh)
		}
		for name, flows := range ledger.Methods {
			cost, chp := 3*max(slices.Max(flows.GridKW)-20, 0), flows.Generators["chp"]
			for i, kw := range flows.GridKW {
				bought, extra := flows.BoughtKW[i], kw-flows.BoughtKW[i]
				cost += max(bought, 0)*ledger.ImportPrice[i] + min(bought, 0)*ledger.ExportPrice[i] +
					max(extra, 0)*ledger.ExtraImportPrice[i] + min(extra, 0)*ledger.ExtraExportPrice[i] +
					0.05*chp.KW[i] + 50*flows.ShedKW[i] + flows.CurtailedKW[i] + ledger.BreachPrice*flows.BreachKW[i]
				if chp.On[i] && (i == 0 || !chp.On[i-1]) {
					cost++
				}
			}
			if got := e.Methods[name].TotalMean; math.Abs(got-cost) > 1e-4 {
				t.Errorf("%s: %s costs %g, and its flows come to %g: %+v", terms, name, got, cost, flows)
			}
		}
	}
}

func TestIdleBatteriesShedWhatOnlyABatteryCouldServe(t *testing.T) {
	e := replayOf(t, shop("settlement: metered, max_kw: 100", cell, 20, 20, 120, 20), nil, 20, 20, 120, 20)
	if idle, own := e.Methods[Idle], e.Methods[CLIGDT]; idle.UnservedDays != 1 || math.Abs(idle.UnservedKWh-20) > 1e-6 || own.UnservedDays != 0 {
		t.Errorf("20 kW above the connection for an hour gives %+v idle, and %+v planned", idle, own)
	}
}

func TestLoadShedInsideTheSetIsNotPassedOver(t *testing.T) {
	day := shop("settlement: metered, max_kw: 100", "", 50, 50, 95, 50)
	e := replayOf(t, day, nil, 50, 50, 110, 50)
	if want := "The rule shed 10.0 kWh of load, on 1 of 1 day, 1 of them inside the set."; e.InsideFailures != 0 || !slices.Contains(e.Findings, want) {
		t.Errorf("got %d failures and %q", e.InsideFailures, e.Findings)
	}
	sweep := must(RunSweep(t.Context(), SweepRequest{Request: day, Gammas: []float64{1}, Test: realDay(50, 50, 110, 50)}))
	var table strings.Builder
	if err := sweep.WriteTable(&table); err != nil || strings.Count(table.String(), "1 (10.0)") != 2 {
		t.Errorf("got %v and\n%s", err, &table)
	}
}
