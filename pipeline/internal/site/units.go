package site

import (
	"cmp"
	"math"
	"slices"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/tolerance"
)

// Ramps are a unit's limits over one step, in kW.
type Ramps struct {
	Up, Down float64
	// Start and Stop let a unit always step between zero and its minimum.
	Start, Stop float64
}

// Ramps returns a unit's limits at this day's step length.
func (s *Site) Ramps(g int) Ramps {
	unit := &s.Units[g]
	up, down := min(unit.RampUpKWPerH*s.Hours, unit.MaxKW), min(unit.RampDownKWPerH*s.Hours, unit.MaxKW)
	return Ramps{Up: up, Down: down, Start: max(up, unit.MinKW), Stop: max(down, unit.MinKW)}
}

// StepsFor returns the number of whole steps that cover a time.
func (s *Site) StepsFor(hours float64) int { return int(math.Ceil(hours/s.Hours - 1e-9)) }

// IsOn reports whether a plan runs unit g at step t, which may be the one before the day.
func (s *Site) IsOn(plan *Plan, g, t int) bool {
	if t < 0 {
		return s.Units[g].Start != nil && s.Units[g].Start.On
	}
	return plan.On[g][t] == Yes
}

// After returns a unit's state once it has spent a step on or off. Zero hours means long enough, and stays so.
func After(before feeder.GeneratorState, on bool, kw, hours float64) feeder.GeneratorState {
	switch {
	case on != before.On:
	case before.Hours == 0:
		hours = 0
	default:
		hours += before.Hours
	}
	return feeder.GeneratorState{On: on, KW: kw, Hours: hours}
}

// StartState returns the unit's state before the day, which is off for long enough if it has none.
func (u Unit) StartState() feeder.GeneratorState { return *cmp.Or(u.Start, &feeder.GeneratorState{}) }

// Forced returns what an outage, or a minimum time begun the day before, leaves of
// a unit's choice at step t. An outage overrides a minimum up time.
func (s *Site) Forced(g, t int) Choice {
	unit := &s.Units[g]
	switch state := unit.Start; {
	case unit.Out[t]:
		return No
	case state == nil || state.Hours == 0:
		return Open
	case state.On && t < s.StepsFor(unit.MinUpH-state.Hours) && !slices.Contains(unit.Out[:t], true):
		return Yes
	case !state.On && t < s.StepsFor(unit.MinDownH-state.Hours):
		return No
	}
	return Open
}

// Keepable returns a commitment as near to the given one as the units' state
// allows. A start or a stop waits until the minimum time and the ramp permit it.
func (s *Site) Keepable(wanted Commitment) Commitment {
	kept := wanted.Clone()
	for g, unit := range s.Units {
		state, ramps := unit.StartState(), s.Ramps(g) // Its KW is the lowest that the unit can have come down to.
		for t, choice := range kept.On[g] {
			on, held := choice == Yes, cmp.Or(state.Hours, math.Inf(1))+tolerance.Feasible
			switch {
			case unit.Out[t]:
				on = false
			case state.On && !on:
				on = held < unit.MinUpH || state.KW > ramps.Stop+tolerance.Feasible
			case !state.On && on:
				on = held >= unit.MinDownH
			}
			if on != state.On {
				state.KW = 0
			}
			state, kept.On[g][t] = After(state, on, max(state.KW-ramps.Down, unit.MinKW), s.Hours), Choose(on)
		}
	}
	return kept
}

// rampRoom returns how far a unit's output may fall and rise into step t.
func (s *Site) rampRoom(plan *Plan, g, t int) (fall, rise float64) {
	switch ramps, was, is := s.Ramps(g), s.IsOn(plan, g, t-1), s.IsOn(plan, g, t); {
	case was && is:
		return ramps.Down, ramps.Up
	case is:
		return -s.Units[g].MinKW, ramps.Start
	case was:
		return ramps.Stop, -s.Units[g].MinKW
	}
	return 0, 0
}

// Reachable returns the outputs that unit g can ramp to at step t, from the units' outputs in the step before.
func (s *Site) Reachable(plan *Plan, g, t int, before []float64) (least, most float64) {
	unit := &s.Units[g]
	if unit.Out[t] || t == 0 && unit.Start == nil {
		return math.Inf(-1), math.Inf(1)
	}
	kw := unit.StartState().KW
	if t > 0 {
		kw = before[g]
	}
	fall, rise := s.rampRoom(plan, g, t)
	return kw - fall, kw + rise
}

// Ceiling returns the highest output at step t from which unit g can still ramp down in time for its next stop.
func (s *Site) Ceiling(plan *Plan, g, t int) float64 {
	falls := 0.0
	for next := t + 1; next < s.Steps && !s.Units[g].Out[next]; next++ {
		fall, _ := s.rampRoom(plan, g, next)
		if falls += fall; !s.IsOn(plan, g, next) {
			return falls
		}
	}
	return s.Units[g].MaxKW
}

// Flexible is the most that the units can give, and the stores take and give, in a step.
type Flexible struct {
	UnitsKW, ChargeKW, DischargeKW float64
}

// FlexibleAt adds up the ratings of the devices that can run at step t.
func (s *Site) FlexibleAt(t int) (f Flexible) {
	for g := range s.Units {
		if s.Forced(g, t) != No {
			f.UnitsKW += s.Units[g].MaxKW
		}
	}
	for i := range s.Stores {
		f.ChargeKW, f.DischargeKW = f.ChargeKW+s.Stores[i].MaxChargeKW[t], f.DischargeKW+s.Stores[i].MaxDischargeKW[t]
	}
	return f
}
