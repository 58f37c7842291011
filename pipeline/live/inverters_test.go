package live_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/live"
)

const noExportYAML = `
name: home
base_kv: 0.4
root: meter
grid: {settlement: metered, max_import_kw: 17, max_export_kw: 0}
penalties: {shed_per_kwh: 5}
storage: [{name: battery, bus: meter, power_kw: 5, max_kwh: 10}]
loads: [{name: plant, bus: meter, nominal_kw: 1.5}]
pv: [{name: solar, bus: meter, capacity_kw: 6}]
`

// flow is what really happens at a home in one step.
type flow struct {
	live.Step
	gridKW, lostPVKW float64
}

// runHome follows a day in closed loop. With curtailed, the meter shows no more PV than the last limit let through.
func runHome(t *testing.T, r live.Request, day []live.Measurement, curtailed bool) (flows []flow) {
	o, limitKW := &operator{T: t, Request: r}, math.Inf(1)
	for _, m := range day {
		loadKW, sunKW := m.KW["plant"], m.KW["solar"]
		shown := live.Measurement{Time: m.Time, KW: map[string]float64{"plant": loadKW, "solar": sunKW}}
		if curtailed {
			shown.KW["solar"] = min(sunKW, limitKW)
		}
		step, _ := o.send(shown)
		wantBalanced(t, step)
		limitKW = step.PV["solar"].LimitKW
		flows = append(flows, flow{step, loadKW + step.Storage["battery"].KW - min(sunKW, limitKW), max(sunKW-limitKW, 0)})
	}
	return flows
}

func withSun(r live.Request, times func() float64) []live.Measurement {
	day := withMoreLoad(r, 0)
	for _, m := range day {
		m.KW["solar"] = min(times()*m.KW["solar"], 6)
	}
	return day
}

func TestABatteryTakesUpPVBeforeAnyIsTurnedDown(t *testing.T) {
	r, random := requestFor(t, noExportYAML), rand.New(rand.NewPCG(1, 2))
	for _, patience := range []time.Duration{0, time.Nanosecond} {
		r.Patience = patience
		for _, day := range [][]live.Measurement{withMoreLoad(r, 0), withSun(r, func() float64 { return 0.7 + random.Float64() })} {
			fullestKWh, lostKWh := 0.0, 0.0
			for _, f := range runHome(t, r, day, false) {
				battery := f.Storage["battery"]
				if fullestKWh, lostKWh = max(fullestKWh, battery.EnergyKWh), lostKWh+f.lostPVKW; f.gridKW < -1e-6 || battery.KW < -1e-6 && f.lostPVKW > 1e-6 {
					t.Errorf("with a patience of %v: %+v", patience, f)
				}
			}
			if lostKWh < 1 || fullestKWh < 10-1e-6 {
				t.Errorf("with a patience of %v, %g kWh of PV are lost, and the battery reaches %g kWh", patience, lostKWh, fullestKWh)
			}
		}
	}
}

func TestAMeterThatShowsCurtailedPVCausesNoExportAndLittleLoss(t *testing.T) {
	r, random := requestFor(t, noExportYAML), rand.New(rand.NewPCG(3, 4))
	for name, times := range map[string]func() float64{
		"as forecast": func() float64 { return 1 }, "brighter": func() float64 { return 1.6 }, "changeable": func() float64 { return 0.3 + 1.2*random.Float64() },
	} {
		day := withSun(r, times)
		var boughtKWh, leastKWh float64
		var said []string
		for _, f := range runHome(t, r, day, true) {
			if boughtKWh, said = boughtKWh+f.gridKW, append(said, f.Warnings...); f.gridKW < -1e-6 {
				t.Errorf("%s: %+v", name, f)
			}
		}
		for _, f := range runHome(t, r, day, false) {
			leastKWh += f.gridKW
		}
		t.Log(name, boughtKWh, leastKWh)
		if wantSaid(t, said, "held at its limit"); boughtKWh > leastKWh+1.5 {
			t.Errorf("%s: %g kWh are bought, and %g with a meter that shows the sun", name, boughtKWh, leastKWh)
		}
	}
}

func TestALimitRisesAboveAForecastThatIsFarTooDull(t *testing.T) {
	r := requestFor(t, strings.Replace(noExportYAML, "capacity_kw: 6", "capacity_kw: 60", 1))
	day := withMoreLoad(r, 0)
	for _, m := range day[9:15] {
		m.KW["solar"] = 50
	}
	for name, own := range r.Schedule.Set {
		if name == "solar" {
			copy(own.ForecastKW[9:], slices.Repeat([]float64{0.1}, 6))
		}
	}
	for _, f := range runHome(t, r, day, true)[11:15] {
		if f.Storage["battery"].KW < -1e-6 || math.Abs(f.gridKW) > 1e-6 {
			t.Errorf("in full sun: %+v", f)
		}
	}
}

func TestAMeterThatHasShownMoreThanTheLimitIsTakenAtItsWord(t *testing.T) {
	r := requestFor(t, noExportYAML)
	o := &operator{T: t, Request: r, day: withMoreLoad(r, 0)}
	o.until(14)
	kw := o.Steps[13].PV["solar"].LimitKW
	o.day[14].KW["solar"] = kw
	if o.until(15); kw >= 6 || o.Steps[14].SeriesKW["solar"] != kw || o.Steps[14].Estimated != nil {
		t.Errorf("after a limit of %g kW: %+v", kw, o.Steps[14])
	}
}

func TestPlantsShareTheRoomBelowTheExportLimit(t *testing.T) {
	r := requestFor(t, shopYAML)
	o := &operator{T: t, Request: r, day: asForecast(r)}
	o.until(24)
	for i, step := range o.Steps {
		mostKW := step.PV["roof"].LimitKW + step.PV["porch"].LimitKW
		roomKW := o.day[i].KW["plant"] + step.Storage["battery"].KW + 30
		if math.Abs(mostKW-min(roomKW, 120)) > 1e-6 {
			t.Errorf("there is room for %g kW in %+v", roomKW, step)
		}
	}
}

func TestAHomeThatMayNotExportGetsAUsefulAlpha(t *testing.T) {
	s := requestFor(t, noExportYAML+"solver: {budget_extra: 3}\n").Schedule
	if s.Alpha < 0.5 || s.PastDays.LimitBrokenDays > s.PastDays.Days/10 {
		t.Errorf("alpha is %g, stopped by %s, with %+v", s.Alpha, s.Stopped, s.PastDays)
	}
}
