package dispatch

import (
	"slices"

	"gridgap/pipeline/internal/robust"
)

// Choice is a yes-or-no decision that may still be open.
type Choice int8

// The choices. Their numbers are stored with a day that is under way.
const (
	Open Choice = iota
	No
	Yes
)

// Choose turns a decision into a Choice.
func Choose(yes bool) Choice {
	if yes {
		return Yes
	}
	return No
}

// Commitment holds the first stage's yes-or-no decisions.
type Commitment struct {
	On        [][]Choice `json:"on"` // [generator][step]
	Exporting []Choice   `json:"exporting"`
	// Charging is [battery][step]. It stays Open wherever a battery has no wish
	// to charge and discharge at once, which is nearly everywhere.
	Charging [][]Choice `json:"charging"`
}

// Uncommitted returns the commitment that leaves every choice open.
func (d *Day) Uncommitted() Commitment {
	return Commitment{
		On:        openChoices(len(d.Feeder.Generators), d.Steps),
		Exporting: make([]Choice, d.Steps),
		Charging:  openChoices(len(d.Feeder.Storage), d.Steps),
	}
}

func openChoices(devices, steps int) [][]Choice {
	choices := make([][]Choice, devices)
	for i := range choices {
		choices[i] = make([]Choice, steps)
	}
	return choices
}

// Clone returns a copy that shares nothing with c.
func (c Commitment) Clone() Commitment {
	clone := func(choices [][]Choice) [][]Choice {
		copied := make([][]Choice, len(choices))
		for i, row := range choices {
			copied[i] = slices.Clone(row)
		}
		return copied
	}
	return Commitment{clone(c.On), slices.Clone(c.Exporting), clone(c.Charging)}
}

// IsOpen reports whether any unit's state or any step's direction of trade is still open.
func (c Commitment) IsOpen() bool {
	open := func(choices []Choice) bool { return slices.Contains(choices, Open) }
	return open(c.Exporting) || slices.ContainsFunc(c.On, open)
}

// Equal reports whether two commitments run the same units and trade the same way.
func (c Commitment) Equal(other Commitment) bool {
	return slices.EqualFunc(c.On, other.On, slices.Equal) && slices.Equal(c.Exporting, other.Exporting)
}

// Plan is a first stage. Its matrices are indexed [device][step]. In the plan of
// a relaxation, the choices that came out fractional are Open.
type Plan struct {
	Commitment
	KW        robust.Matrix `json:"kw"`
	Charge    robust.Matrix `json:"charge"`
	Discharge robust.Matrix `json:"discharge"`
	Energy    robust.Matrix `json:"energy"`
	Import    []float64     `json:"import"`
	Export    []float64     `json:"export"`
	// Curtail follows the PV plants.
	Curtail robust.Matrix `json:"curtail"`
	// fractions is set in the plan of a relaxation.
	fractions *fractions
}

// fractions holds how far each unit is on, starts and stops in a relaxation.
type fractions struct {
	on, start, stop robust.Matrix
}

// Share returns how far unit g is on at step t: 0 or 1, except in a relaxation.
func (p *Plan) Share(g, t int) float64 {
	if p.fractions != nil {
		return p.fractions.on[g][t]
	}
	return float64(p.On[g][t] - No)
}

// CommittedCost returns the part of a plan's cost that no recourse changes:
// starts, day-ahead trade, battery wear and the steps gone by.
func (d *Day) CommittedCost(plan *Plan) float64 {
	cost := d.kept.SunkCost
	for t := range d.Steps {
		if !d.IsTraded() {
			cost += d.TradeCost(plan, t)
		}
		for b, battery := range d.Feeder.Storage {
			cost += d.Hours * battery.CycleCostPerKWh * plan.Discharge[b][t]
		}
	}
	for g, unit := range d.Feeder.Generators {
		before := 0.0
		if unit.Initial != nil && unit.Initial.On {
			before = 1
		}
		for t := range d.Steps {
			start := max(plan.Share(g, t)-before, 0)
			if plan.fractions != nil {
				start = plan.fractions.start[g][t]
			}
			cost, before = cost+unit.StartCost*start, plan.Share(g, t)
		}
	}
	return cost
}

// TradeCost returns what a plan pays ahead for a step.
func (d *Day) TradeCost(plan *Plan, t int) float64 {
	return d.terms.bought() * d.Hours * (d.Prices[t].Import*plan.Import[t] - d.Prices[t].Export*plan.Export[t])
}
