package live_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/live"
)

func holding(kwh float64) feeder.State {
	return feeder.State{StorageKWh: map[string]float64{"battery": kwh}}
}

func (o *operator) toldKWh() float64 { return o.Steps[len(o.Steps)-1].Storage["battery"].EnergyKWh }

func wantOpening(t *testing.T, step live.Step, kwh float64) {
	t.Helper()
	if got := openingKWh(step); math.Abs(got-kwh) > 1e-6 {
		t.Errorf("at %v the battery is taken to hold %g kWh, want %g: %q", step.Time, got, kwh, step.Warnings)
	}
}

func TestAChargeThatJumpsIsBelievedOnlyIfItPersists(t *testing.T) {
	o := worksUntil(t, 5)
	o.next(holding(390))
	told := o.toldKWh()
	step := o.next(holding(0))
	wantSaid(t, step.Warnings, "further from its last reading than its power allows")
	wantOpening(t, step, told)

	doubting := o.Progress
	wantOpening(t, o.next(holding(3)), 3)

	o.Progress = doubting
	told = o.toldKWh()
	if step = o.next(holding(told - 1)); step.Warnings != nil {
		t.Errorf("once the sensor is back: %q", step.Warnings)
	}
	wantOpening(t, step, told-1)
}

func TestAChargeThatThePowerAllowsIsBelievedAtOnce(t *testing.T) {
	o := worksUntil(t, 5)
	o.next(holding(390))
	wantOpening(t, o.next(holding(390-100/0.95)), 390-100/0.95)
	o.until(10) // Three unmeasured hours later it can be anywhere.
	wantOpening(t, o.next(holding(0)), 0)
}

func TestAChargeCannotJumpAtMidnightEither(t *testing.T) {
	r := works(t)
	before := &operator{T: t, Request: r, day: asForecast(r)}
	before.Patience = 1
	before.until(23)
	before.next(holding(390))

	next := *r.Schedule
	next.Times = slices.Clone(next.Times)
	for i := range next.Times {
		next.Times[i] = next.Times[i].AddDate(0, 0, 1)
	}
	r.Schedule, r.Start, r.DayBefore = &next, before.EndState, before.Progress
	wantOpening(t, firstStep(t, r, holding(0)), before.toldKWh())
}

func TestAChargeThatHangsIsPassedOverUntilItMoves(t *testing.T) {
	o := worksUntil(t, 0)
	o.next(holding(200))
	o.next(holding(201))
	wantKWh := o.toldKWh()
	for range 2 {
		wantOpening(t, o.next(holding(201)), 201)
		wantKWh += o.toldKWh() - 201
	}
	step := o.next(holding(201))
	wantSaid(t, step.Warnings, "as when a sensor hangs")
	wantOpening(t, step, min(wantKWh, 400))
	told := o.toldKWh()
	wantOpening(t, o.next(holding(201)), told)
	wantOpening(t, o.next(holding(250)), 250)
}

func TestALoadThatHangsIsEstimatedUntilItMoves(t *testing.T) {
	o := worksUntil(t, 4)
	stuck := o.day[4].KW["plant"]
	for _, m := range o.day[4:10] {
		m.KW["plant"] = stuck
	}
	o.until(11)
	for i, step := range o.Steps {
		if hangs := i >= 7 && i < 10; hangs != (step.Estimated != nil) || hangs && (step.PassedOverKW["plant"] != stuck || step.SeriesKW["plant"] <= stuck) {
			t.Errorf("step %d is %+v", i, step)
		}
	}
	wantSaid(t, o.Steps[7].Warnings, "as when a sensor hangs")
	// Sent again, the reading does not become a late one, which the history would get.
	if step, receipt := o.send(o.day[8]); receipt.Verdict != live.Repeated || step.LateKW != nil {
		t.Errorf("got %+v and %+v", receipt, step)
	}
}

func TestAConstantOrAnIdleLoadDoesNotHang(t *testing.T) {
	for from, kw := range map[int]float64{0: 400, 2: 0} {
		o := worksUntil(t, 0)
		o.Patience = 1
		for _, m := range o.day[from:] {
			m.KW["plant"] = kw
		}
		if o.until(12); o.Steps[11].RestsOnEstimates {
			t.Errorf("at %g kW: %+v", kw, o.Steps[11])
		}
	}
}

func TestPVInTheDarkIsNeverBelieved(t *testing.T) {
	o := worksUntil(t, 0)
	for i := range 3 {
		o.day[i].KW["solar"] = 90 + float64(i)
		step := o.next(feeder.State{})
		if wantSaid(t, step.Warnings, "output in the dark"); step.SeriesKW["solar"] != 0 || step.PassedOverKW["solar"] != 90+float64(i) {
			t.Errorf("got %+v", step)
		}
	}
	o.Patience, o.day[12].KW["solar"] = 1, 150
	if o.until(13); o.Steps[12].SeriesKW["solar"] != 150 {
		t.Errorf("at noon: %+v", o.Steps[12])
	}
}

func TestAPeakAboveTheConnectionIsPassedOver(t *testing.T) {
	o := worksUntil(t, 0)
	o.Start.PeakKW = new(450000.0)
	for _, c := range []struct {
		kw       float64
		believed bool
	}{{450000, false}, {450000, false}, {400, false}, {400, true}} {
		step := o.next(feeder.State{PeakKW: &c.kw})
		said := strings.Contains(strings.Join(step.Warnings, "\n"), "passed over")
		if peak := *o.EndState.PeakKW; said == c.believed || c.believed && peak != c.kw || !c.believed && peak > 350+1e-6 {
			t.Errorf("for %+v the peak is %g: %q", c, peak, step.Warnings)
		}
	}
}
