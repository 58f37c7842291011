package dispatch

import (
	"context"
	"errors"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/lp"
)

// shortfallKW is the least shortfall worth naming.
const shortfallKW = 1e-4

// Diagnose says why a day has no plan. It names a battery that cannot reach its
// target, or else the first step that cannot balance.
func (p *Planner) Diagnose(ctx context.Context) error {
	for _, battery := range p.Feeder.Storage {
		if err := p.checkTargets(battery); err != nil {
			return err
		}
	}
	for t := range p.Steps {
		units, batteries := p.supplyAt(t)
		if net, supply := p.NetLoadAt(p.Forecast, t), units+batteries+p.ImportLimit[t]; net > supply+shortfallKW {
			return fault.NoSchedule("at %s the net load of %.1f kW is %.1f kW more than the grid, the generators and the batteries can supply together",
				p.Clock(t), net, net-supply)
		}
	}
	return p.leastImbalance(ctx)
}

func (d *Day) checkTargets(battery feeder.Storage) error {
	fullest, from := d.filling(battery, d.PowerAt), ""
	if battery.SolarOnly() {
		fullest = d.filling(battery, func(battery feeder.Storage, t int) float64 { return min(d.PowerAt(battery, t), d.expected[t].pv) })
		from = " from PV alone"
	}
	for t, target := range d.Targets(battery) {
		switch short := target - fullest[t]; {
		case short <= shortfallKW:
		case t == d.Steps-1:
			return fault.NoSchedule("battery %s cannot end the day at %g kWh: charging all day%s reaches %.1f kWh, %.1f kWh short",
				battery.Name, target, from, fullest[t], short)
		default:
			return fault.NoSchedule("battery %s cannot hold %g kWh by %s: charging until then%s reaches %.1f kWh, %.1f kWh short",
				battery.Name, target, d.endOf(t).Format("15:04 MST"), from, fullest[t], short)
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
		b.addScenario(0, b.expected, b.IsPhysical())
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
func (d *Day) blame(t int, action Action) error {
	const within = "within the limits on the grid, lines, voltages, ramps and stored energy"
	for _, relief := range action.Relief {
		switch bus := d.Tree.Buses[relief.Bus]; {
		case relief.ShedKW > shortfallKW:
			return fault.NoSchedule("at %s supply falls %.1f kW short at bus %s, %s", d.Clock(t), relief.ShedKW, bus, within)
		case relief.CurtailKW > shortfallKW:
			return fault.NoSchedule("at %s a surplus of %.1f kW at bus %s has nowhere to go, %s. "+
				"Under the paper's terms a plan cannot turn PV down: grid.settlement: metered or imbalance lets it", d.Clock(t), relief.CurtailKW, bus, within)
		}
	}
	if shed, _ := d.Relieved(action); shed > shortfallKW {
		return fault.NoSchedule("at %s supply falls %.1f kW short, %s", d.Clock(t), shed, within)
	}
	if action.BreachKW > shortfallKW {
		return fault.NoSchedule("at %s the devices cannot stay %s: they miss by about %.1f kW, even with PV turned down and load shed", d.Clock(t), within, action.BreachKW)
	}
	return nil
}
