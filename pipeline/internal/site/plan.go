package site

import (
	"slices"

	"gridgap/pipeline/internal/robust"
)

// Choice is a yes-or-no decision that may still be open.
type Choice int8

// The choices.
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
	On        [][]Choice // [unit][step]
	Exporting []Choice
	// Charging is [store][step]. It stays Open wherever a store has no wish
	// to charge and discharge at once, which is nearly everywhere.
	Charging [][]Choice
}

// Uncommitted returns the commitment that leaves every choice open.
func (s *Site) Uncommitted() Commitment {
	open := [][]Choice{make([]Choice, s.Steps)}
	return Commitment{slices.Repeat(open, len(s.Units)), open[0], slices.Repeat(open, len(s.Stores))}.Clone()
}

// HasChoices reports whether a commitment can differ from another.
func (s *Site) HasChoices() bool {
	for t := range s.Steps {
		if s.IsDirected(t) {
			return true
		}
	}
	return len(s.Units) > 0
}

// Clone returns a copy that shares nothing with c.
func (c Commitment) Clone() Commitment {
	return Commitment{robust.Clone(c.On), slices.Clone(c.Exporting), robust.Clone(c.Charging)}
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

// Plan is a first stage. Its matrices are by [unit][step], [store][step] or [plant][step].
type Plan struct {
	Commitment
	KW                        robust.Matrix
	Charge, Discharge, Energy robust.Matrix
	Curtail                   robust.Matrix
	Import, Export            []float64
	// Relaxed is set in the plan of a relaxation, whose fractional choices are Open.
	Relaxed *Fractions
}

// Fractions holds how far each unit is on, starts and stops.
type Fractions struct {
	On, Start, Stop robust.Matrix
}

// Share returns how far unit g is on at step t: 0 or 1, except in a relaxation.
func (p *Plan) Share(g, t int) float64 {
	if p.Relaxed != nil {
		return p.Relaxed.On[g][t]
	}
	return float64(p.On[g][t] - No)
}

// From returns the plan's steps from first on.
func (p *Plan) From(first int) *Plan {
	return &Plan{
		Commitment: Commitment{On: robust.From(p.On, first), Exporting: p.Exporting[first:], Charging: robust.From(p.Charging, first)},
		KW:         robust.From(p.KW, first), Curtail: robust.From(p.Curtail, first),
		Charge: robust.From(p.Charge, first), Discharge: robust.From(p.Discharge, first), Energy: robust.From(p.Energy, first),
		Import: p.Import[first:], Export: p.Export[first:],
	}
}
