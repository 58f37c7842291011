package dispatch

// Action is the recourse of one step.
type Action struct {
	// KW and Kvar are each generator's whole output.
	KW   []float64 `json:"kw,omitempty"`
	Kvar []float64 `json:"kvar,omitempty"`
	// ExtraImport and ExtraExport are what flows beyond the trade that was bought.
	ExtraImport float64 `json:"extra_import,omitempty"`
	ExtraExport float64 `json:"extra_export,omitempty"`
	// Relief is the paper's, and Cuts the physical kind.
	Relief []Relief  `json:"relief,omitempty"`
	Cuts   []Cutback `json:"cuts,omitempty"`
	// BreachKW is how far limits are broken, in a step where nothing could keep them.
	BreachKW float64 `json:"breach_kw,omitempty"`
}

// Relief is load shed and power curtailed at a bus, given by its place in the tree.
type Relief struct {
	Bus       int     `json:"bus"`
	ShedKW    float64 `json:"shed_kw"`
	CurtailKW float64 `json:"curtail_kw"`
}

// Cutback is load shed or PV turned down at an outlet, or from a pool.
type Cutback struct {
	Outlet int     `json:"outlet"`
	KW     float64 `json:"kw"`
}

// relieves reports whether the action does more than move the units and the exchange.
func (a Action) relieves() bool { return len(a.Relief)+len(a.Cuts) > 0 || a.BreachKW > 0 }

// SetExchange sets the net import beyond the trade.
func (a *Action) SetExchange(kw float64) { a.ExtraImport, a.ExtraExport = max(kw, 0), max(-kw, 0) }

func (a *Action) add(weight float64, other Action) {
	if weight == 0 {
		return
	}
	for g := range a.KW {
		a.KW[g] += weight * other.KW[g]
		a.Kvar[g] += weight * other.Kvar[g]
	}
	a.SetExchange(a.ExtraImport - a.ExtraExport + weight*(other.ExtraImport-other.ExtraExport))
	a.BreachKW += weight * other.BreachKW
	for _, relief := range other.Relief {
		a.Relief = append(a.Relief, Relief{relief.Bus, weight * relief.ShedKW, weight * relief.CurtailKW})
	}
	for _, cut := range other.Cuts {
		a.Cuts = append(a.Cuts, Cutback{cut.Outlet, weight * cut.KW})
	}
}

// Relieved returns all that an action sheds, and all that it curtails.
func (d *Day) Relieved(action Action) (shedKW, curtailKW float64) {
	for _, relief := range action.Relief {
		shedKW, curtailKW = shedKW+relief.ShedKW, curtailKW+relief.CurtailKW
	}
	for _, cut := range action.Cuts {
		if d.Curtails(cut.Outlet) {
			curtailKW += cut.KW
		} else {
			shedKW += cut.KW
		}
	}
	return shedKW, curtailKW
}

// Flow returns the net import under a plan and an action.
func (d *Day) Flow(plan *Plan, t int, action Action) float64 {
	return d.Bought(plan, t) + action.ExtraImport - action.ExtraExport
}

// ActionCost returns the cost of a step's recourse, with all of its fuel.
func (d *Day) ActionCost(t int, action Action) float64 {
	rate := d.Prices[t].ExtraImport*action.ExtraImport - d.Prices[t].ExtraExport*action.ExtraExport
	for g, unit := range d.Feeder.Generators {
		rate += unit.CostPerKWh * action.KW[g]
	}
	shed, curtailed := d.Relieved(action)
	rate += d.Feeder.Penalties.ShedPerKWh*shed + d.Feeder.Penalties.CurtailPerKWh*curtailed + d.breachPrice*action.BreachKW
	return d.Hours * rate
}

// DayCost returns the whole cost of a plan with an action for each step.
func (d *Day) DayCost(plan *Plan, actions []Action) float64 {
	cost, flows := d.CommittedCost(plan), make([]float64, len(actions))
	for t, action := range actions {
		cost, flows[t] = cost+d.ActionCost(t, action), d.Flow(plan, t, action)
	}
	return cost + d.DemandCharge(flows...)
}

// PlannedAction returns the plan itself as a step's action.
func (d *Day) PlannedAction(plan *Plan, t int) Action {
	action := Action{KW: column(plan.KW, t), Kvar: make([]float64, len(plan.KW))}
	action.SetExchange(plan.Import[t] - plan.Export[t] - d.Bought(plan, t))
	for p, kw := range column(plan.Curtail, t) {
		if kw != 0 {
			action.Cuts = append(action.Cuts, Cutback{len(d.Feeder.Loads) + p, kw})
		}
	}
	return action
}

// FirstStageCost returns what the plan costs as it stands: the paper's
// first-stage objective, planned fuel included.
func (d *Day) FirstStageCost(plan *Plan) float64 {
	actions := make([]Action, d.Steps)
	for t := range actions {
		actions[t] = d.PlannedAction(plan, t)
	}
	return d.DayCost(plan, actions)
}
