package flow

import (
	"strings"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/verify"
	"gridgap/schemas"
	"gridgap/services/internal/flow/flowtest"
)

func TestANoisyStateIsClampedAndAnAbsurdOneRefused(t *testing.T) {
	h := newHarness(t)
	h.start(upToSolver...)
	h.define()
	unit, battery, event := h.site.Feeder.Generators[0], h.site.Feeder.Storage[0], h.forecast(0)
	event.State = feeder.State{
		Generators: map[string]feeder.GeneratorState{unit.Name: {On: true, KW: 1.006 * unit.MaxKW}},
		StorageKWh: map[string]float64{battery.Name: 1.0025 * battery.MaxKWh},
	}
	s := h.schedule(h.send(event))
	if s.StartState.Generators[unit.Name].KW != unit.MaxKW || s.StartState.StorageKWh[battery.Name] != battery.MaxKWh {
		t.Errorf("the day starts from %+v", s.StartState)
	}
	for _, name := range []string{unit.Name, battery.Name} {
		if !strings.Contains(strings.Join(s.Warnings, "\n"), name+" is measured at") {
			t.Errorf("nothing is said of %s in %q", name, s.Warnings)
		}
	}
	flowtest.Must(verify.Schedule(flowtest.Must(h.site.Feeder.WithState(s.StartState))(t), &s.Schedule))(t)

	event.State.StorageKWh[battery.Name] = 2 * battery.MaxKWh
	h.wantFailure(h.send(event), schemas.BadInput, "state of battery "+battery.Name)
}
