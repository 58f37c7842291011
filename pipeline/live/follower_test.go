package live_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/live"
)

func TestADayThatIsStoredBetweenStepsGoesAsOneThatIsNot(t *testing.T) {
	o := worksUntil(t, 24)
	whole := must(must(live.New(o.Request)).Run(t.Context(), o.day))
	if stored, kept := must(json.Marshal(o.Steps)), must(json.Marshal(whole.Steps)); string(stored) != string(kept) {
		t.Errorf("got %s\nand %s", stored, kept)
	}
	peak := 0.0
	for _, step := range whole.Steps {
		if wantBalanced(t, step); step.Basis != live.Replanned || !step.Inside || step.Bound == nil || step.Warnings != nil {
			t.Errorf("got %+v", step)
		}
		peak = max(peak, step.GridKW)
	}
	end := whole.EndState
	if !whole.Complete || *whole.Bound != whole.Cost || end.StorageKWh["battery"] != whole.Steps[23].Storage["battery"].EnergyKWh || math.Abs(*end.PeakKW-peak) > 1e-6 {
		t.Errorf("with a peak of %g kW the day costs %g under %g, and ends as %+v", peak, whole.Cost, *whole.Bound, end)
	}
}

func TestNoStepDependsOnALaterOne(t *testing.T) {
	r := works(t)
	follower, changed := must(live.New(r)), asForecast(r)
	for _, m := range changed[12:] {
		m.KW["plant"] *= 0.8
	}
	a, b := must(follower.Run(t.Context(), asForecast(r))).Steps, must(follower.Run(t.Context(), changed)).Steps
	if !reflect.DeepEqual(a[:12], b[:12]) || a[12].Cost == b[12].Cost {
		t.Errorf("got %+v\nand %+v", a[:13], b[:13])
	}
}

func TestTheBatteryTakesASurplusThatWasNotForecast(t *testing.T) {
	const home = `
name: home
base_kv: 0.4
root: meter
grid: {settlement: metered, max_kw: 400, export_discount: 0.95}
penalties: {shed_per_kwh: 5}
storage: [{name: battery, bus: meter, power_kw: 100, max_kwh: 800}]
loads: [{name: plant, bus: meter, nominal_kw: 100}]
pv: [{name: solar, bus: meter, capacity_kw: 60}]
`
	r := requestFor(t, home)
	o := &operator{T: t, Request: r, day: asForecast(r)}
	o.until(7)
	step, _ := o.send(live.Measurement{Time: o.day[7].Time, KW: map[string]float64{"plant": 0, "solar": 40}})
	if planned := r.Schedule.Storage["battery"].ChargeKW[7]; planned > 0 || math.Abs(step.Storage["battery"].KW-40) > 1e-3 {
		t.Errorf("it was to charge at %g kW, and the step is %+v", planned, step)
	}
}

func TestALatePlanLeavesTheAnswerToTheLastRule(t *testing.T) {
	o := worksUntil(t, 6)
	bound := *o.Steps[5].Bound
	o.Patience = time.Nanosecond
	o.until(24)
	for _, step := range o.Steps[6:] {
		wantSaid(t, step.Warnings, "the new plan was not ready")
		if wantBalanced(t, step); step.Basis != live.ByRule || step.Bound == nil || *step.Bound > bound {
			t.Fatalf("under a bound of %g: %+v", bound, step)
		}
	}
}

func TestWithNoSolverAStepBeyondTheRuleIsStillAnswered(t *testing.T) {
	for _, kw := range []float64{0, 820, 1500} {
		o := worksUntil(t, 10)
		o.Patience, o.day[10].KW["plant"] = time.Nanosecond, kw
		step := o.next(feeder.State{})
		if wantBalanced(t, step); step.Bound != nil || step.BreachKW > 0 || math.Abs(step.GridKW) > 350+1e-6 || step.Generators["unit"].KW > 500 || (step.ShedKW > 0) != (kw > 1000) {
			t.Errorf("at %g kW: %+v", kw, step)
		}
	}
}

func TestADayThatLeavesItsSetHasNoBoundFromThenOn(t *testing.T) {
	o := worksUntil(t, 10)
	o.day[10].KW["plant"] /= 4
	o.until(13)
	wantSaid(t, o.Steps[10].Warnings, "left the schedule's set")
	for _, step := range o.Steps[10:] {
		if wantBalanced(t, step); step.Inside || step.Bound != nil || step.Basis != live.Replanned {
			t.Errorf("got %+v", step)
		}
	}
}

func TestAValueThatIsMissingOrAbsurdIsEstimated(t *testing.T) {
	for _, c := range []struct {
		kw   map[string]float64
		said string
	}{
		{map[string]float64{"solar": 0}, "not measured"},
		{map[string]float64{"solar": 0, "plant": math.NaN()}, "not measured"},
		{map[string]float64{"solar": 0, "plant": 65535}, "beyond belief, so estimated instead: plant at 65535 kW"},
		{map[string]float64{"solar": 0, "plant": math.Inf(1)}, "beyond belief"},
		{map[string]float64{"solar": 0, "plant": -900}, "beyond belief"},
	} {
		o := worksUntil(t, 2)
		step, _ := o.send(live.Measurement{Time: o.day[2].Time, KW: c.kw})
		wantSaid(t, step.Warnings, c.said)
		// The last error was 3 kW, and fades.
		if left := step.SeriesKW["plant"] - (o.day[2].KW["plant"] - 3); !slices.Equal(step.Estimated, []string{"plant"}) || left <= 0 || left >= 3 {
			t.Errorf("for %v: %+v", c.kw, step)
		}
		if !o.next(feeder.State{}).RestsOnEstimates {
			t.Error("the next step forgets the estimate")
		}
	}
}

func TestAStepThatHasItsAnswerNeverGetsAnother(t *testing.T) {
	o := worksUntil(t, 3)
	step, _ := o.send(o.day[5])
	wantSaid(t, step.Warnings, "nothing was measured from 03:00 UTC to 05:00 UTC")
	if o.Steps[3].Basis != live.Assumed || o.Steps[4].Basis != live.Assumed || step.Basis != live.Replanned {
		t.Fatalf("got %+v", o.Steps[3:])
	}
	before, other := o.Progress, live.Measurement{Time: o.day[1].Time.Add(time.Minute), KW: map[string]float64{"plant": 10}}
	_, same := o.send(o.day[5])
	_, differing := o.send(other)
	wantSaid(t, differing.Warnings, "differ from those first measured")
	if same.Verdict != live.Repeated || len(same.Warnings) != 1 || differing.Verdict != live.Repeated || !reflect.DeepEqual(before, o.Progress) {
		t.Errorf("got %+v and %+v", same, differing)
	}

	late, receipt := o.send(o.day[4])
	if receipt.Verdict != live.Late || !reflect.DeepEqual(late.LateKW, o.day[4].KW) {
		t.Errorf("got %+v and %+v", late, receipt)
	}
	if _, receipt = o.send(o.day[4]); receipt.Verdict != live.Repeated {
		t.Errorf("the second time: %+v", receipt)
	}
	if o.Steps[4].LateKW = nil; !reflect.DeepEqual(before, o.Progress) {
		t.Error("a late measurement changes the day")
	}
}

func TestAMetersNoiseIsClampedAndNonsenseIsPassedOver(t *testing.T) {
	o := worksUntil(t, 10)
	step := o.next(feeder.State{Generators: map[string]feeder.GeneratorState{"unit": {KW: 503}}, StorageKWh: map[string]float64{"battery": 401}})
	if wantSaid(t, step.Warnings, "503", "401"); math.Abs(openingKWh(step)-400) > 1e-6 || !step.Generators["unit"].On {
		t.Errorf("got %+v", step)
	}
	next := o.next(feeder.State{StorageKWh: map[string]float64{"battery": 9000}})
	if wantSaid(t, next.Warnings, "beyond belief"); math.Abs(openingKWh(next)-step.Storage["battery"].EnergyKWh) > 1e-6 {
		t.Errorf("got %+v", next)
	}
}

func TestABatteryThatIsEmptierThanPlannedIsProvedAgain(t *testing.T) {
	o := worksUntil(t, 1)
	for o.Steps[len(o.Steps)-1].Storage["battery"].EnergyKWh < 300 {
		o.next(feeder.State{})
	}
	stored, empty := o.Progress, feeder.State{StorageKWh: map[string]float64{"battery": 40}}
	step := o.next(empty)
	if wantSaid(t, step.Warnings, "it is planned from where it is"); math.Abs(openingKWh(step)-40) > 1e-6 || step.Bound == nil {
		t.Errorf("got %+v", step)
	}
	// With no new proof, the old one is not repeated.
	o.Progress, o.Patience = stored, time.Nanosecond
	o.next(empty)
	o.until(24)
	for _, step := range o.Steps[len(stored.Steps):] {
		if wantBalanced(t, step); step.Bound != nil || !step.Inside || step.Storage["battery"].EnergyKWh < 40-1e-6 {
			t.Errorf("got %+v", step)
		}
	}
}

func TestAUnitThatTripsStaysOffForItsMinimumTime(t *testing.T) {
	o := worksUntil(t, 10)
	if on := o.Schedule.Generators["unit"].On[9:12]; slices.Contains(on, false) {
		t.Fatalf("the unit is committed as %v", on)
	}
	step := o.next(feeder.State{Generators: map[string]feeder.GeneratorState{"unit": {}}})
	wantSaid(t, step.Warnings, "unit is measured off, and was to be on", "cannot keep to its commitment")
	if wantBalanced(t, step); step.Generators["unit"].On || step.Bound != nil && *step.Bound <= *o.Steps[9].Bound {
		t.Errorf("got %+v", step)
	}
	if step = o.next(feeder.State{}); !step.Generators["unit"].On || step.Cost < 5 {
		t.Errorf("an hour later: %+v", step)
	}
}

func TestTheDayStartsFromTheRealState(t *testing.T) {
	o := worksUntil(t, 0)
	o.Start = feeder.State{StorageKWh: map[string]float64{"battery": 300}}
	if step := o.next(feeder.State{}); math.Abs(openingKWh(step)-300) > 1e-6 || step.Bound == nil {
		t.Errorf("got %+v", step)
	}
}

func TestWhatDoesNotBelongToTheDayIsRefused(t *testing.T) {
	o := worksUntil(t, 1)
	at, follower := o.day[1].Time, must(live.New(o.Request))
	for said, m := range map[string]live.Measurement{
		"which is not on":            {Time: at.Add(23 * time.Hour)},
		`no load or PV series "sun"`: {Time: at, KW: map[string]float64{"sun": 1}},
		`no battery "cell"`:          {Time: at, State: feeder.State{StorageKWh: map[string]float64{"cell": 1}}},
		`no generator "gas"`:         {Time: at, State: feeder.State{Generators: map[string]feeder.GeneratorState{"gas": {}}}},
	} {
		if _, _, err := follower.Step(t.Context(), o.Progress, m); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), said) {
			t.Errorf("got %v, want %q", err, said)
		}
	}
	stopped, stop := context.WithCancel(t.Context())
	stop()
	if after, _, err := follower.Step(stopped, o.Progress, o.day[1]); !errors.Is(err, context.Canceled) || len(after.Steps) != 1 {
		t.Errorf("once stopped: %d steps, %v", len(after.Steps), err)
	}
	o.Memory = o.Memory[:9]
	if _, _, err := follower.Step(t.Context(), o.Progress, o.day[1]); !errors.Is(err, fault.ErrInput) {
		t.Errorf("with a damaged record: %v", err)
	}
}

// The file is a day as format 1 stores it. A later format must still take it up.
func TestAStoredDayGoesOn(t *testing.T) {
	o := worksUntil(t, 0)
	if err := json.Unmarshal(must(os.ReadFile("testdata/format1.json")), &o.Progress); err != nil {
		t.Fatal(err)
	}
	last := o.Steps[len(o.Steps)-1]
	o.Patience = time.Nanosecond // The stored rule itself must answer.
	step := o.next(feeder.State{})
	if wantBalanced(t, step); math.Abs(openingKWh(step)-last.Storage["battery"].EnergyKWh) > 1e-6 || step.Bound == nil || *step.Bound != *last.Bound {
		t.Errorf("after %+v comes %+v", last, step)
	}
}

func TestNoMoreSunIsExpectedThanTheLastWeeksHad(t *testing.T) {
	usual, dull := worksUntil(t, 1), worksUntil(t, 0)
	s := *dull.Schedule
	s.BrightestKW = map[string][]float64{"solar": make([]float64, 24)}
	dull.Schedule = &s
	dull.until(1)
	const noon = 11 // of the rest
	if more, sun := dull.Rest.NetLoad[noon].KW-usual.Rest.NetLoad[noon].KW, usual.day[noon+1].KW["solar"]; usual.Schedule.BrightestKW == nil || more < sun/2 {
		t.Errorf("with none of its %g kW of sun, the net load is expected %g kW higher", sun, more)
	}
}

func TestAnyOtherEnergyNeedsANewProof(t *testing.T) {
	o := worksUntil(t, 22)
	o.Patience = time.Nanosecond
	if step := o.next(feeder.State{StorageKWh: map[string]float64{"battery": o.Steps[21].Storage["battery"].EnergyKWh + 1}}); step.Bound != nil {
		t.Errorf("got %+v", step)
	}
}

func TestABatteryThatLeaksKeepsItsFloorAllDay(t *testing.T) {
	r := requestFor(t, `
name: barn
base_kv: 0.4
root: meter
grid: {settlement: metered, max_kw: 400}
penalties: {shed_per_kwh: 5}
storage: [{name: battery, bus: meter, power_kw: 100, min_kwh: 40, max_kwh: 400, initial_kwh: 200, loss_per_h: 0.02, grid_charging: false}]
loads: [{name: plant, bus: meter, nominal_kw: 100}]
pv: [{name: solar, bus: meter, capacity_kw: 150}]
`, slices.Concat(slices.Repeat([]float64{0.5}, 10), slices.Repeat([]float64{0.1}, 14))...)
	// It is emptied in the dear morning, and the sun that must then make up its losses could be used instead.
	for _, step := range must(must(live.New(r)).Run(t.Context(), asForecast(r))).Steps {
		if step.Storage["battery"].EnergyKWh < 40-1e-4 {
			t.Fatalf("got %+v", step)
		}
	}
}
