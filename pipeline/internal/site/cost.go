package site

// A recourse refunds a unit's planned fuel, so fuel is counted once, in the actions.

// Bought returns the net import that a plan buys ahead for step t.
func (s *Site) Bought(plan *Plan, t int) float64 {
	return s.BoughtShare() * (plan.Import[t] - plan.Export[t])
}

// Flow returns the net import under a plan and an action.
func (s *Site) Flow(plan *Plan, t int, action Action) float64 {
	return s.Bought(plan, t) + action.ExtraImport - action.ExtraExport
}

// TradeCost returns what a plan pays ahead for a step.
func (s *Site) TradeCost(plan *Plan, t int) float64 {
	return s.BoughtShare() * s.Hours * (s.Prices[t].Import*plan.Import[t] - s.Prices[t].Export*plan.Export[t])
}

// DeviceCost returns what a plan's starts and its stores' wear cost in a step.
func (s *Site) DeviceCost(plan *Plan, t int) (cost float64) {
	for i, store := range s.Stores {
		cost += s.Hours * store.WearPerKWh * plan.Discharge[i][t]
	}
	for g, unit := range s.Units {
		if plan.Relaxed != nil {
			cost += unit.StartCost * plan.Relaxed.Start[g][t]
		} else if s.IsOn(plan, g, t) && !s.IsOn(plan, g, t-1) {
			cost += unit.StartCost
		}
	}
	return cost
}

// CommittedCost returns the part of a plan's cost that no recourse changes, the steps gone by included.
func (s *Site) CommittedCost(plan *Plan) float64 {
	cost := s.SunkCost
	for t := range s.Steps {
		if cost += s.DeviceCost(plan, t); !s.IsTraded() {
			cost += s.TradeCost(plan, t)
		}
	}
	return cost
}

// ActionCost returns the cost of a step's recourse.
func (s *Site) ActionCost(t int, action Action) float64 {
	rate := s.Prices[t].ExtraImport*action.ExtraImport - s.Prices[t].ExtraExport*action.ExtraExport
	for g, unit := range s.Units {
		rate += unit.CostPerKWh * action.KW[g]
	}
	shed, curtailed := s.ShedAndCurtailed(action)
	rate += s.Penalties.ShedPerKWh*shed + s.Penalties.CurtailPerKWh*curtailed + s.BreachPrice*action.BreachKW
	return s.Hours * rate
}

// PeakKW returns the month's peak in the window, after the day's first steps have had these net imports.
func (d Demand) PeakKW(flowKW ...float64) float64 {
	peak := d.PaidKW
	for t, kw := range flowKW {
		if d.Counts[t] {
			peak = max(peak, kw)
		}
	}
	return peak
}

// DemandCost returns what the day adds to the month's demand charges, given the net import of its first steps.
func (s *Site) DemandCost(flowKW ...float64) (cost float64) {
	for _, demand := range s.Demands {
		cost += demand.PerKW * (demand.PeakKW(flowKW...) - demand.PaidKW)
	}
	return cost
}

// DayCost returns the whole cost of a plan with an action for each step.
func (s *Site) DayCost(plan *Plan, actions []Action) float64 {
	cost, flows := s.CommittedCost(plan), make([]float64, len(actions))
	for t, action := range actions {
		cost, flows[t] = cost+s.ActionCost(t, action), s.Flow(plan, t, action)
	}
	return cost + s.DemandCost(flows...)
}

// FirstStageCost returns what the plan costs as it stands: the paper's first-stage objective, planned fuel included.
func (s *Site) FirstStageCost(plan *Plan) float64 {
	actions := make([]Action, s.Steps)
	for t := range actions {
		actions[t] = s.PlannedAction(plan, t)
	}
	return s.DayCost(plan, actions)
}
