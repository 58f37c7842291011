package verify_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/schedule"
)

// outlet is a load or a plant, as its meter shows it at one step.
type outlet struct {
	name string
	kw   float64
	isPV bool
}

func outletsAt(f *feeder.Feeder, scenario robust.Matrix, t int) (outlets []outlet, netKW float64) {
	read := func(name, series string, scale float64) float64 {
		s := slices.IndexFunc(f.Sources(), func(source feeder.Source) bool { return source.Name == cmp.Or(series, name) })
		return cmp.Or(scale, 1) * scenario[s][t]
	}
	for _, load := range f.Loads {
		kw := read(load.Name, load.Series, load.Scale)
		outlets, netKW = append(outlets, outlet{load.Name, kw, false}), netKW+kw
	}
	for _, plant := range f.PV {
		kw := read(plant.Name, plant.Series, plant.Scale)
		outlets, netKW = append(outlets, outlet{plant.Name, kw, true}), netKW-kw
	}
	return outlets, netKW
}

// interpolator returns any row of the rule's levels at a deviation.
func interpolator(levels []schedule.RuleState, t int, deviation float64) func(func(schedule.RuleState) []float64) float64 {
	above := 0
	for above < len(levels)-1 && levels[above].DeviationKW[t] < deviation {
		above++
	}
	low, high, share := levels[max(above-1, 0)], levels[above], 1.0
	if span := high.DeviationKW[t] - low.DeviationKW[t]; span > 0 {
		share = min((deviation-low.DeviationKW[t])/span, 1)
	}
	return func(row func(schedule.RuleState) []float64) float64 {
		return (1-share)*at(row(low), t, 0) + share*at(row(high), t, 0)
	}
}

// byTheManual is a controller that knows only docs/rule.md and the published JSON.
func byTheManual(f *feeder.Feeder, s *schedule.Schedule, scenario robust.Matrix) []site.Action {
	type level = schedule.RuleState
	cutsOf := func(l level) *schedule.Cuts { return cmp.Or(l.Cuts, &schedule.Cuts{}) }
	actions := make([]site.Action, len(s.Times))
	for t := range actions {
		outlets, netKW := outletsAt(f, scenario, t)
		value, action := interpolator(s.Rule.Levels, t, netKW-s.Rule.NetLoadKW[t]), &actions[t]
		action.ExtraImport = value(func(l level) []float64 { return l.ExtraImportKW })
		action.ExtraExport = value(func(l level) []float64 { return l.ExtraExportKW })
		if s.Settlement == feeder.Metered { // The replica counts a metered site's whole flow as its exchange.
			action.ExtraImport += s.Grid.ImportKW[t] - s.Grid.ExportKW[t]
		}
		for _, unit := range f.Generators {
			action.KW = append(action.KW, value(func(l level) []float64 { return l.Generators[unit.Name].KW }))
			action.Kvar = append(action.Kvar, value(func(l level) []float64 { return l.Generators[unit.Name].Kvar }))
		}
		if s.Settlement == feeder.DayAhead {
			for i, bus := range feedertest.Must(f.Tree()).Buses {
				action.AtNodes = append(action.AtNodes, site.NodeCutback{
					Node:      i,
					ShedKW:    value(func(l level) []float64 { return l.ShedKW[string(bus)] }),
					CurtailKW: value(func(l level) []float64 { return l.CurtailKW[string(bus)] }),
				})
			}
			continue
		}
		pool := map[bool]float64{
			false: value(func(l level) []float64 { return cutsOf(l).AnyLoadKW }),
			true:  value(func(l level) []float64 { return cutsOf(l).AnyPVKW }),
		}
		left := map[bool]float64{}
		for i, o := range outlets {
			own := value(func(l level) []float64 { return cutsOf(l).DeviceKW[o.name] })
			action.Cutbacks, left[o.isPV] = append(action.Cutbacks, site.Cutback{Profile: i, KW: own}), left[o.isPV]+max(o.kw-own, 0)
		}
		for i, o := range outlets {
			if left[o.isPV] > 0 {
				action.Cutbacks[i].KW += pool[o.isPV] * max(o.kw-action.Cutbacks[i].KW, 0) / left[o.isPV]
			}
		}
	}
	return actions
}

// checkShownCuts holds the fields for display to the cuts that they show, at the set's ends.
func checkShownCuts(t *testing.T, s *schedule.Schedule) {
	for _, level := range []schedule.RuleState{s.Rule.Low, s.Rule.High} {
		for step := 0; level.Cuts != nil && step < len(s.Times); step++ {
			sum := func(rows map[string][]float64) (kw float64) {
				for _, row := range rows {
					kw += row[step]
				}
				return kw
			}
			shown, cut := sum(level.ShedKW)+sum(level.CurtailKW), sum(level.Cuts.DeviceKW)+level.Cuts.AnyLoadKW[step]+level.Cuts.AnyPVKW[step]
			if math.Abs(shown-cut) > 0.01 {
				t.Errorf("at step %d the rule shows %g kW shed and curtailed, and cuts %g", step, shown, cut)
			}
		}
	}
}
