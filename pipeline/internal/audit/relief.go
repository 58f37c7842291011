package audit

import (
	"math"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/dispatch"
)

var none = curve.Line(0, 0)

// checkKindOfRelief checks that an action relieves only as its settlement allows.
func (a *auditor) checkKindOfRelief(t int, action dispatch.Action) {
	a.within(t, "the breach of limits by", "a recourse", 0, action.BreachKW, 0)
	for _, relief := range action.Relief {
		name := string(a.Tree.Buses[relief.Bus])
		a.within(t, "the shedding or curtailment at bus", name, 0, min(relief.ShedKW, relief.CurtailKW), math.Inf(1))
		if a.IsPhysical() {
			a.fail(t, "the relief at bus %s is tied to no load or plant", name)
		}
	}
	for _, cut := range action.Cuts {
		a.within(t, "the cut of", a.outletName(cut.Outlet), 0, cut.KW, math.Inf(1))
		if !a.IsPhysical() {
			a.fail(t, "the paper's terms have no cut of %s", a.outletName(cut.Outlet))
		}
	}
}

func (a *auditor) outletName(outlet int) string {
	switch outlet {
	case a.ShedPool():
		return "all the loads"
	case a.CurtailPool():
		return "all the plants"
	}
	return a.Outlets[outlet].Name
}

// checkOnHand checks that no day in the set has less than the policy takes from
// any load or plant, or from all of them together.
func (a *auditor) checkOnHand() {
	for i, outlet := range a.Outlets {
		taken := func(_ int, action dispatch.Action) float64 { return cutOf(action, i) }
		weights := make([]float64, len(a.Sources))
		weights[outlet.Series] = -outlet.Scale
		spread := func(least, _ dayset.Gauges) float64 { return -outlet.Scale * least.Series[outlet.Series] }
		a.checkTaken(outlet.Name, taken, weighted{weights, spread}, func(int) curve.Curve { return none })
	}

	pv, load := make([]float64, len(a.Sources)), make([]float64, len(a.Sources))
	for s, net := range a.NetLoad {
		pv[s], load[s] = min(net, 0), min(-net, 0)
	}
	// What is left of the errors adds up to no net load, so the loads' part equals the PV's.
	spread := func(least, _ dayset.Gauges) float64 { return -least.PV[0] }
	a.checkTaken(a.outletName(a.CurtailPool()), a.pvTaken, weighted{pv, spread}, func(t int) curve.Curve { return a.physicalFloor(t, true) })
	shed := func(_ int, action dispatch.Action) float64 {
		kw, _ := a.Relieved(dispatch.Action{Cuts: action.Cuts})
		return kw
	}
	a.checkTaken(a.outletName(a.ShedPool()), shed, weighted{load, spread}, func(t int) curve.Curve { return a.physicalFloor(t, false) })
}

func cutOf(action dispatch.Action, outlet int) float64 {
	kw := 0.0
	for _, cut := range action.Cuts {
		if cut.Outlet == outlet {
			kw += cut.KW
		}
	}
	return kw
}

// pvTaken returns the PV that is turned down, or goes into batteries that may take nothing else.
func (a *auditor) pvTaken(t int, action dispatch.Action) float64 {
	_, kw := a.Relieved(dispatch.Action{Cuts: action.Cuts})
	for i, battery := range a.Feeder.Storage {
		if battery.SolarOnly() {
			kw += a.plan.Charge[i][t]
		}
	}
	return kw
}

// checkTaken holds what is taken to what is there, which is minus the lack.
// It is never less than zero, nor than its physical floor.
func (a *auditor) checkTaken(whose string, taken func(int, dispatch.Action) float64, lack weighted, physical func(t int) curve.Curve) {
	highest := a.region.highest(lack)
	for t := range a.Steps {
		asked := a.along(t, func(action dispatch.Action) float64 { return taken(t, action) })
		if slices.Max(asked.Y) <= toleranceKW {
			continue
		}
		lacking := highest(t)
		floors := []curve.Curve{none, {X: lacking.X, Y: minus(lacking.Y)}, physical(t)}
		if math.IsInf(lacking.Y[0], 1) {
			floors[1] = none
		}
		points := knots(asked, floors...)
		for i := 1; i < len(points); i++ {
			// Each floor is straight here, so the highest of them bends only where two cross.
			var pieces []curve.Curve
			for _, floor := range floors {
				pieces = append(pieces, curve.Curve{X: points[i-1 : i+1], Y: []float64{floor.At(points[i-1]), floor.At(points[i])}})
			}
			onHand := curve.Highest(points[i-1], points[i], pieces...)
			for k, deviation := range onHand.X {
				a.within(t, "the power taken from", whose, 0, asked.At(deviation), onHand.Y[k])
			}
		}
		if len(points) == 1 {
			a.within(t, "the power taken from", whose, 0, asked.Y[0], max(0, floors[1].At(points[0]), floors[2].At(points[0])))
		}
	}
}

// physicalFloor returns what all the PV must be for a net load, when the loads
// are as low as they can physically be, or the other way round. A set of
// intervals needs none, as it states its own floors.
func (a *auditor) physicalFloor(t int, ofPV bool) curve.Curve {
	others := 0.0
	for s, source := range a.Sources {
		if source.IsPV != ofPV {
			others += math.Abs(a.NetLoad[s]) * a.Site().Floor(s, t)
		}
	}
	switch _, ofDays := a.region.(days); {
	case !ofDays || math.IsInf(others, -1):
		return none
	case ofPV:
		return curve.Line(others-a.NetLoadAt(a.Forecast, t), -1)
	}
	return curve.Line(others+a.NetLoadAt(a.Forecast, t), 1)
}
