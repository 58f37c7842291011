// Package ownflow takes what our own batteries and generators did out of the readings
// of a meter that includes them. The load would otherwise seem to follow the setpoints.
package ownflow

import (
	"cmp"
	"slices"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/live"
	"gridgap/pipeline/schedule"
)

// Flows holds what each device draws, in kW: more than zero for a battery
// that charges, and less for one that discharges and for a generator.
type Flows map[string]float64

// OfStep returns the flows that a step's setpoints ask for.
func OfStep(step live.Step) Flows {
	flows := Flows{}
	for name, battery := range step.Storage {
		flows[name] = battery.KW
	}
	for name, unit := range step.Generators {
		flows[name] = -unit.KW
	}
	return flows
}

// OfPlan returns the flows that a plan has at step t.
func OfPlan(plan schedule.Plan, t int) Flows {
	flows := Flows{}
	for name, battery := range plan.Storage {
		flows[name] = battery.ChargeKW[t] - battery.DischargeKW[t]
	}
	for name, unit := range plan.Generators {
		flows[name] = -unit.KW[t]
	}
	return flows
}

// AsStepBegins returns the flows under way when the step that holds a moment begins, given
// the steps that were answered so far. They are those of the step before, or if it had no
// answer, those of the last fallback. answered says which.
func AsStepBegins(moment time.Time, length time.Duration, steps []live.Step) (flows Flows, answered bool) {
	for _, step := range slices.Backward(steps) {
		switch age := moment.Sub(step.Time); {
		case age < length:
		case age < 2*length:
			return OfStep(step), true
		case step.Fallback != nil:
			flows = OfStep(live.Step{Generators: step.Fallback.Generators})
			for name, battery := range step.Fallback.Storage {
				flows[name] = battery.KW
			}
			return flows, false
		}
	}
	return Flows{}, false
}

// Meter is a series whose readings include some devices.
type Meter struct {
	Series  string
	Devices []string
	scale   float64
}

// Meters lists those that a feeder's file names.
func Meters(f *feeder.Feeder) (meters []Meter) {
	for _, load := range f.Loads { //nolint:forbidigo // Only a load has this key.
		if len(load.Included()) > 0 {
			meters = append(meters, Meter{cmp.Or(load.Series, load.Name), load.Included(), cmp.Or(load.Scale, 1)})
		}
	}
	return meters
}

// Share returns how much of a reading is the devices'.
func (m Meter) Share(flows Flows) (kw float64) {
	for _, name := range m.Devices {
		kw += flows[name]
	}
	return kw / m.scale
}
