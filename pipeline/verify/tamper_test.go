package verify_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/verify"
)

// tampering is one edit of a sound schedule, and the words that must refuse it.
type tampering struct {
	words string
	edit  func(s *schedule.Schedule)
}

// soundSchedule returns the first schedule that fits, of a feeder with every kind of device.
func soundSchedule(t *testing.T, kind settings.SetKind, fits func(*schedule.Schedule) bool) (*feeder.Feeder, *schedule.Schedule) {
	t.Helper()
	for seed := range uint64(200) {
		problem := feedertest.Forked(seed, 4)
		if f := problem.Feeder; len(f.Generators) == 0 || len(f.Storage) == 0 || len(f.PV) == 0 {
			continue
		}
		result, err := solve.Schedule(t.Context(), requestFor(problem, kind, 60))
		if err == nil && result.Schedule.Alpha > 0 && fits(result.Schedule) {
			return problem.Feeder, result.Schedule
		}
	}
	t.Fatal("no schedule fits")
	return nil, nil
}

func checkRefused(t *testing.T, f *feeder.Feeder, sound *schedule.Schedule, want error, tamperings []tampering) {
	t.Helper()
	if _, err := verify.Schedule(f, throughJSON(t, sound)); err != nil {
		t.Fatal(err)
	}
	for i, c := range tamperings {
		s := throughJSON(t, sound)
		c.edit(s)
		if _, err := verify.Schedule(f, s); !errors.Is(err, want) || !strings.Contains(err.Error(), c.words) {
			t.Errorf("%s, edit %d: got %v, want %q", s.SetKind, i, err, c.words)
		}
	}
}

func isPhysical(s *schedule.Schedule) bool { return s.Settlement != feeder.DayAhead }

// lowestCuts gives the rule's lowest level cuts of zero, if it has none.
func lowestCuts(s *schedule.Schedule) *schedule.Cuts {
	level := &s.Rule.Levels[0]
	if level.Cuts == nil {
		level.Cuts = &schedule.Cuts{AnyLoadKW: make([]float64, len(s.Times)), AnyPVKW: make([]float64, len(s.Times))}
	}
	return level.Cuts
}

func TestAnyScheduleThatWasTamperedWithIsRefused(t *testing.T) {
	for _, kind := range []settings.SetKind{settings.Intervals, settings.Days} {
		f, sound := soundSchedule(t, kind, isPhysical)
		checkRefused(t, f, sound, verify.ErrBroken, []tampering{
			{"rule.bound is", func(s *schedule.Schedule) { s.Rule.Bound -= 0.01 }},
			{"worst_case_bound is", func(s *schedule.Schedule) { s.WorstCaseBound -= 0.01 }},
			{"above the budget", func(s *schedule.Schedule) { s.Budget = s.WorstCaseBound - 0.01 }},
			{"lower_bound", func(s *schedule.Schedule) { s.LowerBound = s.WorstCaseBound + 0.01 }},
			{"worst_case_found", func(s *schedule.Schedule) { s.WorstCaseFound = s.WorstCaseBound + 0.01 }},
			{"first_stage_cost", func(s *schedule.Schedule) { s.FirstStageCost -= 0.01 }},
			{"first_stage_cost", func(s *schedule.Schedule) { s.FirstStageCost += 0.01 }},
			{"the output of unit0", func(s *schedule.Schedule) { s.Generators["unit0"].KW[0] = 1000 }},
			{"the stated energy of cell0", func(s *schedule.Schedule) { s.Storage["cell0"].EnergyKWh[1]++ }},
			{"final energy of cell0", func(s *schedule.Schedule) { s.ReserveKWh = map[string]float64{"cell0": 151} }},
			{"the imbalance of the plan", func(s *schedule.Schedule) { s.Set["load0"].ForecastKW[1] += 0.01 }},
			{"the planned curtailment of plant0", func(s *schedule.Schedule) { s.PV["plant0"].CurtailKW[1] = 1000 }},
			{"the import from the grid", func(s *schedule.Schedule) { s.Tariff.ImportLimitKW = []float64{-1, 0, 0, 0} }},
			{"the ends of the set", func(s *schedule.Schedule) { s.Rule.Levels = s.Rule.Levels[:1] }},
			{"its rule, at 00:00 UTC the reactive power of unit0", func(s *schedule.Schedule) {
				for _, level := range s.Rule.Levels {
					level.Generators["unit0"].Kvar[0] = 1000
				}
			}},
			{"rule.high.extra_import_kw does not agree", func(s *schedule.Schedule) { s.Rule.High.ExtraImportKW[1]++ }},
			{"rule.low.generators.unit0.kw does not agree", func(s *schedule.Schedule) { s.Rule.Low.Generators["unit0"].KW[1]++ }},
			{"rule.forecast.shed_kw.5 does not agree", func(s *schedule.Schedule) { s.Rule.Forecast.ShedKW["5"] = []float64{1, 2, 3, 4} }},
			{"pv.plant0.limit_kw does not agree", func(s *schedule.Schedule) { s.PV["plant0"].LimitKW[1]++ }},
			{"rule.net_load_kw does not agree", func(s *schedule.Schedule) { s.Rule.NetLoadKW[1]++ }},
			{"rule", func(s *schedule.Schedule) { lowestCuts(s).AnyPVKW[1] += 5 }},
			{"rule", func(s *schedule.Schedule) { lowestCuts(s).AnyLoadKW[1] += 5 }},
			{"loosens", func(s *schedule.Schedule) { s.AC.Margin = &schedule.ACMargin{LineShare: -0.1} }},
			{"the voltage floor", func(s *schedule.Schedule) { s.AC.Margin = &schedule.ACMargin{RaiseMinPU: 0.1} }},
		})
		checkRefused(t, f, sound, fault.ErrInput, []tampering{
			{"not a schedule", func(s *schedule.Schedule) { s.Schema = "other" }},
			{"does not hold its proof", func(s *schedule.Schedule) { s.Rule.Levels = nil }},
			{"is for settlement", func(s *schedule.Schedule) { s.Settlement = feeder.DayAhead }},
			{"does not have the devices", func(s *schedule.Schedule) { s.Storage["spare"] = s.Storage["cell0"] }},
			{"its series or steps differ", func(s *schedule.Schedule) { s.Price = s.Price[:3] }},
			{"steps for the grid", func(s *schedule.Schedule) { s.Grid.ImportKW = nil }},
			{"steps for the rule", func(s *schedule.Schedule) { s.Rule.Levels[0].Generators = nil }},
			{"steps for the rule", func(s *schedule.Schedule) { s.Rule.Levels = []schedule.RuleState{} }},
			{"levels in order", func(s *schedule.Schedule) { slices.Reverse(s.Rule.Levels) }},
		})
	}
}

func TestTamperingWithIntervalsOrTheirProofIsRefused(t *testing.T) {
	f, sound := soundSchedule(t, settings.Intervals, func(s *schedule.Schedule) bool { return s.WorstCaseBound < s.Rule.Bound-0.1 })
	checkRefused(t, f, sound, verify.ErrBroken, []tampering{
		{"the ends of the set", func(s *schedule.Schedule) { s.Set["load0"].UpperKW[1]++ }},
		{"does not hold the forecast", func(s *schedule.Schedule) { s.Set["load0"].UpperKW[1] = 0 }},
		{"does not hold the forecast", func(s *schedule.Schedule) { s.Gamma = -1 }},
		{"does not hold the forecast", func(s *schedule.Schedule) { s.Gamma = 2 }},
		{"a price of the bound", func(s *schedule.Schedule) { s.Rule.Prices.Up[1] = -0.0005 }},
		{"worst_case_bound is", func(s *schedule.Schedule) { s.Proof = nil }},
		{"worst_case_bound is", func(s *schedule.Schedule) { s.Proof.Prices.Up[1] += 100 }},
		{"the proof's policy, at 00:00 UTC the reactive power", func(s *schedule.Schedule) { s.Proof.Nodes[0].Generators["unit0"].Kvar[0] = 1000 }},
		{"no answer to some deviations", func(s *schedule.Schedule) { s.Proof.Nodes[0].From[0] = 99 }},
	})
}

func TestTamperingWithASetOfDaysIsRefused(t *testing.T) {
	f, sound := soundSchedule(t, settings.Days, func(s *schedule.Schedule) bool { return s.Rule.Prices.Bill > 0.01 })
	checkRefused(t, f, sound, verify.ErrBroken, []tampering{
		{"the ends of the set", func(s *schedule.Schedule) { s.DaySet.UpperKW[1] += 0.01 }},
		{"rule.bound is", func(s *schedule.Schedule) { s.DaySet.BillCap++ }},
		{"does not hold the forecast", func(s *schedule.Schedule) { s.DaySet.BillCap = -1 }},
		{"does not hold the forecast", func(s *schedule.Schedule) { s.DaySet.SwingKW[1] = -1 }},
		{"shares add up to", func(s *schedule.Schedule) { s.DaySet.Share["load0"][1] -= 0.01 }},
		{"the line limit at bus 2", func(s *schedule.Schedule) { s.DaySet.FlowKW["2"].High[1] = 5000 }},
		{"the voltage ceiling at bus 2", func(s *schedule.Schedule) { s.DaySet.VoltageDrop["2"].Low[1] = -1 }},
		{"the line limit at bus 2", func(s *schedule.Schedule) { delete(s.DaySet.FlowKW, "2") }},
		{"its own proof", func(s *schedule.Schedule) { s.Proof = &schedule.Proof{} }},
		{"a price of the bound", func(s *schedule.Schedule) { s.Rule.Prices.Bill, s.DaySet.BillCap = -0.0005, 1e9 }},
	})
	checkRefused(t, f, sound, fault.ErrInput, []tampering{
		{"is not a curve", func(s *schedule.Schedule) { slices.Reverse(s.DaySet.Bill[1].KW) }},
		{"steps for the set of days", func(s *schedule.Schedule) { s.DaySet.SwingKW = nil }},
	})
}

func TestAScheduleOfAReleaseWithNoNetLoadStillVerifies(t *testing.T) {
	f, sound := soundSchedule(t, settings.Days, isPhysical)
	s := throughJSON(t, sound)
	s.Rule.NetLoadKW, s.PastDays, s.Rule.High.ShedKW = nil, nil, map[string][]float64{"5": {1, 2, 3, 4}}
	if _, err := verify.Schedule(f, s); err != nil {
		t.Error(err)
	}
}
