package audit

import (
	"math"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

var none = curve.Line(0, 0)

// checkKindOfCutback checks that an action cuts back only as its settlement allows.
func (a *auditor) checkKindOfCutback(t int, action site.Action) {
	a.within(t, "the breach of limits by", "a recourse", 0, action.BreachKW, 0)
	for _, at := range action.AtNodes {
		name := string(a.Network.Nodes()[at.Node])
		a.within(t, "the shedding or curtailment at bus", name, 0, min(at.ShedKW, at.CurtailKW), math.Inf(1))
		if a.IsPhysical() {
			a.fail(t, "the cutback at bus %s is tied to no load or plant", name)
		}
	}
	for _, cutback := range action.Cutbacks {
		a.within(t, "the cut of", a.profileName(cutback.Profile), 0, cutback.KW, math.Inf(1))
		if !a.IsPhysical() {
			a.fail(t, "the paper's terms have no cut of %s", a.profileName(cutback.Profile))
		}
	}
}

func (a *auditor) profileName(profile int) string {
	switch profile {
	case a.LoadPool():
		return "all the loads"
	case a.PlantPool():
		return "all the plants"
	}
	return a.Profiles[profile].Name
}

// checkAvailable checks that no day in the set has less than the policy takes from
// any load or plant, or from all of them together.
func (a *auditor) checkAvailable() {
	for i, profile := range a.Profiles {
		taken := func(_ int, action site.Action) float64 { return cutbackOf(action, i) }
		weights := make([]float64, len(a.Series))
		weights[profile.Series] = -profile.Scale
		spread := func(least, _ sets.Readings) float64 { return -profile.Scale * least.Series[profile.Series] }
		a.checkTaken(profile.Name, taken, weighted{weights, spread}, func(int) curve.Curve { return none })
	}

	a.checkPlants(a.curtailed)
	a.checkPool(a.LoadPool(), func(_ int, action site.Action) float64 {
		kw, _ := a.cutBack(site.Action{Cutbacks: action.Cutbacks})
		return kw
	})
}

// checkPlants holds what the plan and the policy take from all the plants to what they give.
func (a *auditor) checkPlants(taken func(int, site.Action) float64) {
	a.checkPool(a.PlantPool(), taken)
	for t := 0; t < a.Steps && !a.IsTraded(); t++ {
		given := 0.0
		for _, plant := range a.Plants() {
			given += plant.Available(a.Forecast, t)
		}
		a.within(t, "the planned power taken from", "all the plants", math.Inf(-1), taken(t, a.planned(t)), given)
	}
}

func (a *auditor) checkPool(pool int, taken func(int, site.Action) float64) {
	// What is left of the errors adds up to no net load, so the loads' part equals the plants'.
	lack := weighted{make([]float64, len(a.Series)), func(least, _ sets.Readings) float64 { return -least.PV[0] }}
	for s, net := range a.NetLoad {
		if a.Curtails(pool) == (net < 0) {
			lack.weights[s] = -math.Abs(net)
		}
	}
	a.checkTaken(a.profileName(pool), taken, lack, func(t int) curve.Curve { return a.physicalFloor(t, a.Curtails(pool)) })
}

// cutBack adds up what an action sheds, and what it curtails.
func (a *auditor) cutBack(action site.Action) (shed, curtailed float64) {
	for _, at := range action.AtNodes {
		shed, curtailed = shed+at.ShedKW, curtailed+at.CurtailKW
	}
	for _, cutback := range action.Cutbacks {
		if a.Curtails(cutback.Profile) {
			curtailed += cutback.KW
		} else {
			shed += cutback.KW
		}
	}
	return shed, curtailed
}

// curtailed leaves out what the paper's terms curtail, which need not come from a plant.
func (a *auditor) curtailed(_ int, action site.Action) float64 {
	_, kw := a.cutBack(site.Action{Cutbacks: action.Cutbacks})
	return kw
}

func cutbackOf(action site.Action, profile int) float64 {
	kw := 0.0
	for _, cutback := range action.Cutbacks {
		if cutback.Profile == profile {
			kw += cutback.KW
		}
	}
	return kw
}

// checkTaken holds what is taken to what is there, which is minus the lack.
// It is never less than zero, nor than its physical floor.
func (a *auditor) checkTaken(whose string, taken func(int, site.Action) float64, lack weighted, physical func(t int) curve.Curve) {
	highest := a.region.highest(lack)
	for t := range a.Steps {
		asked := a.along(t, func(action site.Action) float64 { return taken(t, action) })
		if slices.Max(asked.Y) <= tolerance.Visible {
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
			available := curve.Highest(points[i-1], points[i], pieces...)
			for k, deviation := range available.X {
				a.within(t, "the power taken from", whose, math.Inf(-1), asked.At(deviation), available.Y[k])
			}
		}
		if len(points) == 1 {
			a.within(t, "the power taken from", whose, math.Inf(-1), asked.Y[0], max(0, floors[1].At(points[0]), floors[2].At(points[0])))
		}
	}
}

// physicalFloor returns what all the plants must give for a net load, when the loads
// are as low as they can physically be, or the other way round. A set of
// intervals needs none, as it states its own floors.
func (a *auditor) physicalFloor(t int, ofPlants bool) curve.Curve {
	others := 0.0
	for s, net := range a.NetLoad {
		if (net < 0) != ofPlants {
			others += math.Abs(net) * a.Floor(s, t)
		}
	}
	switch _, ofDays := a.region.(days); {
	case !ofDays || math.IsInf(others, -1):
		return none
	case ofPlants:
		return curve.Line(others-a.NetLoadAt(a.Forecast, t), -1)
	}
	return curve.Line(others+a.NetLoadAt(a.Forecast, t), 1)
}
