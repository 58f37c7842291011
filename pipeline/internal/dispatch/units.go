package dispatch

import "gridgap/pipeline/internal/lp"

// The plan and every copy of the recourse obey the same output limits and
// ramps. Both scale with the commitment, which changes nothing at 0 and 1 and
// keeps a relaxation from buying a whole unit's ramp with a fraction of a start.

// addOutputs returns each unit's output at step t.
func (b *builder) addOutputs(t int) []lp.Expr {
	output := make([]lp.Expr, len(b.Feeder.Generators))
	for g, unit := range b.Feeder.Generators {
		output[g] = b.model.UpTo(b.headroom(g, t)).PlusTimes(unit.MinKW, b.first.on[g][t])
	}
	return output
}

// addUncappedOutputs is addOutputs without the rows of an open commitment's headroom.
func (b *builder) addUncappedOutputs(t int) []lp.Expr {
	output := make([]lp.Expr, len(b.Feeder.Generators))
	for g, unit := range b.Feeder.Generators {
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
	unit := b.Feeder.Generators[g]
	room := b.first.on[g][t].Times(unit.MaxKW - unit.MinKW)
	if t == 0 && unit.Initial == nil {
		return room
	}
	return room.PlusTimes(b.Ramps(unit).Start-unit.MaxKW, b.first.start[g][t])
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
	unit := b.Feeder.Generators[g]
	switch {
	case b.isOut(g, t):
		return lp.Expr{}, false
	case t > 0:
		return before[g], true
	case unit.Initial != nil:
		return lp.Const(unit.Initial.KW), true
	}
	return lp.Expr{}, false
}

// rampRoom returns how far a unit's output may fall and rise into step t.
func (b *builder) rampRoom(g, t int) (fall, rise lp.Expr) {
	unit := b.Feeder.Generators[g]
	ramps, start, stop := b.Ramps(unit), b.first.start[g][t], b.first.stop[g][t]
	stays := b.first.on[g][t].Minus(start)
	fall = stays.Times(ramps.Down).PlusTimes(ramps.Stop, stop).PlusTimes(-unit.MinKW, start)
	rise = stays.Times(ramps.Up).PlusTimes(ramps.Start, start).PlusTimes(-unit.MinKW, stop)
	return fall, rise
}
