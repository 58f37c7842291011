package dispatch

import (
	"slices"

	"gridgap/pipeline/internal/lp"
)

// The sections of a model, by which a basis carries over to the next one.
const (
	sectionUnit = iota
	sectionBattery
	sectionGrid
	sectionPlan
	sectionPlanLine
	sectionRecourse
	sectionRelief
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
	*Day
	model *lp.Model
	watch []watchlist
	// integer says whether open choices are binary, or relaxed to [0, 1].
	integer bool
	// unbalanced frees the planned generation from what the units can give.
	unbalanced bool
	// excusing lets a battery miss a target, at a price.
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
	// batteries leave of the forecast's net load.
	bought, need []lp.Expr
	curtail      [][]lp.Expr
	// cost leaves out fuel, which the recourse counts.
	cost lp.Sum
}

// addFirstStage states the day-ahead problem. exclusive marks the steps at which
// an open battery mode needs a binary, and pinned, if not nil, sets the batteries.
func (b *builder) addFirstStage(commitment Commitment, exclusive []bool, pinned *Plan) {
	for g := range b.Feeder.Generators {
		b.addCommitment(g, commitment.On[g])
	}
	if pinned != nil {
		b.pinBatteries(pinned)
	} else {
		for i := range b.Feeder.Storage {
			b.addBattery(i, commitment.Charging[i], exclusive)
		}
	}
	b.first.cost.Add(1, lp.Const(b.kept.SunkCost))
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

func (b *builder) choice(choice Choice, integer bool) lp.Expr {
	switch {
	case choice == Yes:
		return lp.Const(1)
	case choice == No:
		return lp.Const(0)
	case integer:
		return b.model.Binary()
	}
	return b.model.Var(0, 1)
}

// addCommitment states when a unit is on, starts and stops, and its minimum times.
func (b *builder) addCommitment(g int, choices []Choice) {
	unit := b.Feeder.Generators[g]
	on, start, stop := make([]lp.Expr, b.Steps), make([]lp.Expr, b.Steps), make([]lp.Expr, b.Steps)
	var before lp.Expr
	if unit.Initial != nil && unit.Initial.On {
		before = lp.Const(1)
	}
	for t, choice := range choices {
		b.model.Section(sectionUnit, g, t)
		if forced := b.forcedChoice(unit, t); forced != Open {
			choice = forced
		}
		on[t] = b.choice(choice, b.integer)
		start[t] = b.startOf(before, on[t])
		stop[t] = start[t].Minus(on[t]).Plus(before)
		b.first.cost.Add(unit.StartCost, start[t])

		upSince := max(t+1-max(b.stepsFor(unit.MinUpH), 1), lastOutage(unit.OutageSteps, t)+1)
		b.model.AtMost(total(start[upSince:t+1]), on[t])
		downSince := max(t+1-max(b.stepsFor(unit.MinDownH), 1), 0)
		b.model.AtMost(total(stop[downSince:t+1]), on[t].Complement())
		before = on[t]
	}
	f := &b.first
	f.on, f.start, f.stop = append(f.on, on), append(f.start, start), append(f.stop, stop)
}

// startOf returns now*(1-before). The minimum-time rows bound it from above.
func (b *builder) startOf(before, now lp.Expr) lp.Expr {
	if was, known := before.Constant(); known {
		return now.Times(1 - was)
	}
	if is, known := now.Constant(); known {
		return before.Complement().Times(is)
	}
	start := b.model.Var(0, 1)
	b.model.AtMost(now.Minus(before), start)
	return start
}

func total(parts []lp.Expr) lp.Expr {
	var sum lp.Sum
	for _, part := range parts {
		sum.Add(1, part)
	}
	return sum.Expr()
}

// fixFirstStage makes a finished plan the first stage.
func (b *builder) fixFirstStage(plan *Plan) {
	f := &b.first
	for g := range b.Feeder.Generators {
		if relaxed := plan.fractions; relaxed != nil {
			f.on, f.start, f.stop = append(f.on, constants(relaxed.on[g])), append(f.start, constants(relaxed.start[g])), append(f.stop, constants(relaxed.stop[g]))
		} else {
			b.addCommitment(g, plan.On[g])
		}
	}
	b.pinBatteries(plan)
	for t := range b.Steps {
		need := b.NetLoadAt(b.Forecast, t) - b.Bought(plan, t)
		for _, battery := range b.storageLoads(plan, t) {
			need += battery.KW
		}
		exporting := b.choice(Choose(plan.Exporting[t] == Yes || plan.Exporting[t] == Open && plan.Export[t] > plan.Import[t]), false)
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

func column[T any](matrix [][]T, t int) []T {
	cells := make([]T, len(matrix))
	for i, row := range matrix {
		cells[i] = row[t]
	}
	return slices.Clip(cells)
}
