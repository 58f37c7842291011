package published

import (
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/site"
)

// These are the forms in which a day under way stores its last plan and rule, in format 1
// of its memory. They must not change, whatever becomes of the solver's own types.

// StoredPlan is a plan by position. Its choices are 0 for open, 1 for no and 2 for yes.
type StoredPlan struct {
	On        [][]site.Choice `json:"on"`
	Exporting []site.Choice   `json:"exporting"`
	Charging  [][]site.Choice `json:"charging"`
	KW        [][]float64     `json:"kw"`
	Charge    [][]float64     `json:"charge"`
	Discharge [][]float64     `json:"discharge"`
	Energy    [][]float64     `json:"energy"`
	Import    []float64       `json:"import"`
	Export    []float64       `json:"export"`
	Curtail   [][]float64     `json:"curtail"`
}

// StoredRule is a rule by position.
type StoredRule struct {
	Deviations [][]float64      `json:"deviations"`
	Actions    [][]storedAction `json:"actions"`
	Lower      []float64        `json:"lower"`
	Upper      []float64        `json:"upper"`
	AnySwing   bool             `json:"any_swing"`
}

type storedAction struct {
	KW          []float64           `json:"kw,omitempty"`
	Kvar        []float64           `json:"kvar,omitempty"`
	ExtraImport float64             `json:"extra_import,omitempty"`
	ExtraExport float64             `json:"extra_export,omitempty"`
	Cutbacks    []storedCutback     `json:"cuts,omitempty"`
	AtNodes     []storedNodeCutback `json:"relief,omitempty"`
	BreachKW    float64             `json:"breach_kw,omitempty"`
}

type storedCutback struct {
	Profile int     `json:"outlet"`
	KW      float64 `json:"kw"`
}

type storedNodeCutback struct {
	Node      int     `json:"bus"`
	ShedKW    float64 `json:"shed_kw"`
	CurtailKW float64 `json:"curtail_kw"`
}

// Store returns the stored forms of a plan and its rule.
func Store(p *site.Plan, r rule.Rule) (StoredPlan, StoredRule) {
	actions := each(r.Actions, func(step []site.Action) []storedAction {
		return each(step, func(a site.Action) storedAction {
			cutbacks := each(a.Cutbacks, func(c site.Cutback) storedCutback { return storedCutback(c) })
			atNodes := each(a.AtNodes, func(c site.NodeCutback) storedNodeCutback { return storedNodeCutback(c) })
			return storedAction{a.KW, a.Kvar, a.ExtraImport, a.ExtraExport, cutbacks, atNodes, a.BreachKW}
		})
	})
	return StoredPlan{p.On, p.Exporting, p.Charging, p.KW, p.Charge, p.Discharge, p.Energy, p.Import, p.Export, p.Curtail},
		StoredRule{r.Deviations, actions, r.Lower, r.Upper, r.AnySwing}
}

// Restore undoes [Store].
func Restore(p StoredPlan, r StoredRule) (*site.Plan, rule.Rule) {
	actions := each(r.Actions, func(step []storedAction) []site.Action {
		return each(step, func(a storedAction) site.Action {
			return site.Action{
				KW: a.KW, Kvar: a.Kvar, ExtraImport: a.ExtraImport, ExtraExport: a.ExtraExport, BreachKW: a.BreachKW,
				Cutbacks: each(a.Cutbacks, func(c storedCutback) site.Cutback { return site.Cutback(c) }),
				AtNodes:  each(a.AtNodes, func(c storedNodeCutback) site.NodeCutback { return site.NodeCutback(c) }),
			}
		})
	})
	return &site.Plan{
		Commitment: site.Commitment{On: p.On, Exporting: p.Exporting, Charging: p.Charging},
		KW:         p.KW, Charge: p.Charge, Discharge: p.Discharge, Energy: p.Energy, Curtail: p.Curtail, Import: p.Import, Export: p.Export,
	}, rule.Rule{Deviations: r.Deviations, Actions: actions, Lower: r.Lower, Upper: r.Upper, AnySwing: r.AnySwing}
}

func each[A, B any](list []A, convert func(A) B) (converted []B) {
	for _, a := range list {
		converted = append(converted, convert(a))
	}
	return converted
}
