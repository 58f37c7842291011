package model

import (
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/site"
)

// The plan and every copy of the recourse obey the same output limits and
// ramps. Both scale with the commitment, which changes nothing at 0 and 1 and
// keeps a relaxation from buying a whole unit's ramp with a fraction of a start.

// addOutputs returns each unit's output at step t.
func (b *builder) addOutputs(t int) []lp.Expr {
	output := make([]lp.Expr, len(b.Units))
	for g, unit := range b.Units {
		output[g] = b.model.UpTo(b.headroom(g, t)).PlusTimes(unit.MinKW, b.first.on[g][t])
	}
	return output
}

// addUncappedOutputs is addOutputs without the rows of an open commitment's headroom.
func (b *builder) addUncappedOutputs(t int) []lp.Expr {
	output := make([]lp.Expr, len(b.Units))
	for g, unit := range b.Units {
		most, fixed := b.headroom(g, t).Constant()
		if !fixed {
			most = unit.MaxKW - unit.MinKW
		}
		output[g] = b.model.Var(0, max(most, 0)).PlusTimes(unit.MinKW, b.first.on[g][t])
	}
	return output
}

// headroom returns how far above its minimum a unit can be at step t.
func (b *builder) headroom(g, t int) lp.Expr {
	unit := &b.Units[g]
	room := b.first.on[g][t].Times(unit.MaxKW - unit.MinKW)
	if t == 0 && unit.Start == nil {
		return room
	}
	return room.PlusTimes(b.Ramps(g).Start-unit.MaxKW, b.first.start[g][t])
}

// addRamps links two steps' outputs. Before step 0 comes the carried state.
func (b *builder) addRamps(t int, before, output []lp.Expr) {
	defer b.lazy(b.model.NextRow())
	for g := range output {
		if previous, limited := b.rampOrigin(g, t, before); limited {
			fall, rise := b.rampRoom(g, t)
			b.model.Between(fall.Times(-1), output[g].Minus(previous), rise)
		}
	}
}

// rampOrigin returns the output that a unit ramps from into step t, if that is
// limited. An outage stops a unit at once.
func (b *builder) rampOrigin(g, t int, before []lp.Expr) (lp.Expr, bool) {
	unit := &b.Units[g]
	switch {
	case unit.Out[t]:
		return lp.Expr{}, false
	case t > 0:
		return before[g], true
	case unit.Start != nil:
		return lp.Const(unit.Start.KW), true
	}
	return lp.Expr{}, false
}

// rampRoom returns how far a unit's output may fall and rise into step t.
func (b *builder) rampRoom(g, t int) (fall, rise lp.Expr) {
	unit := &b.Units[g]
	ramps, start, stop := b.Ramps(g), b.first.start[g][t], b.first.stop[g][t]
	stays := b.first.on[g][t].Minus(start)
	fall = stays.Times(ramps.Down).PlusTimes(ramps.Stop, stop).PlusTimes(-unit.MinKW, start)
	rise = stays.Times(ramps.Up).PlusTimes(ramps.Start, start).PlusTimes(-unit.MinKW, stop)
	return fall, rise
}

// addCommitment states when a unit is on, starts and stops, and its minimum times.
func (b *builder) addCommitment(g int, choices []site.Choice) {
	unit := &b.Units[g]
	on, start, stop := make([]lp.Expr, b.Steps), make([]lp.Expr, b.Steps), make([]lp.Expr, b.Steps)
	var before lp.Expr
	if unit.StartState().On {
		before = lp.Const(1)
	}
	afterOutage := 0 // An outage overrides a minimum up time.
	for t, choice := range choices {
		if unit.Out[t] {
			afterOutage = t + 1
		}
		b.model.Section(sectionUnit, g, t)
		if forced := b.Forced(g, t); forced != site.Open {
			choice = forced
		}
		on[t] = b.choice(choice, b.integer)
		start[t] = b.startOf(before, on[t])
		stop[t] = start[t].Minus(on[t]).Plus(before)
		b.first.cost.Add(unit.StartCost, start[t])

		upSince := max(t+1-max(b.StepsFor(unit.MinUpH), 1), afterOutage)
		b.model.AtMost(total(start[upSince:t+1]), on[t])
		downSince := max(t+1-max(b.StepsFor(unit.MinDownH), 1), 0)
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
