package site

import (
	"slices"

	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/tolerance"
)

// Action is the recourse of one step.
type Action struct {
	// KW and Kvar are each unit's whole output.
	KW, Kvar []float64
	// ExtraImport and ExtraExport are what flows beyond the trade that was bought.
	ExtraImport, ExtraExport float64
	// Cutbacks are made where the settlement is physical, and AtNodes under the paper's terms.
	Cutbacks []Cutback
	AtNodes  []NodeCutback
	// BreachKW is how far limits are broken, in a step where nothing could keep them.
	BreachKW float64
}

// Cutback is load shed or a plant curtailed, at one profile or from a pool.
type Cutback struct {
	Profile int
	KW      float64
}

// NodeCutback is load shed and power curtailed at a node, whatever is there.
type NodeCutback struct {
	Node              int
	ShedKW, CurtailKW float64
}

// SetExchange sets the net import beyond the trade.
func (a *Action) SetExchange(kw float64) { a.ExtraImport, a.ExtraExport = max(kw, 0), max(-kw, 0) }

// Outcome is a plan's day in one scenario.
type Outcome struct {
	// Cost is the whole day's, first stage included.
	Cost    float64
	Actions []Action
}

// BreaksLimits reports whether some step could not keep every limit.
func (o Outcome) BreaksLimits() bool {
	return slices.ContainsFunc(o.Actions, func(a Action) bool { return a.BreachKW > tolerance.Visible })
}

// Loads returns the profiles that draw power, which come first.
func (s *Site) Loads() []Profile {
	if first := slices.IndexFunc(s.Profiles, func(p Profile) bool { return p.IsPlant }); first >= 0 {
		return s.Profiles[:first]
	}
	return s.Profiles
}

// Plants returns the profiles that give power.
func (s *Site) Plants() []Profile { return s.Profiles[len(s.Loads()):] }

// LoadPool is the profile that stands for any of the loads. A rule knows only the net
// deviation, so it can be surer of the whole than of the parts.
func (s *Site) LoadPool() int { return len(s.Profiles) }

// PlantPool is the profile that stands for any of the plants.
func (s *Site) PlantPool() int { return len(s.Profiles) + 1 }

// Curtails reports whether cutting back a profile turns plants down, and does not shed load.
func (s *Site) Curtails(profile int) bool {
	return profile == s.PlantPool() || profile < len(s.Profiles) && s.Profiles[profile].IsPlant
}

// ShedAndCurtailed adds up an action's cutbacks.
func (s *Site) ShedAndCurtailed(action Action) (shedKW, curtailKW float64) {
	for _, at := range action.AtNodes {
		shedKW, curtailKW = shedKW+at.ShedKW, curtailKW+at.CurtailKW
	}
	for _, cutback := range action.Cutbacks {
		if s.Curtails(cutback.Profile) {
			curtailKW += cutback.KW
		} else {
			shedKW += cutback.KW
		}
	}
	return shedKW, curtailKW
}

// ByProfile returns an action's cutback at each profile and pool.
func (s *Site) ByProfile(action Action) []float64 {
	kw := make([]float64, s.PlantPool()+1)
	for _, cutback := range action.Cutbacks {
		kw[cutback.Profile] += cutback.KW
	}
	return kw
}

// SharedOut returns the action with its pools' cutbacks given to the profiles, in
// proportion to what each has left in the scenario.
func (s *Site) SharedOut(action Action, scenario Scenario, t int) Action {
	if len(action.Cutbacks) == 0 {
		return action
	}
	kw := s.ByProfile(action)
	for _, pool := range []int{s.LoadPool(), s.PlantPool()} {
		left, whole := make([]float64, len(s.Profiles)), 0.0
		for i, profile := range s.Profiles {
			if profile.IsPlant == s.Curtails(pool) {
				left[i] = max(profile.Available(scenario, t)-kw[i], 0)
				whole += left[i]
			}
		}
		for i := range left {
			kw[i] += left[i] * min(tolerance.Ratio(kw[pool], whole), 1)
		}
	}
	action.Cutbacks = nil
	for i := range s.Profiles {
		if kw[i] > 0 {
			action.Cutbacks = append(action.Cutbacks, Cutback{i, kw[i]})
		}
	}
	return action
}

// PlannedAction returns the plan itself as a step's action.
func (s *Site) PlannedAction(plan *Plan, t int) Action {
	action := Action{KW: robust.Column(plan.KW, t), Kvar: make([]float64, len(plan.KW))}
	action.SetExchange(plan.Import[t] - plan.Export[t] - s.Bought(plan, t))
	for p, kw := range robust.Column(plan.Curtail, t) {
		if kw != 0 {
			action.Cutbacks = append(action.Cutbacks, Cutback{len(s.Profiles) - len(plan.Curtail) + p, kw})
		}
	}
	return action
}
