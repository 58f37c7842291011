package dispatch

import (
	"math"
	"slices"

	"gridgap/pipeline/feeder"
)

// Ramps are a unit's limits over one step, in kW.
type Ramps struct {
	Up, Down float64
	// Start and Stop let a unit always step between zero and its minimum.
	Start, Stop float64
}

// Ramps returns a unit's limits at this day's step length.
func (d *Day) Ramps(unit feeder.Generator) Ramps {
	up, down := min(unit.RampUpKWPerH*d.Hours, unit.MaxKW), min(unit.RampDownKWPerH*d.Hours, unit.MaxKW)
	return Ramps{Up: up, Down: down, Start: max(up, unit.MinKW), Stop: max(down, unit.MinKW)}
}

// stepsFor returns the number of whole steps that cover a time.
func (d *Day) stepsFor(hours float64) int { return int(math.Ceil(hours/d.Hours - 1e-9)) }

func (d *Day) isOut(g, t int) bool { return slices.Contains(d.Feeder.Generators[g].OutageSteps, t) }

// lastOutage returns the latest outage at or before step t, or -1.
func lastOutage(outages []int, t int) int {
	last := -1
	for _, step := range outages {
		if step <= t {
			last = max(last, step)
		}
	}
	return last
}

// forcedChoice returns what an outage, or a minimum time begun the day before,
// leaves of a unit's choice at step t. An outage overrides a minimum up time.
func (d *Day) forcedChoice(unit feeder.Generator, t int) Choice {
	state := unit.Initial
	switch {
	case slices.Contains(unit.OutageSteps, t):
		return No
	case state == nil || state.Hours == 0:
		return Open
	case state.On && t < d.stepsFor(unit.MinUpH-state.Hours) && lastOutage(unit.OutageSteps, t) < 0:
		return Yes
	case !state.On && t < d.stepsFor(unit.MinDownH-state.Hours):
		return No
	}
	return Open
}

// supplyAt returns what the generators and the batteries could give at step t.
func (d *Day) supplyAt(t int) (generation, storage float64) {
	for _, unit := range d.Feeder.Generators {
		if d.forcedChoice(unit, t) != No {
			generation += unit.MaxKW
		}
	}
	for _, battery := range d.Feeder.Storage {
		storage += d.PowerAt(battery, t)
	}
	return generation, storage
}

// HasChoices reports whether a commitment can differ from another.
func (d *Day) HasChoices() bool {
	return len(d.Feeder.Generators) > 0 || slices.ContainsFunc(d.Prices, d.terms.isDirected)
}

// RampsBind reports whether some unit cannot cross its whole range in a step.
func (d *Day) RampsBind() bool {
	return slices.ContainsFunc(d.Feeder.Generators, func(unit feeder.Generator) bool {
		ramps := d.Ramps(unit)
		return min(ramps.Up, ramps.Down) < unit.MaxKW
	})
}

// CanOverflow reports whether the batteries and the units' least outputs can be
// more than the connection takes, so that it matters how little the loads may draw.
func (d *Day) CanOverflow() bool {
	least := 0.0
	for _, unit := range d.Feeder.Generators {
		least += unit.MinKW
	}
	for t, limit := range d.ExportLimit {
		if _, batteries := d.supplyAt(t); least+batteries > limit {
			return true
		}
	}
	return false
}

// GridTakes reports whether the connection alone could take the deviations of
// nearly all the days, with PV turned down where it must be.
func (d *Day) GridTakes(days [][]float64) bool {
	const rare = 0.05
	beyond := 0
	for _, day := range days {
		for t, deviation := range day {
			_, batteries := d.supplyAt(t)
			net := d.NetLoadAt(d.Forecast, t) + deviation
			if net > d.ImportLimit[t] || batteries-net-d.expected[t].pv > d.ExportLimit[t] && deviation < 0 {
				beyond++
				break
			}
		}
	}
	return d.IsPhysical() && float64(beyond) <= rare*float64(len(days))
}
