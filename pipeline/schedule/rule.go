package schedule

import (
	"maps"
	"slices"
)

// Rule says what to do in real time: measure how far the feeder's net load is
// from its forecast, and interpolate between the two levels around that.
// docs/rule.md says which fields a controller acts on.
type Rule struct {
	// Bound is the most that a day in the set costs under the rule. With
	// intervals it may exceed the worst-case bound, whose recourse looks ahead.
	Bound float64 `json:"bound"`
	// NetLoadKW is the forecast's load less its PV, which deviations are measured from.
	NetLoadKW []float64 `json:"net_load_kw,omitempty"`
	// Low, Forecast and High are the rule at the set's two ends and at the forecast.
	// Under day_ahead settlement with intervals they are the whole rule.
	Low      RuleState `json:"low"`
	Forecast RuleState `json:"forecast"`
	High     RuleState `json:"high"`
	// Levels is the whole rule, lowest first. A step with fewer levels repeats its
	// last. Those beyond Low and High are advice, and prove nothing.
	Levels []RuleState  `json:"levels,omitempty"`
	Prices *BoundPrices `json:"prices,omitempty"`
}

// RuleState is the recourse at one deviation of net load. Its maps leave out
// the buses and devices that have nothing.
type RuleState struct {
	DeviationKW []float64            `json:"deviation_kw"`
	Generators  map[string]Setpoints `json:"generators"`
	// ExtraImportKW and ExtraExportKW add to the plan's trade.
	ExtraImportKW []float64 `json:"extra_import_kw"`
	ExtraExportKW []float64 `json:"extra_export_kw"`
	// ShedKW and CurtailKW are by bus.
	ShedKW    map[string][]float64 `json:"shed_kw"`
	CurtailKW map[string][]float64 `json:"curtail_kw"`

	// Under day_ahead settlement relief has no limit. SpillKW is the part of CurtailKW,
	// and ImpossibleShedKW the part of ShedKW, that is more than the bus has.
	SpillKW          map[string][]float64 `json:"spill_kw,omitempty"`
	ImpossibleShedKW map[string][]float64 `json:"impossible_shed_kw,omitempty"`

	// Under the other settlements Cuts is the relief itself. ShedKW, CurtailKW and PV are
	// then for display: they show how it falls if each series takes its usual part of the deviation.
	Cuts *Cuts             `json:"cuts,omitempty"`
	PV   map[string]PVPlan `json:"pv,omitempty"`
	// BreachKW is how far a level beyond the set misses the limits.
	BreachKW []float64 `json:"breach_kw,omitempty"`
}

func (s RuleState) shedKW(t int) (kw float64) {
	for _, bus := range slices.Sorted(maps.Keys(s.ShedKW)) {
		kw += at(s.ShedKW[bus], t)
	}
	return kw
}

// at reads a row that a damaged file may have cut short.
func at(row []float64, t int) float64 {
	if t >= len(row) {
		return 0
	}
	return row[t]
}

// Cuts is load shed and PV turned down.
type Cuts struct {
	// DeviceKW is by load or plant.
	DeviceKW map[string][]float64 `json:"device_kw"`
	// AnyLoadKW and AnyPVKW come on top, from whichever loads or plants have it.
	AnyLoadKW []float64 `json:"any_load_kw"`
	AnyPVKW   []float64 `json:"any_pv_kw"`
}

// Setpoints is a unit's real-time output.
type Setpoints struct {
	KW   []float64 `json:"kw"`
	Kvar []float64 `json:"kvar"`
}

// BoundPrices move cost from a policy's levels to the set's budgets, when its
// bound is worked out. Any prices of zero or more give a true bound.
type BoundPrices struct {
	// Down and Up are per kW of deviation at each step, for intervals.
	Down []float64 `json:"down,omitempty"`
	Up   []float64 `json:"up,omitempty"`
	// Bill is per unit of the bill, for days.
	Bill float64 `json:"bill,omitempty"`
}

// Proof is the policy behind a worst-case bound that is lower than the rule's own.
// Unlike the rule, its nodes may know something of the steps around them.
type Proof struct {
	// Nodes repeats a step's last where it has fewer.
	Nodes  []ProofNode `json:"nodes"`
	Prices BoundPrices `json:"prices"`
}

// ProofNode is a recourse at each step, between two junctions of the policy's graph.
type ProofNode struct {
	RuleState
	From []int `json:"from"`
	To   []int `json:"to"`
}
