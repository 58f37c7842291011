package robust

import (
	"context"
	"math"
	"testing"

	"gridgap/pipeline/internal/kkt"
	"gridgap/pipeline/internal/lp"
)

// location is the robust location-transportation example of Zeng and Zhao,
// Operations Research Letters 41(5), 2013.
type location struct {
	demands [][3]float64
	// worstCosts holds each plan's worst case, in the order found.
	worstCosts []float64
}

type sites struct {
	open, capacity [3]float64
	cost           float64
}

var (
	openCost     = [3]float64{400, 414, 326}
	capacityCost = [3]float64{18, 25, 20}
	shippingCost = [3][3]float64{{22, 33, 24}, {33, 23, 30}, {20, 25, 27}}
	baseDemand   = [3]float64{206, 274, 220}
)

func ship(m *lp.Model, capacity [3]lp.Expr, demand [3]float64) (cost lp.Expr, demandRows [3]lp.Row) {
	var received [3]lp.Expr
	for site := range capacity {
		var sent lp.Expr
		for customer := range demand {
			amount := m.Var(0, lp.Infinity)
			sent, received[customer] = sent.Plus(amount), received[customer].Plus(amount)
			cost = cost.PlusTimes(shippingCost[site][customer], amount)
		}
		m.AtMost(sent, capacity[site])
	}
	for customer := range demand {
		demandRows[customer] = m.Row(demand[customer], received[customer], lp.Infinity)
	}
	return cost, demandRows
}

func (l *location) Master(ctx context.Context) (sites, float64, error) {
	var m lp.Model
	var open, capacity [3]lp.Expr
	var cost, total lp.Expr
	for site := range open {
		open[site] = m.Binary()
		capacity[site] = m.UpTo(open[site].Times(800))
		cost = cost.PlusTimes(openCost[site], open[site]).PlusTimes(capacityCost[site], capacity[site])
		total = total.Plus(capacity[site])
	}
	m.AtMost(lp.Const(772), total)
	worst := m.Var(0, lp.Infinity)
	for _, demand := range l.demands {
		shipping, _ := ship(&m, capacity, demand)
		m.AtMost(shipping, worst)
	}
	m.Minimise(cost.Plus(worst))
	solution, err := m.Solve(ctx, lp.Options{Gap: 1e-9})
	if err != nil {
		return sites{}, 0, err
	}
	plan := sites{cost: solution.Value(cost)}
	for site := range open {
		plan.open[site], plan.capacity[site] = math.Round(solution.Value(open[site])), solution.Value(capacity[site])
	}
	return plan, solution.Bound, nil
}

func (l *location) Cut(ctx context.Context, plan sites) (float64, error) {
	var follower, leader lp.Model
	shipping, rows := ship(&follower, [3]lp.Expr{lp.Const(plan.capacity[0]), lp.Const(plan.capacity[1]), lp.Const(plan.capacity[2])}, baseDemand)
	follower.Minimise(shipping)
	g := [3]lp.Expr{leader.Var(0, 1), leader.Var(0, 1), leader.Var(0, 1)}
	leader.AtMost(g[0].Plus(g[1]), lp.Const(1.2))
	leader.AtMost(g[0].Plus(g[1]).Plus(g[2]), lp.Const(1.8))
	var couplings []kkt.Move
	for customer, row := range rows {
		couplings = append(couplings, kkt.Move{Row: row, By: g[customer].Times(40)})
	}
	leader.Minimise(kkt.Embed(&leader, &follower, couplings, kkt.BigM{Slack: 1000, Dual: 1000}).Times(-1))
	solution, err := leader.Solve(ctx, lp.Options{Gap: 1e-9})
	if err != nil {
		return 0, err
	}
	demand := baseDemand
	for customer := range demand {
		demand[customer] += 40 * solution.Value(g[customer])
	}
	l.demands, l.worstCosts = append(l.demands, demand), append(l.worstCosts, plan.cost-solution.Objective)
	return plan.cost - solution.Objective, nil
}

func TestGenerateSolvesZengAndZhaosExample(t *testing.T) {
	problem := &location{}
	var lowers []float64
	last, err := Generate(t.Context(), problem, 1e-7, func(round Round[sites]) bool {
		lowers = append(lowers, round.Lower)
		return round.Number == 20
	})
	if err != nil {
		t.Fatal(err)
	}
	for name, pair := range map[string][2]float64{
		"first lower bound": {lowers[0], 14296},
		"first upper bound": {problem.worstCosts[0], 35238},
		"last lower bound":  {last.Lower, 33680},
		"last upper bound":  {last.Worst, 33680},
	} {
		if math.Abs(pair[0]-pair[1]) > 0.01 {
			t.Errorf("the %s is %.3f, want %.0f", name, pair[0], pair[1])
		}
	}
	if last.Plan.open != [3]float64{1, 0, 1} {
		t.Errorf("open sites are %v, want the first and the third", last.Plan.open)
	}
}
