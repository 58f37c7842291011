package solve_test

import (
	"slices"
	"testing"
	"time"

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
	}
}
