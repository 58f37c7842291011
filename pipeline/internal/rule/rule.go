package rule

import (
	"cmp"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// Rule is a policy that knows the present step alone, as an operator reads it:
// an action for each level of deviation, lowest first, by step.
type Rule struct {
	Deviations [][]float64
	Actions    [][]site.Action
	// Lower and Upper are the ends of the set. Levels beyond them promise nothing.
	Lower, Upper []float64
	// AnySwing says that the ramps hold between any two levels of steps in a row.
	AnySwing bool
}

// New reads the rule out of a policy with one arc a level.
func New(policy Policy, envelope *sets.Envelope) Rule {
	r := Rule{Lower: envelope.Lower, Upper: envelope.Upper, AnySwing: envelope.Paths == nil}
	for t, arcs := range policy.Graph {
		sorted := slices.SortedStableFunc(slices.Values(arcs), func(a, b Arc) int {
			return cmp.Compare(policy.Deviations[t][a.Level], policy.Deviations[t][b.Level])
		})
		r.Deviations, r.Actions = append(r.Deviations, nil), append(r.Actions, nil)
		for _, arc := range sorted {
			r.Deviations[t], r.Actions[t] = append(r.Deviations[t], policy.Deviations[t][arc.Level]), append(r.Actions[t], policy.Actions[t][arc.Level])
		}
	}
	return r
}

// From returns the rule's steps from first on.
func (r Rule) From(first int) Rule {
	return Rule{r.Deviations[first:], r.Actions[first:], r.Lower[first:], r.Upper[first:], r.AnySwing}
}

// Action interpolates between the two levels around a net deviation. Beyond the outermost it gives that one's.
func (r Rule) Action(t int, deviation float64) site.Action {
	actions, place := r.Actions[t], curve.Locate(r.Deviations[t], deviation)
	mixed := site.Action{KW: make([]float64, len(actions[0].KW)), Kvar: make([]float64, len(actions[0].KW))}
	add(&mixed, 1-place.Share, actions[place.Below])
	add(&mixed, place.Share, actions[place.Above])
	return mixed
}

// Along returns the rule's answer at each step of a path.
func (r Rule) Along(path []float64) (actions []site.Action) {
	for t, deviation := range path {
		actions = append(actions, r.Action(t, deviation))
	}
	return actions
}

func between(low, kw, high float64) bool {
	return kw >= low-tolerance.Feasible && kw <= high+tolerance.Feasible
}

// Covers reports whether a deviation lies within a step's outermost levels.
func (r Rule) Covers(t int, deviation float64) bool {
	return between(r.Deviations[t][0], deviation, r.Deviations[t][len(r.Deviations[t])-1])
}

func add(a *site.Action, weight float64, other site.Action) {
	if weight == 0 {
		return
	}
	for g := range a.KW {
		a.KW[g] += weight * other.KW[g]
		a.Kvar[g] += weight * other.Kvar[g]
	}
	a.SetExchange(a.ExtraImport - a.ExtraExport + weight*(other.ExtraImport-other.ExtraExport))
	a.BreachKW += weight * other.BreachKW
	for _, at := range other.AtNodes {
		a.AtNodes = append(a.AtNodes, site.NodeCutback{Node: at.Node, ShedKW: weight * at.ShedKW, CurtailKW: weight * at.CurtailKW})
	}
	for _, cutback := range other.Cutbacks {
		a.Cutbacks = append(a.Cutbacks, site.Cutback{Profile: cutback.Profile, KW: weight * cutback.KW})
	}
}

// Bends returns the levels of step t without which the rule would be another.
func (r Rule) Bends(t int) []float64 {
	type part struct {
		kind  string
		place int
	}
	parts := map[part][]float64{}
	for i, action := range r.Actions[t] {
		add := func(kind string, place int, kw float64) {
			key := part{kind, place}
			if parts[key] == nil {
				parts[key] = make([]float64, len(r.Actions[t]))
			}
			parts[key][i] += kw
		}
		add("exchange", 0, action.ExtraImport-action.ExtraExport)
		for g := range action.KW {
			add("kW", g, action.KW[g])
			add("kvar", g, action.Kvar[g])
		}
		for _, at := range action.AtNodes {
			add("shed", at.Node, at.ShedKW)
			add("curtail", at.Node, at.CurtailKW)
		}
		for _, cutback := range action.Cutbacks {
			add("cutback", cutback.Profile, cutback.KW)
		}
	}
	var bends []float64
	for _, kw := range parts {
		bends = append(bends, curve.Curve{X: r.Deviations[t], Y: kw}.Bends()...)
	}
	slices.Sort(bends)
	return slices.Compact(bends)
}
