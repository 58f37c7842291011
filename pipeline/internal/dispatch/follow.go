package dispatch

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/robust"
)

// Rule is a policy that knows the present step alone, as an operator reads it:
// an action for each level of deviation, lowest first, by step.
type Rule struct {
	Deviations [][]float64 `json:"deviations"`
	Actions    [][]Action  `json:"actions"`
	// Lower and Upper are the ends of the set. Levels beyond them promise nothing.
	Lower []float64 `json:"lower"`
	Upper []float64 `json:"upper"`
	// AnySwing says that the ramps hold between any two levels of steps in a row.
	AnySwing bool `json:"any_swing"`
}

// NewRule reads the rule out of a policy with one node a level.
func NewRule(policy Policy, envelope *Envelope) Rule {
	rule := Rule{AnySwing: envelope.days == nil}
	for t, nodes := range policy.Graph {
		order := make([]int, len(nodes))
		for i := range order {
			order[i] = i
		}
		deviation := func(i int) float64 { return policy.Deviations[t][nodes[i].Level] }
		slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(deviation(i), deviation(j)) })
		var deviations []float64
		var actions []Action
		for _, i := range order {
			deviations, actions = append(deviations, deviation(i)), append(actions, policy.Actions[t][i])
		}
		lower, upper := envelope.ends(t)
		rule.Deviations, rule.Actions = append(rule.Deviations, deviations), append(rule.Actions, actions)
		rule.Lower, rule.Upper = append(rule.Lower, lower), append(rule.Upper, upper)
	}
	return rule
}

// Action interpolates between the two levels around a net deviation. It reports
// false for a deviation beyond the outermost.
func (r Rule) Action(t int, deviation float64) (Action, bool) {
	levels, actions := r.Deviations[t], r.Actions[t]
	place := curve.Locate(levels, deviation)
	mixed := Action{KW: make([]float64, len(actions[0].KW)), Kvar: make([]float64, len(actions[0].KW))}
	mixed.add(1-place.Share, actions[place.Below])
	mixed.add(place.Share, actions[place.Above])
	return mixed, deviation >= levels[0]-breachTolerance && deviation <= levels[len(levels)-1]+breachTolerance
}

// span returns the outputs that a unit can take instead of the rule's own, and
// still keep its ramps whatever the next step brings.
func (r Rule) span(g, t int, own Action) (least, most float64) {
	least, most = own.KW[g], own.KW[g]
	for _, action := range r.Actions[t] {
		if r.AnySwing {
			least, most = min(least, action.KW[g]), max(most, action.KW[g])
		}
	}
	return least, most
}

// follower is a plan on its way through a day.
type follower struct {
	*Planner
	plan  *Plan
	rule  Rule
	fixed *builder
	// astray says that the plan is no longer the one that the rule was made for.
	astray bool
	// before is the units' output in the last step, and flows the net import of each step so far.
	before []lp.Expr
	flows  []float64
}

func (p *Planner) newFollower(plan *Plan, rule Rule) *follower {
	f := &follower{Planner: p, plan: plan, rule: rule, fixed: p.newBuilder()}
	f.fixed.fixFirstStage(plan)
	return f
}

// Follow runs a plan through a scenario with no knowledge of later steps. It
// takes the rule's action where that keeps every limit, as it always does inside
// the set. Before it sheds or curtails by the rule, it looks for a cheaper action
// that keeps the rule's bound. Where the rule cannot serve, it takes the cheapest
// action for the present step.
func (p *Planner) Follow(ctx context.Context, plan *Plan, rule Rule, scenario robust.Matrix) (Outcome, error) {
	f := p.newFollower(plan, rule)
	var outcome Outcome
	for t, load := range p.scenarioLoads(scenario) {
		action, err := f.step(ctx, t, load, scenario)
		if err != nil {
			return Outcome{}, err
		}
		outcome.Actions = append(outcome.Actions, action)
		f.before, f.flows = constants(action.KW), append(f.flows, p.Flow(plan, t, action))
	}
	outcome.Cost = p.DayCost(plan, outcome.Actions)
	return outcome, nil
}

func (f *follower) step(ctx context.Context, t int, load stepLoad, scenario robust.Matrix) (Action, error) {
	action, covered := f.rule.Action(t, load.deviation)
	if covered = covered && !f.astray && f.allows(t, action, load, scenario); covered && !action.relieves() {
		return action, nil
	}
	inside := load.deviation >= f.rule.Lower[t]-breachTolerance && load.deviation <= f.rule.Upper[t]+breachTolerance
	span, paidKW := func(g int) (float64, float64) { return 0, f.fixed.ceiling(g, t) }, 0.0
	if covered && inside {
		// The bound has paid for the rule's own import.
		span, paidKW = func(g int) (float64, float64) { return f.rule.span(g, t, action) }, f.Flow(f.plan, t, action)
	}
	found, err := f.redispatch(ctx, t, load, span, paidKW, false)
	if errors.Is(err, lp.ErrInfeasible) {
		return f.redispatch(ctx, t, load, span, paidKW, true)
	}
	return found, err
}

// allows reports whether an action can be taken, and keeps the ramps and the network's limits.
func (f *follower) allows(t int, action Action, load stepLoad, scenario robust.Matrix) bool {
	b := f.fixed
	b.model = &lp.Model{}
	b.addRamps(t, f.before, constants(action.KW))
	shared := f.SharedOut(action, scenario, t)
	shed, curtailed := f.Relieved(shared)
	asked, askedToCurtail := f.Relieved(action)
	b.model.AtMost(lp.Const(asked+askedToCurtail+action.BreachKW), lp.Const(shed+curtailed))
	for _, cut := range shared.Cuts {
		b.model.AtMost(lp.Const(cut.KW), lp.Const(load.onHand[cut.Outlet]))
	}
	if !f.IsPhysical() {
		curtailed = 0
	}
	b.model.AtMost(b.solarCharge(t).Plus(lp.Const(curtailed)), lp.Const(load.pv))
	devices := f.EffectOf(f.deviceLoads(shared, f.storageLoads(f.plan, t)))
	return !b.model.Contradicts() &&
		f.broken(load.stress, devices, network.UnderVoltage, network.OverVoltage, network.ForwardFlow, network.ReverseFlow) == nil
}

// redispatch solves one step, with each unit within its span. Import up to paidKW, or a peak so far, adds no demand charge.
func (f *follower) redispatch(ctx context.Context, t int, load stepLoad, span func(g int) (least, most float64), paidKW float64, lenient bool) (Action, error) {
	for {
		b := f.newBuilder()
		b.first = f.fixed.first
		output := b.addOutputs(t)
		b.addRamps(t, f.before, output)
		for g := range output {
			least, most := span(g)
			b.model.Range(least, output[g], most)
		}
		r := b.addRecourse(0, t, output, load, lenient)
		b.model.Minimise(r.cost)
		for _, demand := range f.Demands {
			if demand.Counts[t] {
				b.model.Minimise(b.addPeak(0, demand, []lp.Expr{b.flow(r)}, max(paidKW, demand.PeakKW(f.flows))))
			}
		}
		solution, err := b.model.Solve(ctx, lp.Options{})
		if err != nil {
			return Action{}, err
		}
		if !b.watchBreaches(solution.Point, f.plan) {
			return r.action, nil
		}
	}
}

// ceiling returns the highest output at step t from which a unit with a fixed
// commitment can still ramp down in time for its next stop.
func (b *builder) ceiling(g, t int) float64 {
	falls := 0.0
	for next := t + 1; next < b.Steps && !b.isOut(g, next); next++ {
		fall, _ := b.rampRoom(g, next)
		room, _ := fall.Constant()
		if falls += room; b.first.on[g][next].IsZero() {
			return falls
		}
	}
	return b.Feeder.Generators[g].MaxKW
}
