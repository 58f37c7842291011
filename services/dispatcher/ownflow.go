package dispatcher

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gridgap/pipeline/equipment"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/services/internal/ownflow"
)

// takeOutOwnFlow leaves, of each reading of a meter that includes devices, the load alone.
func (f follower) takeOutOwnFlow(readings map[string]float64, job Job) (warnings []string, err error) {
	meters, measured := ownflow.Meters(f.site), job.Measurement.StorageKW
	if meters == nil && measured == nil {
		return nil, nil
	}
	flows, answered := ownflow.AsStepBegins(job.Measurement.Time, f.step, slices.Concat(job.DayBefore.Steps, job.Before.Steps))
	known, stores := map[string]bool{}, equipment.Of(f.site).Stores
	for _, name := range slices.Sorted(maps.Keys(measured)) {
		i := slices.IndexFunc(stores, func(b equipment.Store) bool { return b.Name == name })
		switch kw := measured[name]; {
		case i < 0:
			return nil, fault.Input("storage_kw: feeder %s has no battery %.80q", f.site.Name, name)
		case kw == nil:
		case math.Abs(*kw) > (1+feeder.MeterNoise)*stores[i].RatedKW:
			warnings = append(warnings, fmt.Sprintf("storage_kw has %s at %.6g kW, which is beyond its power, and is passed over", name, *kw))
		default:
			flows[name], known[name] = *kw, true
		}
	}
	for name, unit := range job.Measurement.State.Generators {
		flows[name], known[name] = -unit.KW, true
	}
	for _, meter := range meters {
		if kw, given := readings[meter.Series]; !given || math.IsNaN(kw) {
			continue
		}
		readings[meter.Series] -= meter.Share(flows)
		if !answered && slices.ContainsFunc(meter.Devices, func(name string) bool { return !known[name] }) {
			warnings = append(warnings, fmt.Sprintf("the step before had no setpoints, so the devices that the meter of %s includes are taken to be on their fallback", meter.Series))
		}
	}
	return warnings, nil
}
