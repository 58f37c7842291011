package verify

import (
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/tolerance"
	"gridgap/pipeline/schedule"
)

// checkRestatements makes sure that the fields which repeat the audited numbers
// in another form, and which a controller may follow instead, say the same.
func (c *checker) checkRestatements(own rule.Rule, policy rule.Policy) error {
	own.Lower, own.Upper = make([]float64, c.Steps), make([]float64, c.Steps)
	for t := range c.Steps {
		own.Lower[t], own.Upper[t] = c.Set.Ends(t)
	}
	given, implied := c.Schedule.Rule, c.FromRule(own, policy, 0)
	// Releases with no net_load_kw showed the cuts in another way, which no controller should follow.
	withDisplay := given.NetLoadKW != nil || !c.IsPhysical()
	if given.NetLoadKW == nil {
		implied.NetLoadKW = nil
	}
	givenRows, impliedRows := ruleRows(given, withDisplay), ruleRows(implied, withDisplay)
	givenRows.addPV("pv", c.Schedule.PV)
	impliedRows.addPV("pv", published.FromPlan(c.Site, c.Plan.Plan).PV)
	for _, name := range slices.Sorted(maps.Keys(givenRows.union(impliedRows))) {
		if !floats.EqualApprox(givenRows.get(name, c.Steps), impliedRows.get(name, c.Steps), tolerance.Feasible) {
			return broken("%s does not agree with the plan and the rule's levels", name)
		}
	}
	return nil
}

// rows holds a value a step under each field's path. One that is absent is all zeros.
type rows map[string][]float64

func (r rows) get(name string, steps int) []float64 {
	if r[name] == nil {
		return make([]float64, steps)
	}
	return r[name]
}

func (r rows) union(other rows) rows {
	both := maps.Clone(r)
	maps.Copy(both, other)
	return both
}

func ruleRows(named schedule.Rule, withDisplay bool) rows {
	states := map[string]schedule.RuleState{"rule.low": named.Low, "rule.forecast": named.Forecast, "rule.high": named.High}
	for i, level := range named.Levels {
		states[fmt.Sprintf("rule.levels[%d]", i)] = level
	}
	r := rows{"rule.net_load_kw": named.NetLoadKW}
	for path, state := range states {
		if !withDisplay {
			state.ShedKW, state.CurtailKW, state.PV = nil, nil, nil
		}
		r.addState(path, state)
	}
	return r
}

func (r rows) addState(path string, s schedule.RuleState) {
	r[path+".deviation_kw"], r[path+".breach_kw"] = s.DeviationKW, s.BreachKW
	r[path+".extra_import_kw"], r[path+".extra_export_kw"] = s.ExtraImportKW, s.ExtraExportKW
	for name, unit := range s.Generators {
		r[path+".generators."+name+".kw"], r[path+".generators."+name+".kvar"] = unit.KW, unit.Kvar
	}
	named := map[string]map[string][]float64{"shed_kw": s.ShedKW, "curtail_kw": s.CurtailKW, "spill_kw": s.SpillKW, "impossible_shed_kw": s.ImpossibleShedKW}
	if s.Cuts != nil {
		named["cuts.device_kw"], r[path+".cuts.any_load_kw"], r[path+".cuts.any_pv_kw"] = s.Cuts.DeviceKW, s.Cuts.AnyLoadKW, s.Cuts.AnyPVKW
	}
	for field, byName := range named {
		for name, kw := range byName {
			r[path+"."+field+"."+name] = kw
		}
	}
	r.addPV(path+".pv", s.PV)
}

func (r rows) addPV(path string, plants map[string]schedule.PVPlan) {
	for name, plant := range plants {
		r[path+"."+name+".curtail_kw"], r[path+"."+name+".limit_kw"] = plant.CurtailKW, plant.LimitKW
	}
}
