package gather

import (
	"cmp"
	"fmt"
	"slices"

	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/track"
	"gridgap/pipeline/series/internal/unit"
)

// Reading is how a meter logs.
type Reading uint8

// The ways to log. The zero value leaves it to the table.
const (
	Means    Reading = iota + 1 // a mean, or an energy, for each step
	Counter                     // a running total of energy
	OnChange                    // a row only when the value changes
)

// Readings are what was said of how the meters log.
type Readings struct {
	// BySeries, by folded name, goes before All, and All before OfFeeder.
	BySeries, OfFeeder map[string]Reading
	All                Reading
	// OfForecast says that the table is a forecast, whose every value they speak of.
	OfForecast bool
	Flag       string // that gives them, for messages
}

func (g *group) hasMeans() bool {
	return slices.ContainsFunc(g.fields, func(f *field) bool { return f.reading == Means })
}

func (r *tableReader) settleReadings() {
	for _, g := range r.groups {
		for _, f := range g.fields {
			f.reading = r.declaredReading(f)
			if f.declared = f.reading != 0; !f.declared && r.plan.Times.OnChange {
				f.reading = OnChange
			}
			f.reading = cmp.Or(f.reading, Means)
		}
	}
}

// couldCount is false for a past forecast, which stands beside its meter's count but is none.
func (r *tableReader) couldCount(f *field) bool {
	return f.Role != layout.Forecast || r.Readings.OfForecast
}

// declaredReading returns zero for a field of which nothing was said.
func (r *tableReader) declaredReading(f *field) Reading {
	name := layout.Fold(f.Series)
	couldCount := r.couldCount(f)
	reading, named := r.Readings.BySeries[name]
	switch {
	case named:
	case r.Readings.All != 0:
		reading = r.Readings.All
		couldCount = couldCount && !r.isPrice(f) && !slices.Contains(r.Limits, f.Series) && cmp.Or(f.Unit, f.Inner).Kind != unit.Power
	case r.isOwnForm():
		// What read -o wrote is means already, though the feeder's meters are not.
		if r.Readings.OfFeeder[name] == Counter && track.TrendOf(f.values).Counts(sureRises) {
			reading = Counter
		}
	default:
		reading = r.Readings.OfFeeder[name]
	}
	if reading == Counter && !couldCount {
		return 0
	}
	return reading
}

// A counter shows itself by so many rises over most of a day. Fewer earn a warning.
const (
	sureRises, sureSeconds = 12, 23 * 3600
	someRises              = 3
)

// checkReading refuses a field whose unit or values belie the way that it is read.
func (c *converter) checkReading(f *field, from unit.Unit, assumed bool, times []int64) error {
	flag := c.Readings.Flag
	switch {
	case f.reading == Counter && from.Kind != unit.Energy:
		return fmt.Errorf("%s is in %s, but a counter is in an energy such as kWh: give --unit %s=kWh, or %s %[3]s=mean", f.origin, from.Text, f.Series, flag)
	case f.reading == OnChange && from.Kind == unit.Energy:
		return fmt.Errorf("%s is in %s, but a log of changes holds a power: give %s counter if it is a running total, or %[3]s mean if it is the energy of each step", f.origin, from.Text, flag)
	case f.declared || c.isOwnForm():
		return nil
	case f.reading == Means && c.matters(f) && from.Kind != unit.Price && !c.statesSteps && track.IsIrregular(times):
		c.warn("the times are not evenly spaced: if there is a row only when a value changes, give %s on-change", flag)
	}
	return c.checkForCounter(f, from, assumed, times[len(times)-1]-times[0])
}

// checkForCounter refuses a running total that no one declared, or warns if the values only hint at one.
func (c *converter) checkForCounter(f *field, from unit.Unit, assumed bool, span int64) error {
	// With no unit, only a meter's own values are suspect: a forecast may well be a ramp.
	isMetered := f.Role != layout.Forecast && !c.Readings.OfForecast && !slices.Contains(c.Limits, f.Series)
	if !c.couldCount(f) || from.Kind != unit.Energy && (!assumed || !isMetered || from.Kind == unit.Price) {
		return nil
	}
	trend, flag := track.TrendOf(f.values), c.Readings.Flag
	switch {
	case from.Kind == unit.Energy && trend.Counts(sureRises) && span >= sureSeconds, trend.Counts(sureRises) && trend.FarFromZero(1000):
		return fmt.Errorf("%s keeps rising, as a meter's running total does: give %s counter, or %[2]s mean if each value is that of its own step", f.origin, flag)
	case !c.matters(f):
	case from.Kind == unit.Energy && trend.Counts(someRises) && trend.FarFromZero(10), trend.Counts(sureRises) && span >= 2*sureSeconds:
		c.warn("%s keeps rising: if it is a meter's running total, give %s counter", f.origin, flag)
	}
	return nil
}
