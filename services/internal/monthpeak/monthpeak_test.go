package monthpeak

import (
	"cmp"
	"maps"
	"math"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
)

func TestThePeakIsTheHighestImportOfTheMonthBeforeTheDay(t *testing.T) {
	at := func(month time.Month, day int) time.Time { return time.Date(2025, month, day, 18, 0, 0, 0, time.UTC) }
	// Only 2 and 3 June count: the others are of May, a gap, a faulty reading and the day itself.
	history := &series.History{
		Times:  []time.Time{at(5, 31), at(6, 2), at(6, 3), at(6, 4), at(6, 5), at(6, 6)},
		Actual: [][]float64{{150, 90, 70, 140, 225000, 160}, {0, 15, 0, math.NaN(), 0, 0}},
	}
	battery := func(day int, chargeKW, dischargeKW float64) map[string]*schedule.Schedule {
		s := &schedule.Schedule{Times: []time.Time{at(6, day)}}
		s.Storage = map[string]schedule.StoragePlan{"cell": {ChargeKW: []float64{chargeKW}, DischargeKW: []float64{dischargeKW}}}
		return map[string]*schedule.Schedule{at(6, day).Format(time.DateOnly): s}
	}
	for name, c := range map[string]struct {
		fileKW, knownKW float64
		schedules       map[string]*schedule.Schedule
		want            float64
		says            string
	}{
		"the history alone":         {0, 0, nil, 165, "165.0 kW on 2025-06-02 at 18:00, if batteries and generators were idle"},
		"a lower peak carried":      {0, 110, nil, 165, "taken from the history"},
		"a higher peak carried":     {0, 170, nil, 170, ""},
		"a battery that shaved it":  {0, 110, battery(2, 0, 50), 140, "140.0 kW on 2025-06-03"},
		"a battery that charged":    {0, 110, battery(3, 40, 0), 180, "kept to their schedule"},
		"a file that may be right":  {120, 120, nil, 120, "stays at 120.0 kW"},
		"a file that cannot be":     {110, 110, nil, 115, "gave all that they could"},
		"a schedule after the file": {120, 120, battery(3, 40, 0), 180, "taken from the history"},
	} {
		f := &feeder.Feeder{
			Grid:  feeder.Grid{MaxKW: 400, DemandChargePerKW: 20, PeakSoFarKW: c.fileKW},
			Loads: []feeder.Load{{Name: "shop", Scale: 2, PowerFactor: 1}}, PV: []feeder.PV{{Name: "roof", CapacityKW: 50}},
			Storage: []feeder.Storage{{Name: "cell", PowerKW: 50}},
		}
		raised, notes := Past{f, history, MonthStart(f, "2025-06-06"), "2025-06-06", c.schedules, nil}.Raise(feeder.Peaks{feeder.AllHours: c.knownKW})
		got := cmp.Or(raised[feeder.AllHours], c.knownKW)
		if note := strings.Join(notes, ""); got != c.want || !strings.Contains(note, c.says) || c.says == "" && note != "" {
			t.Errorf("%s: got %v and %q, want %v and %q", name, got, note, c.want, c.says)
		}
	}
}

func TestEachWindowTakesItsOwnPeakSinceTheBillingDay(t *testing.T) {
	const evening = "16:00-21:00"
	at := func(month time.Month, day, hour int) time.Time {
		return time.Date(2025, month, day, hour, 0, 0, 0, time.UTC)
	}
	f := &feeder.Feeder{
		Grid: feeder.Grid{MaxKW: 400}, Loads: []feeder.Load{{Name: "shop", PowerFactor: 1}},
		Tariff: feeder.Tariff{BillingDay: 20, Demand: []feeder.DemandCharge{{PerKW: 5}, {PerKW: 9, Window: feeder.Window{From: "16:00", To: "21:00"}}}},
	}
	past := Past{Feeder: f, From: MonthStart(f, "2025-06-06"), Before: "2025-06-06", History: &series.History{
		Times: []time.Time{at(5, 19, 18), at(5, 20, 9), at(5, 21, 18), at(6, 3, 18), at(6, 3, 21)}, Actual: [][]float64{{300, 200, 120, 100, 150}},
	}}
	if got, notes := past.Raise(nil); !maps.Equal(got, feeder.Peaks{feeder.AllHours: 200, evening: 120}) || !strings.Contains(notes[1], "for 16:00-21:00 is taken") {
		t.Errorf("got %v and %q", got, notes)
	}
	past.Metered = map[string]string{evening: "2025-06-01"}
	if got, _ := past.Raise(feeder.Peaks{feeder.AllHours: 250}); !maps.Equal(got, feeder.Peaks{evening: 100}) {
		t.Errorf("with the one known and the other metered, got %v", got)
	}
}
