package model

import (
	"context"
	"errors"
	"slices"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// Diagnose says why a day has no plan. It names a store that cannot reach its
// target, or else the first step that cannot balance.
func (p *Planner) Diagnose(ctx context.Context) error {
	for i := range p.Stores {
		if err := p.checkTargets(i); err != nil {
			return err
		}
	}
	for t := range p.Steps {
		flexible := p.FlexibleAt(t)
		if net, supply := p.NetLoadAt(p.Forecast, t), flexible.UnitsKW+flexible.DischargeKW+p.ImportLimit[t]; net > supply+tolerance.Shortfall {
			return fault.NoSchedule("at %s the net load of %.1f kW is %.1f kW more than the grid, the generators and the batteries can supply together. "+
				"A plan must serve the forecast load, and only errors may be shed: check the limits, or lower the forecast by the load that will be switched off",
				p.Clock(t), net, net-supply)
		}
	}
	return p.leastImbalance(ctx)
}

func (p *Planner) checkTargets(i int) error {
	store, from := p.Stores[i], ""
	chargeKW := slices.Clone(store.MaxChargeKW)
	for _, c := range p.Couplings {
		if w := slices.IndexFunc(c.Charge, func(w site.Weight) bool { return w.Index == i }); w >= 0 && c.PlusPlants {
			from = " from " + c.Name
			for t, now := range p.Expected {
				chargeKW[t] = min(chargeKW[t], c.LimitKW(t, now)/c.Charge[w].PerKW)
			}
		}
	}
	fullest := p.Filling(i, func(t int) float64 { return chargeKW[t] })
	for t, target := range store.TargetKWh {
		switch short := target - fullest[t]; {
		case short <= tolerance.Shortfall:
		case t == p.Steps-1:
			return fault.NoSchedule("%s %s cannot end the day at %g kWh: charging all day%s reaches %.1f kWh, %.1f kWh short",
				store.Kind, store.Name, target, from, fullest[t], short)
		default:
			return fault.NoSchedule("%s %s cannot hold %g kWh by %s: charging until then%s reaches %.1f kWh, %.1f kWh short",
				store.Kind, store.Name, target, p.Clock(t+1), from, fullest[t], short)
		}
	}
	return nil
}

// leastImbalance lets the plan shed and curtail, and reports where it has to.
func (p *Planner) leastImbalance(ctx context.Context) error {
	var copies []*recourseStep
	_, err := p.optimise(ctx, Scope{Commitment: p.Uncommitted()}, formulation{name: "imbalance", unbalanced: true, build: func(b *builder) {
		for t := 0; t < b.Steps && !b.IsPhysical(); t++ {
			b.first.importRoom[t], b.first.exportRoom[t] = lp.Expr{}, lp.Expr{}
		}
		b.addScenario(0, b.Expected, b.IsPhysical())
		for _, r := range b.copies {
			if b.model.Minimise(r.shed.PlusTimes(2, r.breach.Expr())); !b.IsPhysical() {
				b.model.Minimise(r.curtail)
			}
		}
		copies = b.copies
	}})
	if err != nil && !errors.Is(err, lp.ErrInfeasible) {
		return err
	}
	for t := 0; t < len(copies) && err == nil; t++ {
		if err := p.blame(t, copies[t].action); err != nil {
			return err
		}
	}
	return fault.NoSchedule("no plan keeps the voltage limits, the batteries' targets and the generators' start states, minimum times and outages together, even with load shed")
}

// blame names what a step had to do that no plan may, if anything.
func (p *Planner) blame(t int, action site.Action) error {
	const within = "within the limits on the grid, lines, voltages, ramps and stored energy"
	for _, at := range action.AtNodes {
		switch bus := p.Network.Nodes()[at.Node]; {
		case at.ShedKW > tolerance.Shortfall:
			return fault.NoSchedule("at %s supply falls %.1f kW short at bus %s, %s", p.Clock(t), at.ShedKW, bus, within)
		case at.CurtailKW > tolerance.Shortfall:
			return fault.NoSchedule("at %s a surplus of %.1f kW at bus %s has nowhere to go, %s. "+
				"Under the paper's terms a plan cannot turn PV down: grid.settlement: metered or imbalance lets it", p.Clock(t), at.CurtailKW, bus, within)
		}
	}
	if shed, _ := p.ShedAndCurtailed(action); shed > tolerance.Shortfall {
		return fault.NoSchedule("at %s supply falls %.1f kW short, %s", p.Clock(t), shed, within)
	}
	if action.BreachKW > tolerance.Shortfall {
		return fault.NoSchedule("at %s the devices cannot stay %s: they miss by about %.1f kW, even with PV turned down and load shed", p.Clock(t), within, action.BreachKW)
	}
	return nil
}
