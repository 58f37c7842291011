package dispatch

import (
	"context"
	"math"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/network"
)

// DayEnvelope prepares a set of days for a policy. Each step has a level at the
// forecast, at both ends of the set, and at each of its knots, which may lie
// beyond the set so that a mean can take in every day.
func (d *Day) DayEnvelope(set *dayset.Set, knots [][]float64) *Envelope {
	return d.dayEnvelope(set, func(t int, kinks []float64) []float64 {
		lower, upper := set.Lower[t], set.Upper[t]
		levels := withLevels([]float64{lower, 0, upper}, kinks)
		for _, bill := range set.Bill.CurvesAt(t) {
			if len(bill.X) > 2 { // A bill goes straight on past its end points.
				levels = withLevels(levels, curve.Knots(lower, upper, curve.Curve{X: bill.X[1 : len(bill.X)-1]}))
			}
		}
		if knots != nil {
			levels = withLevels(levels, knots[t])
		}
		return levels
	})
}

// dayEnvelope takes each step's levels from a function, which is told where the floors bend.
func (d *Day) dayEnvelope(set *dayset.Set, levelsAt func(t int, kinks []float64) []float64) *Envelope {
	e := &Envelope{days: set, loads: make([][]stepLoad, d.Steps)}
	for t := range e.loads {
		lower, upper := set.Lower[t], set.Upper[t]
		var floors stepFloors
		var kinks []float64
		if d.needsFloors() {
			floors = d.dayFloors(set, t)
			kinks = floors.kinks(lower, upper)
		}
		levels := levelsAt(t, kinks)
		slices.Sort(levels)
		perKW := set.Site.GaugesOf(set.Share, t)
		for _, deviation := range slices.Compact(levels) {
			stress := d.NewStress()
			for bus := 1; bus < d.Buses(); bus++ {
				drop, flow := deviation*perKW.Drop[bus], deviation*perKW.Flow[bus]
				for kind, extra := range [network.Kinds]float64{
					network.UnderVoltage: drop + set.Most[t].Drop[bus], network.OverVoltage: -drop - set.Least[t].Drop[bus],
					network.ForwardFlow: flow + set.Most[t].Flow[bus], network.ReverseFlow: -flow - set.Least[t].Flow[bus],
				} {
					stress[kind][bus] = d.expected[t].stress[kind][bus] + extra
				}
			}
			e.loads[t] = append(e.loads[t], stepLoad{deviation: deviation, stress: stress, beyond: deviation < lower || deviation > upper})
		}
		if d.needsFloors() {
			d.allowDayCuts(e.loads[t], floors)
		}
	}
	return e
}

// withLevels adds those of the new levels that are not all but on an old one.
func withLevels(levels, more []float64) []float64 {
	for _, level := range more {
		if !slices.ContainsFunc(levels, func(old float64) bool { return math.Abs(old-level) < noiseKW }) {
			levels = append(levels, level)
		}
	}
	return levels
}

func (d *Day) dayFloors(set *dayset.Set, t int) stepFloors {
	var floors stepFloors
	floors.series, floors.pv = set.Floors(t)
	// The load is the net load plus the PV, which has a physical floor.
	net, leastPV := d.NetLoadAt(d.Forecast, t), 0.0
	for s, source := range d.Sources {
		if source.IsPV {
			leastPV -= d.NetLoad[s] * set.Site.Floor(s, t)
		}
	}
	for _, pv := range append(slices.Clone(floors.pv), curve.Line(leastPV, 0)) {
		floors.load = append(floors.load, curve.Line(net+pv.At(0), 1+pv.At(1)-pv.At(0)))
	}
	return floors
}

// allowDayCuts keeps the levels beyond the set from taking anything away from those within it.
func (d *Day) allowDayCuts(levels []stepLoad, floors stepFloors) {
	if first := slices.IndexFunc(levels, func(l stepLoad) bool { return !l.beyond }); first >= 0 {
		end := first
		for end < len(levels) && !levels[end].beyond {
			end++
		}
		d.allowCuts(levels[first:end], floors)
	}
	for i := range levels {
		if levels[i].beyond {
			d.allowCuts(levels[i:i+1], floors)
		}
	}
}

// Goal says what a rule for a set of days is chosen for.
type Goal struct {
	// Days holds past deviations, by [day][step], to take the mean over.
	Days [][]float64
	// Budget caps the bound. It may be infinite.
	Budget float64
	// LeastBound puts the bound first, and leaves the mean to break ties.
	LeastBound bool
	// Excusing lets the batteries miss their targets, at a price.
	Excusing bool
}

// BestRule finds the plan in scope, with its rule, that has the least mean cost
// among those whose bound on a set of days is within the budget.
func (p *Planner) BestRule(ctx context.Context, scope Scope, envelope *Envelope, goal Goal) (*Certificate, error) {
	const tieBreak = 1e-4
	var policy *policyModel
	var bound, mean lp.Expr
	result, err := p.optimise(ctx, scope, formulation{name: "days", purpose: hedging, excusing: goal.Excusing, seeking: !goal.Excusing, build: func(b *builder) {
		policy = b.addPolicy(envelope, envelope.Flat())
		bound, mean = b.first.cost.Expr().Plus(policy.bound), b.first.cost.Expr().Plus(b.meanOf(policy, goal.Days))
		if !math.IsInf(goal.Budget, 1) {
			b.model.Section(sectionWorst)
			b.model.AtMost(bound, lp.Const(goal.Budget))
		}
		switch {
		case envelope.isAdvice():
			b.model.Minimise(mean)
		case goal.LeastBound:
			b.model.Minimise(bound.PlusTimes(tieBreak, mean))
		default:
			b.model.Minimise(mean.PlusTimes(tieBreak, bound))
		}
	}})
	if err != nil {
		return nil, err
	}
	return &Certificate{Plan: result.Plan, Policy: policy.read(result.Point), Bound: result.Value(bound), Mean: result.Value(mean)}, nil
}

// meanOf returns the rule's mean cost. A day's cost is linear in the levels'
// costs, so no day needs a recourse of its own.
func (b *builder) meanOf(policy *policyModel, days [][]float64) lp.Expr {
	// unseen keeps a level that no day came near from being wasteful.
	const unseen, peakRows = 1e-5, 6000
	var mean lp.Sum
	for t, copies := range policy.nodes {
		weights := make([]float64, len(copies))
		for _, day := range days {
			place := curve.Locate(policy.deviations[t], day[t])
			weights[place.Below] += (1 - place.Share) / float64(len(days))
			weights[place.Above] += place.Share / float64(len(days))
		}
		for i, r := range copies {
			mean.Add(max(weights[i], unseen), r.cost)
		}
	}
	if len(b.Demands) == 0 {
		return mean.Expr()
	}
	// Or the rule would shed at just the levels where a past day peaked.
	for t, copies := range policy.nodes {
		b.model.Section(sectionPeak, t, 0)
		for i := 1; i < len(copies); i++ {
			b.model.AtMost(copies[i-1].shed, copies[i].shed)
		}
	}
	// A demand charge is no sum over steps. It takes a row a day and step, so a sample serves.
	sampled := min(len(days), peakRows/b.Steps)
	for i := range sampled {
		for _, demand := range b.Demands {
			var flows []lp.Expr
			for t, deviation := range days[i*len(days)/sampled] {
				if demand.Counts[t] {
					flows = append(flows, policy.between(t, deviation, b.flow))
				}
			}
			mean.Add(1/float64(sampled), b.addPeak(-1-i, demand, flows, demand.PaidKW))
		}
	}
	return mean.Expr()
}

// between interpolates some part of a step's copies, which must follow rising levels.
func (m *policyModel) between(t int, deviation float64, part func(*recourseStep) lp.Expr) lp.Expr {
	place := curve.Locate(m.deviations[t], deviation)
	return part(m.nodes[t][place.Below]).Times(1-place.Share).PlusTimes(place.Share, part(m.nodes[t][place.Above]))
}

// addSwingRamps makes the ramps into step t hold for every move within the swing.
// No unit gives less at a higher level, so only the largest moves need rows, and
// of those the ones that start or end on a level.
func (b *builder) addSwingRamps(policy *policyModel, t int, swing float64) {
	copies := policy.nodes[t]
	for g := range b.Feeder.Generators {
		for i := 1; i < len(copies); i++ {
			b.model.Section(sectionOrder, t, g, copies[i].id)
			b.model.AtMost(copies[i-1].output[g], copies[i].output[g])
		}
		if t > 0 && !b.isOut(g, t) {
			fall, rise := b.rampRoom(g, t)
			b.limitRises(policy, g, t-1, t, swing, rise)
			b.limitRises(policy, g, t, t-1, swing, fall)
		}
	}
	if t == 0 {
		b.model.Section(sectionRamp, t)
		b.addRamps(t, nil, copies[0].output)
		b.addRamps(t, nil, copies[len(copies)-1].output)
	}
}

// limitRises keeps a unit's output at one step within the room of that at another,
// wherever the deviation is higher there by the swing.
func (b *builder) limitRises(policy *policyModel, g, from, to int, swing float64, room lp.Expr) {
	defer b.lazy(b.model.NextRow())
	output := func(r *recourseStep) lp.Expr { return r.output[g] }
	for _, move := range largestRises(policy.deviations[from], policy.deviations[to], swing) {
		b.model.Section(sectionRamp, from, to, g, policy.levelAt(from, move[0]), policy.levelAt(to, move[1]))
		b.model.AtMost(policy.between(to, move[1], output).Minus(policy.between(from, move[0], output)), room)
	}
}

// levelAt names the copy that lies on a deviation, or returns -1.
func (m *policyModel) levelAt(t int, deviation float64) int {
	for _, r := range m.nodes[t] {
		if math.Abs(r.load.deviation-deviation) < noiseKW {
			return r.id
		}
	}
	return -1
}

// largestRises returns the corners of the moves up by the swing, from a deviation
// within the one list of levels to a deviation within the other.
func largestRises(from, to []float64, swing float64) [][2]float64 {
	lowest, highest := from[0], to[len(to)-1]
	if lowest+swing >= highest {
		return [][2]float64{{lowest, highest}}
	}
	starts := curve.Curve{X: slices.Clone(from)}
	for _, level := range to {
		starts.X = append(starts.X, level-swing)
	}
	var moves [][2]float64
	for _, start := range curve.Knots(max(lowest, to[0]-swing), min(from[len(from)-1], highest-swing), starts) {
		moves = append(moves, [2]float64{start, start + swing})
	}
	return moves
}

// addBillPrice credits each level with its bill at one price, and returns the
// most that those credits can add up to in the set.
func (b *builder) addBillPrice(policy *policyModel, set *dayset.Set) lp.Expr {
	b.model.Section(sectionBudget)
	policy.billPrice = b.model.Var(0, lp.Infinity)
	policy.credit = func(t int, level Level) lp.Expr {
		return policy.billPrice.Times(set.Bill.Steps[t].At(policy.deviations[t][level]))
	}
	policy.peakCredit = func(demand Demand, r *recourseStep) lp.Expr {
		if peak := set.Bill.PeakIn(demand.Window); peak != nil {
			return policy.billPrice.Times(peak[r.step].At(r.load.deviation))
		}
		return lp.Expr{}
	}
	return policy.billPrice.Times(set.BillCap)
}

// BillOf returns what a plan's rule pays for a deviation at each step.
// A step with only one level is taken to pass its deviation on to the grid.
func (d *Day) BillOf(plan *Plan, policy Policy) (bill dayset.Tariff) {
	along := func(t int, measure func(Action) float64) (c curve.Curve) {
		for i, deviation := range policy.Deviations[t] {
			c.Add(deviation, measure(policy.Actions[t][i]))
		}
		return c
	}
	for t := range policy.Deviations {
		costs := curve.Line(0, d.Hours*d.Prices[t].ExtraImport)
		if len(policy.Deviations[t]) > 1 {
			costs = along(t, func(a Action) float64 { return d.ActionCost(t, a) })
		}
		bill.Steps = append(bill.Steps, costs.Plus(-costs.At(0)))
	}
	for _, demand := range d.Demands {
		peak := dayset.Peak{Window: demand.Window, Steps: slices.Repeat([]curve.Curve{curve.Line(0, 0)}, d.Steps)}
		for t, counts := range demand.Counts {
			if !counts {
				continue
			}
			peak.Steps[t] = along(t, func(a Action) float64 { return demand.PerKW * (d.Flow(plan, t, a) - demand.PaidKW) })
			if len(policy.Deviations[t]) == 1 {
				peak.Steps[t] = curve.Line(peak.Steps[t].Y[0], demand.PerKW)
			}
		}
		bill.Peaks = append(bill.Peaks, peak)
	}
	return bill
}
