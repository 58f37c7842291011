package rule

import (
	"math"

	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// MakeDo answers the first step with no solver. It keeps as near to the rule as the
// devices allow, and meets what is left by the grid, then the units, and last by
// cutting back. It also reports whether that keeps every limit.
func (f *Follower) MakeDo() (action site.Action, keepsLimits bool) {
	day, plan := f.Day, f.Plan
	action = day.SharedOut(f.Rule.Action(0, day.Deviations(f.Scenario)[0]), f.Scenario, 0)
	shed, curtailed := day.ShedAndCurtailed(action)
	short := day.NetLoadAt(f.Scenario, 0) + plan.StoresKW(0) - day.Bought(plan, 0) - shed + curtailed
	move := func(kw *float64, least, most float64) {
		moved := min(max(*kw+short, least), most)
		*kw, short = moved, short-(moved-*kw)
	}

	ranges := make([][2]float64, len(day.Units))
	for g, unit := range day.Units {
		share := plan.Share(g, 0)
		if least, most := day.Reachable(plan, g, 0, nil); share > 0 {
			ranges[g] = [2]float64{max(least, unit.MinKW), min(most, unit.MaxKW, day.Ceiling(plan, g, 0))}
		}
		action.KW[g] = min(max(action.KW[g], ranges[g][0]), ranges[g][1])
		action.Kvar[g], short = min(max(action.Kvar[g], share*unit.MinKvar), share*unit.MaxKvar), short-action.KW[g]
	}
	exchange := 0.0
	more, less := day.Room(0, plan.Import[0], plan.Export[0])
	move(&exchange, -less, more)
	action.SetExchange(exchange)
	for g, own := range ranges {
		move(&action.KW[g], own[0], own[1])
	}
	if action.BreachKW = 0; math.Abs(short) > tolerance.Feasible {
		action = f.cutBack(action, short)
	}
	return action, day.Allows(plan, f.Scenario, 0, nil, action)
}

// cutBack sheds a shortfall, or curtails a surplus. What cannot be cut back passes the connection's limit.
func (f *Follower) cutBack(action site.Action, shortKW float64) site.Action {
	day := f.Day
	if !day.IsPhysical() {
		action.AtNodes = append(action.AtNodes, site.NodeCutback{ShedKW: max(shortKW, 0), CurtailKW: max(-shortKW, 0)})
		return action
	}
	pool := day.LoadPool()
	if shortKW < 0 {
		pool = day.PlantPool()
	}
	shed, curtailed := day.ShedAndCurtailed(action)
	action.Cutbacks = append(action.Cutbacks, site.Cutback{Profile: pool, KW: math.Abs(shortKW)})
	action = day.SharedOut(action, f.Scenario, 0)
	shedNow, curtailedNow := day.ShedAndCurtailed(action)
	if left := math.Abs(shortKW - (shedNow - shed) + (curtailedNow - curtailed)); left > tolerance.Feasible {
		action.BreachKW = left
	}
	return action
}
