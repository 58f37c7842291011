package search

import (
	"cmp"
	"slices"

	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/internal/robust"
)

const (
	// idleWeight is the dual below which a cut is not worth its rows.
	idleWeight = 0.01
	// meritDecay lets the cuts that were pinned long ago give way to newer ones.
	meritDecay = 0.8
	// maxRetired caps the dropped cuts that are kept as starts for the ascent.
	maxRetired = 8
)

// pool holds the parametric cuts. A cut is a gradient, so the same pool serves
// every rung, every Gamma and the next day.
type pool struct {
	cuts    []*cut
	retired []robust.Matrix
	lastID  int
}

type cut struct {
	id       int
	gradient robust.Matrix
	// weight is the cut's dual in the latest LP master, and merit the most that it
	// has weighed against a commitment which the MILP could otherwise go back to.
	weight, merit float64
}

func (p *pool) add(gradient robust.Matrix) {
	p.lastID++
	p.cuts = append(p.cuts, &cut{id: p.lastID, gradient: gradient, weight: 1})
}

// at recycles the cuts for a set: each becomes the scenario that its gradient picks there.
func (p *pool) at(set robust.Region) []model.Cut {
	cuts := make([]model.Cut, len(p.cuts))
	for i, c := range p.cuts {
		cuts[i] = model.Cut{ID: c.id, Scenario: set.Maximiser(c.gradient)}
	}
	return cuts
}

func (p *pool) weigh(weights []float64) {
	for i, weight := range weights {
		p.cuts[i].weight = weight
	}
}

// pin keeps the cuts that bind now from being dropped as slack later.
func (p *pool) pin() {
	for _, c := range p.cuts {
		c.merit = max(meritDecay*c.merit, c.weight)
	}
}

// dropSlack retires the cuts that carry next to no weight, then the lightest beyond most.
func (p *pool) dropSlack(most int) {
	worth := func(c *cut) float64 { return max(c.weight, c.merit) }
	slices.SortStableFunc(p.cuts, func(a, b *cut) int { return cmp.Compare(worth(b), worth(a)) })
	for len(p.cuts) > 1 && (len(p.cuts) > most || worth(p.cuts[len(p.cuts)-1]) < idleWeight) {
		last := len(p.cuts) - 1
		p.cuts, p.retired = p.cuts[:last], append(p.retired, p.cuts[last].gradient)
	}
	p.retired = p.retired[max(len(p.retired)-maxRetired, 0):]
}

func (p *pool) gradients() []robust.Matrix {
	gradients := make([]robust.Matrix, len(p.cuts))
	for i, c := range p.cuts {
		gradients[i] = c.gradient
	}
	return gradients
}
