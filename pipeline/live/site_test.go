package live_test

import (
	"encoding/json"
	"math"
	"strings"
	"sync"
	"testing"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/live"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/synthetic"
	"gridgap/pipeline/uncertainty"
)

// The connection cannot carry the works alone, so its unit runs for most of the day.
const worksYAML = `
name: works
base_kv: 0.4
root: meter
grid: {settlement: metered, max_kw: 350, demand_charge_per_kw: 0.1}
penalties: {shed_per_kwh: 5}
generators:
  - {name: unit, bus: meter, min_kw: 50, max_kw: 500, cost_per_kwh: 0.15, start_cost: 5, min_down_h: 2, initial: {on: true, kw: 100, hours: 9}}
storage:
  - {name: battery, bus: meter, power_kw: 100, min_kwh: 40, max_kwh: 400, initial_kwh: 200, efficiency: 0.95}
pv:
  - {name: solar, bus: meter, capacity_kw: 150}
loads:
  - {name: plant, bus: meter, nominal_kw: 700}
`

func must[T any](value T, err error) T { return feedertest.Must(value, err) }

// requestFor schedules a made-up day, with any given prices for its first steps.
func requestFor(t *testing.T, yaml string, prices ...float64) live.Request {
	f := must(feeder.Parse("site", []byte(yaml)))
	history, forecast, err := synthetic.Inputs(f, synthetic.Options{Seed: 1, Days: 120})
	copy(forecast.Price, prices)
	s := must(settings.Resolve(f.Solver))
	s.Rungs, s.Holdout, s.Effort = 13, 0, settings.EffortQuick
	sets := must(ambiguity.Build(f, must(history, err), forecast, s))
	day := schedule.Request{Feeder: f, Forecast: forecast, Ladder: must(uncertainty.Build(f, forecast, sets, s)), Training: sets.Training, Settings: s}
	return live.Request{Feeder: f, Schedule: must(solve.Schedule(t.Context(), day)).Schedule, Training: sets.Training}
}

var (
	worksOnce    sync.Once
	worksRequest live.Request
)

func works(t *testing.T) live.Request {
	worksOnce.Do(func() { worksRequest = requestFor(t, worksYAML) })
	return worksRequest
}

// asForecast returns a day that goes as forecast, with the load a little higher.
func asForecast(r live.Request) []live.Measurement { return withMoreLoad(r, 3) }

func withMoreLoad(r live.Request, kw float64) []live.Measurement {
	forecast, day := r.Schedule.Forecast(r.Feeder), []live.Measurement{}
	for step, start := range forecast.Times {
		m := live.Measurement{Time: start, KW: map[string]float64{}}
		for s, source := range r.Feeder.Sources() {
			if m.KW[source.Name] = forecast.KW[s][step]; !source.IsPV {
				m.KW[source.Name] += kw
			}
		}
		day = append(day, m)
	}
	return day
}

// operator feeds a follower, and keeps the day as JSON between steps, as a service does.
type operator struct {
	*testing.T
	live.Request
	live.Progress
	day []live.Measurement
}

// worksUntil has answered the steps before the given one.
func worksUntil(t *testing.T, step int) *operator {
	o := &operator{T: t, Request: works(t), day: asForecast(works(t))}
	o.until(step)
	return o
}

func (o *operator) until(step int) {
	o.Helper()
	for len(o.Steps) < step {
		o.send(o.day[len(o.Steps)])
	}
}

func (o *operator) send(m live.Measurement) (live.Step, live.Receipt) {
	o.Helper()
	after, receipt, err := must(live.New(o.Request)).Step(o.Context(), o.Progress, m)
	if o.Progress = (live.Progress{}); err == nil {
		err = json.Unmarshal(must(json.Marshal(after)), &o.Progress)
	}
	if err != nil {
		o.Fatal(err)
	}
	return o.Steps[receipt.Step], receipt
}

// next answers the next step, with a measured state.
func (o *operator) next(state feeder.State) live.Step {
	o.Helper()
	m := o.day[len(o.Steps)]
	m.State = state
	step, _ := o.send(m)
	return step
}

func wantSaid(t *testing.T, warnings []string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(strings.Join(warnings, "\n"), phrase) {
			t.Errorf("%q do not say %q", warnings, phrase)
		}
	}
}

// wantBalanced checks that a step's setpoints meet its net load.
func wantBalanced(t *testing.T, step live.Step) {
	t.Helper()
	short := step.NetLoad.KW - step.GridKW - step.ShedKW
	for _, unit := range step.Generators {
		short -= unit.KW
	}
	for _, battery := range step.Storage {
		short += battery.KW
	}
	for _, plant := range step.PV {
		short += plant.CurtailKW
	}
	if math.Abs(short) > 1e-3 {
		t.Errorf("%g kW are short in %+v", short, step)
	}
}

// openingKWh returns the energy that the works' battery began a step with.
func openingKWh(step live.Step) float64 {
	own := step.Storage["battery"]
	return own.EnergyKWh - 0.95*max(own.KW, 0) - min(own.KW, 0)/0.95
}
