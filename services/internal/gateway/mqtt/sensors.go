package mqtt

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"gridgap/pipeline/equipment"
	"gridgap/pipeline/feeder"
	"gridgap/schemas"
)

// defaultMaxAge lets a device that reports every five minutes miss once.
const defaultMaxAge = 11 * time.Minute

// meter is the sensors that add up to one value of a measurement.
type meter struct {
	name     string
	quantity feeder.Quantity
	sensors  []feeder.Sensor
	factors  []float64
	// minKW is a generator's least output while it runs.
	minKW float64
}

func metersOf(f *feeder.Feeder) (meters []meter) {
	for _, sensor := range f.Sensors {
		quantity, factor := f.Measured(sensor)
		i := slices.IndexFunc(meters, func(m meter) bool { return m.name == sensor.Measures && m.quantity == quantity })
		if i < 0 {
			i, meters = len(meters), append(meters, meter{name: sensor.Measures, quantity: quantity})
		}
		m := &meters[i]
		m.sensors, m.factors = append(m.sensors, sensor), append(m.factors, factor)
		if g := slices.IndexFunc(equipment.Of(f).Units, func(g equipment.Unit) bool { return g.Name == m.name }); g >= 0 {
			m.minKW = equipment.Of(f).Units[g].MinKW
		}
	}
	return meters
}

// source is where a number comes from.
type source struct{ topic, field string }

// reading is the last that a source said.
type reading struct {
	number
	err   error
	heard time.Time
	// retained marks one that the broker had kept, and that may be much older.
	retained bool
	// sentFor is the first step whose measurement had it.
	sentFor time.Time
}

type readings map[source]reading

func (r readings) take(from source, payload []byte, retained bool, now time.Time) {
	next := reading{heard: now, retained: retained}
	next.number, next.err = parsePayload(payload, from.field)
	if last, known := r[from]; known && last.err == nil {
		// Some devices send only the fields that have changed, and a new connection brings the last message again.
		if errors.Is(next.err, errNoField) || retained && next.err == nil && next.number == last.number {
			return
		}
	}
	r[from] = next
}

// value returns a sensor's reading in its own unit.
func (r readings) value(s feeder.Sensor, now time.Time) (float64, error) {
	last, known := r[source{s.Topic, s.Field}]
	maxAge := cmp.Or(time.Duration(s.MaxAge), defaultMaxAge)
	switch {
	case !known:
		return 0, fmt.Errorf("nothing has come on %s", s.Topic)
	case errors.Is(last.err, errNoField):
		return 0, fmt.Errorf("%s has no field %s", s.Topic, s.Field)
	case last.err != nil:
		return 0, fmt.Errorf("%s %w", s.Topic, last.err)
	case last.unit != "" && last.unit != strings.Replace(s.Unit, "percent", "%", 1):
		return 0, fmt.Errorf("%s is in %s, and the feeder file says %s", s.Topic, last.unit, s.Unit)
	case s.OnChange && s.MaxAge == 0:
	case last.retained && !s.OnChange:
		return 0, fmt.Errorf("%s has only a retained value of unknown age; if it is sent only when it changes, give the sensor on_change: true", s.Topic)
	case now.Sub(last.heard) > maxAge:
		return 0, fmt.Errorf("nothing has come on %s for over %v", s.Topic, maxAge)
	}
	return last.value, nil
}

// sum fails if any of a meter's sensors does, since a part must not be taken for the whole.
func (r readings) sum(m meter, now time.Time) (total float64, err error) {
	for i, sensor := range m.sensors {
		value, err := r.value(sensor, now)
		if err != nil {
			return 0, err
		}
		total += m.factors[i] * value
	}
	return total, nil
}

// measure returns what the meters say now, and a problem for each that is left out.
func (r readings) measure(meters []meter, now time.Time) (measured schemas.Measurement, problems []string) {
	measured = schemas.Measurement{
		Schema: schemas.MeasurementV1, Time: now.UTC(), Series: map[string]*float64{},
		State: feeder.State{StorageKWh: map[string]float64{}, Generators: map[string]feeder.GeneratorState{}},
	}
	for _, m := range meters {
		switch value, err := r.sum(m, now); {
		case err != nil:
			problems = append(problems, fmt.Sprintf("%s: %v", m.name, err))
		case m.quantity == feeder.SeriesPower:
			measured.Series[m.name] = &value
		case m.quantity == feeder.StoredEnergy:
			measured.State.StorageKWh[m.name] = value
		case m.quantity == feeder.PeakPower:
			measured.State.PeakKW = &value
		case value > m.minKW/2:
			measured.State.Generators[m.name] = feeder.GeneratorState{On: true, KW: value}
		case m.minKW > 0: // A unit that can idle at nothing may be on or off.
			measured.State.Generators[m.name] = feeder.GeneratorState{}
		}
	}
	return measured, problems
}
