package mqtt

import (
	"slices"
	"time"

	"gridgap/pipeline/equipment"
	"gridgap/pipeline/feeder"
	"gridgap/schemas"
)

// markSent notes the step that the meters' readings are sent for, unless they went with an earlier one.
func (r readings) markSent(meters []meter, step time.Time) {
	for _, m := range meters {
		for _, sensor := range m.sensors {
			from := source{sensor.Topic, sensor.Field}
			if last, known := r[from]; known && last.sentFor.IsZero() {
				last.sentFor = step
				r[from] = last
			}
		}
	}
}

// heldSince reports whether a meter has said nothing new since it was sent for a step.
func (r readings) heldSince(m meter, step time.Time) bool {
	return !slices.ContainsFunc(m.sensors, func(s feeder.Sensor) bool {
		sentFor := r[source{s.Topic, s.Field}].sentFor
		return sentFor.IsZero() || sentFor.After(step)
	})
}

// withhold leaves out each held reading that the dispatcher has passed over, and returns a problem for it.
// Sent again, it would pass for a second reading that bears the first out. One that was believed
// is sent again, since it is what a later jump is judged against.
func (r readings) withhold(measured *schemas.Measurement, s *site) (problems []string) {
	last := s.setpoints
	for _, m := range s.meters {
		if last == nil || !r.heldSince(m, last.Time) {
			continue
		}
		kwh, hasEnergy := measured.State.StorageKWh[m.name]
		switch {
		case m.quantity == feeder.StoredEnergy && hasEnergy && !passesThrough(last, s.feeder, m.name, kwh):
			delete(measured.State.StorageKWh, m.name)
		case m.quantity == feeder.PeakPower && measured.State.PeakKW != nil && !reaches(last, *measured.State.PeakKW):
			measured.State.PeakKW = nil
		default:
			continue
		}
		problems = append(problems, m.name+": the last reading was passed over, and no other has come since")
	}
	return problems
}

// passesThrough reports whether setpoints take a battery to hold an energy at some time in their step.
func passesThrough(p *schemas.Setpoints, f *feeder.Feeder, name string, kwh float64) bool {
	stores := equipment.Of(f).Stores
	i := slices.IndexFunc(stores, func(s equipment.Store) bool { return s.Name == name })
	told, known := p.Storage[name]
	if i < 0 || !known {
		return true
	}
	const worstEfficiency = 0.8 // It only widens the span.
	opening := told.EnergyKWh - told.KW*p.Until.Sub(p.Time).Hours()/worstEfficiency
	noise := feeder.MeterNoise * stores[i].CapacityKWh
	return kwh >= min(opening, told.EnergyKWh)-noise && kwh <= max(opening, told.EnergyKWh)+noise
}

// reaches reports whether setpoints count on a month's peak of at least kw, or on none.
func reaches(p *schemas.Setpoints, kw float64) bool {
	return p.EndState.PeakKW == nil || kw <= *p.EndState.PeakKW*(1+feeder.MeterNoise)
}
