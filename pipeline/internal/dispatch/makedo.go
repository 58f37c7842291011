package dispatch

import (
	"context"
	"math"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
)

// Within returns the plan with its batteries held to what their energy now allows,
// and whether that changed any step.
func (d *Day) Within(plan Plan) (held *Plan, changed bool) {
	wanted := plan
	plan.Charge, plan.Discharge, plan.Energy = d.byBattery(), d.byBattery(), d.byBattery()
	for i, battery := range d.Feeder.Storage {
		energy, drawable := battery.InitialKWh, math.Inf(1)
		if battery.MaxCycles != nil {
			drawable = *battery.MaxCycles * (battery.MaxKWh - battery.MinKWh)
		}
		for t := range d.Steps {
			energy *= d.Retention(battery)
			charge := max(min(wanted.Charge[i][t], (battery.MaxKWh-energy)/battery.Efficiency/d.Hours), 0)
			floor := min(battery.MinKWh, wanted.Energy[i][t]) // A plan may be excused a standing loss.
			discharge := max(min(wanted.Discharge[i][t], min(energy-floor, drawable)*battery.Efficiency/d.Hours), 0)
			drawn := d.Hours * discharge / battery.Efficiency
			energy, drawable = energy+d.Hours*charge*battery.Efficiency-drawn, drawable-drawn
			plan.Charge[i][t], plan.Discharge[i][t], plan.Energy[i][t] = charge, discharge, energy
			changed = changed || wanted.Charge[i][t]-charge+wanted.Discharge[i][t]-discharge > breachTolerance
		}
	}
	return &plan, changed
}

// FirstByRule answers the first step as [Planner.Follow] would. astray says that
// the plan is no longer the rule's own, so that the rule's action would not balance.
func (p *Planner) FirstByRule(ctx context.Context, plan *Plan, rule Rule, scenario robust.Matrix, astray bool) (Action, error) {
	f := p.newFollower(plan, rule)
	f.astray = astray
	return f.step(ctx, 0, p.loadAt(scenario, 0), scenario)
}

// MakeDo answers the first step with no solver. It keeps as near to the rule as the
// devices allow, and meets what is left by the grid, then the units, and last by
// relief. It also reports whether that keeps every limit.
func (p *Planner) MakeDo(plan *Plan, rule Rule, scenario robust.Matrix) (action Action, keepsLimits bool) {
	f, load := p.newFollower(plan, rule), p.loadAt(scenario, 0)
	action, _ = rule.Action(0, load.deviation)
	value := func(e lp.Expr) float64 { kw, _ := e.Constant(); return kw }
	shed, curtailed := p.Relieved(p.SharedOut(action, scenario, 0))
	action, short := p.SharedOut(action, scenario, 0), value(f.fixed.first.need[0])+load.deviation-shed+curtailed
	move := func(kw *float64, least, most float64) {
		moved := min(max(*kw+short, least), most)
		*kw, short = moved, short-(moved-*kw)
	}

	ranges := make([][2]float64, len(action.KW))
	for g, unit := range p.Feeder.Generators {
		share := plan.Share(g, 0)
		least, most := share*unit.MinKW, share*min(unit.MaxKW, f.fixed.ceiling(g, 0))
		if before, limited := f.fixed.rampOrigin(g, 0, nil); limited && share > 0 {
			fall, rise := f.fixed.rampRoom(g, 0)
			least, most = max(least, value(before)-value(fall)), min(most, value(before)+value(rise))
		}
		ranges[g], action.KW[g] = [2]float64{least, most}, min(max(action.KW[g], least), most)
		action.Kvar[g], short = min(max(action.Kvar[g], share*unit.MinKvar), share*unit.MaxKvar), short-action.KW[g]
	}
	exchange := 0.0
	move(&exchange, -value(f.fixed.first.exportRoom[0]), value(f.fixed.first.importRoom[0]))
	action.SetExchange(exchange)
	for g, own := range ranges {
		move(&action.KW[g], own[0], own[1])
	}
	if action.BreachKW = 0; math.Abs(short) > breachTolerance {
		action = p.relieve(action, short, scenario)
	}
	return action, f.allows(0, action, load, scenario)
}

// relieve sheds a shortfall, or curtails a surplus. What cannot be cut passes the connection's limit.
func (d *Day) relieve(action Action, shortKW float64, scenario robust.Matrix) Action {
	if !d.IsPhysical() {
		action.Relief = append(action.Relief, Relief{ShedKW: max(shortKW, 0), CurtailKW: max(-shortKW, 0)})
		return action
	}
	pool := d.ShedPool()
	if shortKW < 0 {
		pool = d.CurtailPool()
	}
	shed, curtailed := d.Relieved(action)
	action.Cuts = append(action.Cuts, Cutback{pool, math.Abs(shortKW)})
	action = d.SharedOut(action, scenario, 0)
	shedNow, curtailedNow := d.Relieved(action)
	if left := math.Abs(shortKW - (shedNow - shed) + (curtailedNow - curtailed)); left > breachTolerance {
		action.BreachKW = left
	}
	return action
}
