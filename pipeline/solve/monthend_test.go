package solve_test

import (
	"slices"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/settings"
)

// The shop draws a flat 100 kW at a flat price, under a peak of 300 kW that June has paid for.
func TestALookAheadIntoTheNextMonthStartsItsPeakAfresh(t *testing.T) {
	for days, want := range map[[2]string]float64{{"2025-06-29", "2025-06-30"}: 0, {"2025-06-30", "2025-07-01"}: 200} {
		request := shop(meter+", demand_charge_per_kw: 10, peak_so_far_kw: 300", lossless("cycle_cost_per_kwh: 0.01"))
		today, tomorrow := shopDay(request.Feeder, days[0]), shopDay(request.Feeder, days[1])
		today.Price, today.KW[1] = slices.Repeat([]float64{0.2}, 24), make([]float64, 24)
		tomorrow.Price, tomorrow.KW = today.Price, today.KW
		request, today.Ahead = nominalOf(request.Feeder, today), tomorrow
		request.Settings.LookAhead = settings.Duration(24 * time.Hour)
		near(t, "the reserve on "+days[0], solved(t, request).ReserveKWh["cell"], want)

		request.Feeder.Tariff.BillingDay = 30
		near(t, "with bills from the 30th, the reserve on "+days[0], solved(t, request).ReserveKWh["cell"], 200-want)
	}
}

// Only the evening counts, so the 200 kWh cut its six hours from 100 kW by a third, whatever charging draws.
func TestADemandChargeCountsOnlyItsWindow(t *testing.T) {
	const evening = "15:00-21:00"
	for day, want := range map[string]float64{"2025-06-13": 200.0 / 3, "2025-06-14": 0} {
		f := shop(meter, lossless("cycle_cost_per_kwh: 0.01")).Feeder
		f.Tariff = feeder.Tariff{BillingDay: 15, Demand: []feeder.DemandCharge{{PerKW: 10, Window: feeder.Window{From: "15:00", To: "21:00"}}}}
		forecast := shopDay(f, day)
		forecast.Price, forecast.KW[1] = slices.Repeat([]float64{0.2}, 24), make([]float64, 24)
		s := solved(t, nominalOf(f, forecast))
		near(t, "the evening's highest import", slices.Max(s.Grid.ImportKW[15:21]), 200.0/3)
		end := s.EndState(f)
		if near(t, "the peak after "+day, end.WindowPeakKW[evening], want); end.PeakKW != nil || len(end.WindowPeakKW) != 1 {
			t.Errorf("%s ends as %+v", day, end)
		}
	}
}
