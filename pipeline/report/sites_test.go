package report_test

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/report"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
)

// building makes a metered site on one bus, with a roof and a battery.
func building(f *feeder.Feeder) {
	f.Grid.Settlement, f.Penalties.CurtailPerKWh, f.Generators, f.Lines = feeder.Metered, 0, nil, nil
	f.Loads = []feeder.Load{{Name: "office", Bus: f.Root, PowerFactor: 1, NominalKW: 100}}
	f.PV = []feeder.PV{{Name: "roof", Bus: f.Root, CapacityKW: 100}}
	f.Storage[0].Bus = f.Root
}

func TestRunOnASetOfDays(t *testing.T) {
	day := solved(t, func(f *feeder.Feeder) {
		building(f)
		f.PV[0].CapacityKW, f.Storage[0].ValuePerKWh = 2000, 0.5
	}, func(forecast *series.Forecast) {
		forecast.ExportLimit = slices.Repeat([]float64{12.5}, len(forecast.Times))
		forecast.ExportPrice = slices.Repeat([]float64{0.0123}, len(forecast.Times))
	})
	s := day.Schedule

	t.Run("speaks of whole days and of the meter", func(t *testing.T) {
		page := day.page(t)
		says(t, page, s.Promise(), "Outside the set the cost has no bound", "Nothing is bought ahead", "Settlement metered",
			"The set against past days", "Mean cost against α", "Least, with no budget", "Published", "The rule's levels", "In the set",
			"turns PV down by "+words.Number(floats.Sum(s.PV["roof"].CurtailKW), 1)+" kWh", "PV turned down", "roof limit (kW)",
			"Export price", "0.0123", "Export limit (kW)", "12.5", "Value left in storage "+words.Amount(s.StoredValue),
			fmt.Sprintf("Of the 5 test days, %.0f lay inside", 5*day.Evaluation.Inside), "Self-consumption")
		omits(t, page, "α is not the probability", "Γ", "IGDT's band", "U(α)")
	})

	t.Run("lists each level of a step once", func(t *testing.T) {
		var deviations []float64
		for _, level := range s.Rule.Levels {
			deviations = append(deviations, level.DeviationKW[13])
		}
		_, levels, _ := strings.Cut(textOf(day.page(t)), "level by level")
		if got, want := strings.Count(levels, "12:00 CET"), len(slices.Compact(deviations)); got != want || want <= 3 {
			t.Errorf("the table has %d rows for %d levels", got, want)
		}
	})

	t.Run("counts the rule's test days", func(t *testing.T) {
		says(t, day.with(func(r *result) {
			rule := r.Evaluation.Methods[evaluate.CLIGDTRule]
			rule.OverBudget = 4
			r.Evaluation.Methods[evaluate.CLIGDTRule] = rule
		}).page(t), "within the budget on 1 of 5")
	})

	t.Run("puts advice first, and once", func(t *testing.T) {
		page := day.with(func(r *result) {
			r.Schedule.Advice, r.Schedule.Warnings = []string{"alpha is low"}, []string{"a gap", "alpha is low"}
			r.Evaluation.Advice, r.Evaluation.Findings = []string{"the budget seldom held"}, []string{"Before you rely on this: the budget seldom held."}
		}).page(t)
		says(t, page, "Provenance Before you rely on this Alpha is low. The budget seldom held. This plan", "Warnings a gap")
		omits(t, page, "alpha is low", "the budget seldom held", "within its budget")
	})

	t.Run("draws no rule of one level", func(t *testing.T) {
		page := day.with(func(r *result) { r.Schedule.Rule.Levels = r.Schedule.Rule.Levels[:1] }).page(t)
		says(t, page, "the rule has one level")
		omits(t, page, "The rule's levels")
	})

	t.Run("says when the premium held alpha back", func(t *testing.T) {
		says(t, day.with(func(r *result) { r.Schedule.Stopped = schedule.Premium }).page(t), "more would raise the mean cost", "--premium")
	})

	for name, change := range map[string]func(*schedule.Schedule){
		"a short level":       func(s *schedule.Schedule) { s.Rule.Levels[1].DeviationKW = nil },
		"a short band":        func(s *schedule.Schedule) { s.DaySet.UpperKW = nil },
		"a short past day":    func(s *schedule.Schedule) { s.DaySet.Past[0].DeviationKW = nil },
		"no correction":       func(s *schedule.Schedule) { s.DaySet.CorrectedKW = nil },
		"a short limit":       func(s *schedule.Schedule) { s.Tariff.ExportLimitKW = []float64{1} },
		"a short curtailment": func(s *schedule.Schedule) { s.PV["roof"] = schedule.PVPlan{} },
	} {
		t.Run("refuses "+name, func(t *testing.T) {
			r := day.with(func(r *result) { change(r.Schedule) })
			if err := report.Run(io.Discard, r.Feeder, r.Schedule, r.Evaluation, r.History); !errors.Is(err, fault.ErrInput) {
				t.Errorf("got %v, want bad input", err)
			}
		})
	}
}

func TestRunOnEachKindOfSite(t *testing.T) {
	for name, c := range map[string]struct {
		change    func(*feeder.Feeder)
		want, not []string
	}{
		"imbalance with intervals": {
			func(f *feeder.Feeder) { f.Grid.Settlement, f.Solver.Set = feeder.Imbalance, new(settings.Intervals) },
			[]string{"settled at worse prices", "α is not the probability", "U(α)", "level by level", "Worst voltage by bus"},
			[]string{"With a chance"},
		},
		"a lone battery with no currency": {
			func(f *feeder.Feeder) { building(f); f.Loads, f.PV, f.Currency = nil, nil, "" },
			[]string{"This plan costs -", "Nothing on this site is uncertain", "Stored energy", "Other methods"},
			[]string{"α", "Real-time rule", "Load less PV", "()", " ."},
		},
		"an island": {
			func(f *feeder.Feeder) {
				unit := f.Generators[0]
				building(f)
				unit.Bus, f.Grid.MaxKW = f.Root, 0
				f.Generators = append(f.Generators, unit)
			},
			[]string{"The site is an island", "Generators"},
			[]string{"Prices", "At the connection", "Import (kW)"},
		},
		"quarter-hours with a demand charge": {
			func(f *feeder.Feeder) {
				building(f)
				f.Step, f.Storage, f.Grid.DemandChargePerKW, f.Grid.PeakSoFarKW = settings.Duration(15*time.Minute), nil, 0.2, 90
			},
			[]string{"23:45 CET", "A demand charge above this"},
			[]string{"Stored energy"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			page := solved(t, c.change).page(t)
			says(t, page, c.want...)
			_, body, _ := strings.Cut(page, "<body>")
			omits(t, body, c.not...)
		})
	}
}
