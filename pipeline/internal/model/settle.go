package model

import (
	"context"
	"slices"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
)

// Settled returns the plan with what no other model prices chosen at the least
// cost: the units' shares of the generation, the curtailment and, where nothing
// is bought ahead, the flow through the connection.
func (p *Planner) Settled(ctx context.Context, plan *site.Plan) (*site.Plan, error) {
	if p.IsTraded() {
		return p.asOperated(ctx, plan)
	}
	if p.IsMetered() {
		if settled, err := p.asOperated(ctx, plan); settled != nil || err != nil {
			return settled, err
		}
	}
	for {
		b := p.newBuilder()
		b.fixFirstStage(plan)
		b.addPlannedOutput()
		for g, unit := range p.Units {
			b.model.Minimise(total(b.first.output[g]).Times(unit.CostPerKWh))
		}
		for _, curtail := range b.first.curtail {
			b.model.Minimise(total(curtail).Times(p.Penalties.CurtailPerKWh))
		}
		solution, err := b.model.Solve(ctx, lp.Options{})
		if err != nil {
			return nil, err
		}
		settled := *plan
		settled.KW, settled.Curtail = readMatrix(solution.Point, b.first.output), readMatrix(solution.Point, b.first.curtail)
		if !b.watchBreaches(solution.Point, &settled) {
			return &settled, nil
		}
	}
}

// asOperated returns the plan as the best recourse would run it if the forecast
// came true, or nil if that sheds load, which a plan with a balance cannot say.
func (p *Planner) asOperated(ctx context.Context, plan *site.Plan) (*site.Plan, error) {
	recourse := p.RecourseOf(plan)
	defer recourse.Close()
	outcome, err := recourse.Run(ctx, p.Forecast)
	if err != nil {
		return nil, err
	}
	settled := *plan
	settled.KW, settled.Curtail = robust.NewMatrix(len(plan.KW), p.Steps), robust.NewMatrix(len(p.Plants()), p.Steps)
	settled.Import, settled.Export = slices.Clone(plan.Import), slices.Clone(plan.Export)
	for t, action := range outcome.Actions {
		if !p.IsTraded() {
			if shed, _ := p.ShedAndCurtailed(action); shed+action.BreachKW > 0 {
				return nil, nil
			}
			settled.Import[t], settled.Export[t] = action.ExtraImport, action.ExtraExport
		}
		for g, kw := range action.KW {
			settled.KW[g][t] = kw
		}
		for _, c := range action.Cutbacks {
			if p.Curtails(c.Profile) {
				settled.Curtail[c.Profile-len(p.Loads())][t] = c.KW
			}
		}
	}
	return &settled, nil
}
