// Package model states a site's two stages as LP rows, and solves them. docs/model.md
// maps the paper's equations to its functions. Every cost that it returns is a whole day's.
package model

import (
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/site"
)

// The sections of a model, by which a basis carries over to the next one.
const (
	sectionUnit = iota
	sectionStore
	sectionGrid
	sectionPlan
	sectionPlanLine
	sectionRecourse
	sectionCutback
	sectionKvar
	sectionLimit
	sectionRamp
	sectionWorst
	sectionPath
	sectionBudget
	sectionPeak
	sectionSteady
	sectionOrder
)

// purpose is what a model's optimum is taken for.
type purpose int

const (
	foreseeing    purpose = iota // the cost of one known day
	hedging                      // one plan for many days, at no less than its true cost
	boundingBelow                // a cost that no plan is below
)

// builder writes one model of a day.
type builder struct {
	*Planner
	model *lp.Model
	// integer says whether open choices are binary, or relaxed to [0, 1].
	integer bool
	// unbalanced frees the planned generation from what the units can give.
	unbalanced bool
	// excusing lets a store miss a target, at a price.
	excusing bool
	purpose  purpose
	// shifting states as rows all that a scenario moves, so that one LP serves many.
	shifting bool
	first    firstStage
	// copies lists the recourse steps, to check them against the whole network.
	copies []*recourseStep
}

// lazy leaves the rows since first out of an LP until it breaks them. Most ramps
// and network limits never bind, and the simplex pays for every row that it has.
func (b *builder) lazy(first lp.Row) {
	if !b.shifting {
		b.model.Lazy(first)
	}
}

// firstStage is the plan as expressions, which are constants where it is settled.
type firstStage struct {
	on, start, stop, output             [][]lp.Expr
	charging, charge, discharge, energy [][]lp.Expr
	exporting, imports, exports         []lp.Expr
	// importRoom and exportRoom are what the recourse may add to the trade.
	importRoom, exportRoom []lp.Expr
	// bought is the net import that is paid for ahead, and need what that and the
	// stores leave of the forecast's net load.
	bought, need []lp.Expr
	curtail      [][]lp.Expr
	// cost leaves out fuel, which the recourse counts.
	cost lp.Sum
}

// addFirstStage states the day-ahead problem. pinned, if not nil, sets the stores.
func (b *builder) addFirstStage(commitment site.Commitment, pinned *site.Plan) {
	for g := range b.Units {
		b.addCommitment(g, commitment.On[g])
	}
	if pinned != nil {
		b.pinStores(pinned)
	} else {
		for i := range b.Stores {
			b.addStore(i, commitment.Charging[i])
		}
	}
	b.first.cost.Add(1, lp.Const(b.SunkCost))
	if b.IsTraded() {
		b.keepTrade(commitment.Exporting)
		return
	}
	for t := range b.Steps {
		b.addTrade(t, commitment.Exporting[t])
	}
	if !b.unbalanced {
		b.addPlannedOutput()
	}
}

func (b *builder) choice(choice site.Choice, integer bool) lp.Expr {
	switch {
	case choice == site.Yes:
		return lp.Const(1)
	case choice == site.No:
		return lp.Const(0)
	case integer:
		return b.model.Binary()
	}
	return b.model.Var(0, 1)
}

func total(parts []lp.Expr) lp.Expr {
	var sum lp.Sum
	for _, part := range parts {
		sum.Add(1, part)
	}
	return sum.Expr()
}

// fixFirstStage makes a finished plan the first stage.
func (b *builder) fixFirstStage(plan *site.Plan) {
	f := &b.first
	for g := range b.Units {
		if relaxed := plan.Relaxed; relaxed != nil {
			f.on, f.start, f.stop = append(f.on, constants(relaxed.On[g])), append(f.start, constants(relaxed.Start[g])), append(f.stop, constants(relaxed.Stop[g]))
		} else {
			b.addCommitment(g, plan.On[g])
		}
	}
	b.pinStores(plan)
	for t := range b.Steps {
		need := b.NetLoadAt(b.Forecast, t) - b.Bought(plan, t) + plan.StoresKW(t)
		exporting := b.choice(site.Choose(plan.Exporting[t] == site.Yes || plan.Exporting[t] == site.Open && plan.Export[t] > plan.Import[t]), false)
		b.settleTrade(t, exporting, trade{kw: lp.Const(plan.Import[t])}, trade{kw: lp.Const(plan.Export[t])}, lp.Const(need))
	}
	f.cost = lp.Sum(lp.Const(b.CommittedCost(plan)))
}

func constants(values []float64) []lp.Expr {
	exprs := make([]lp.Expr, len(values))
	for i, value := range values {
		exprs[i] = lp.Const(value)
	}
	return exprs
}
