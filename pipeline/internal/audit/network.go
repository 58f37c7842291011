package audit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

// limit caps a weighted sum of the nodes' kW and kvar of load.
type limit struct {
	name           string
	perKW, perKvar []float64
	most           float64
	// isFlow marks a limit in kW, which binds the plan too. The others are on squared voltages.
	isFlow bool
	spread func(least, most sets.Readings) float64
}

// spread returns how far a set of days lets a reading, times a sign, pass its usual value.
func spread(sign float64, read func(sets.Readings) float64) func(least, most sets.Readings) float64 {
	return func(least, most sets.Readings) float64 { return max(sign*read(least), sign*read(most)) }
}

func minus(values []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(values)), -1, values)
}

func (a *auditor) checkNetwork() {
	planned := make([]site.Action, a.Steps)
	for t := range planned {
		planned[t] = a.planned(t)
	}
	if radial, known := a.Network.(*network.Radial); known {
		radialLimits(radial, func(l limit) { a.checkLimit(l, planned) })
	} else {
		a.fail(0, "it cannot check a network of type %T", a.Network)
	}
}

func (a *auditor) checkLimit(l limit, planned []site.Action) {
	// A cutback from a pool may fall on any of its profiles, so it counts as falling on the worst.
	series, perCutback := weighted{make([]float64, len(a.Series)), l.spread}, make([]float64, a.PlantPool()+1)
	for i := range a.Profiles {
		p, pool := &a.Profiles[i], a.PlantPool()
		if perCutback[i] = l.perKW[p.Node]; !p.IsPlant {
			perCutback[i], pool = -l.perKW[p.Node]-l.perKvar[p.Node]*p.KvarPerKW, a.LoadPool()
		}
		if i == 0 || p.IsPlant != a.Profiles[i-1].IsPlant || perCutback[i] > perCutback[pool] {
			perCutback[pool] = perCutback[i]
		}
		series.weights[p.Series] -= p.Scale * perCutback[i]
	}
	read := func(action site.Action) (reading float64) {
		for g := range a.Units {
			reading -= l.perKW[a.Units[g].Node]*action.KW[g] + l.perKvar[a.Units[g].Node]*action.Kvar[g]
		}
		for _, at := range action.AtNodes {
			reading += l.perKW[at.Node] * (at.CurtailKW - at.ShedKW)
		}
		for _, cutback := range action.Cutbacks {
			reading += perCutback[cutback.Profile] * cutback.KW
		}
		return reading
	}
	highest, allowed := a.region.highest(series), tolerance.SquaredPU
	if l.isFlow {
		allowed = tolerance.Visible
	}
	for t := range a.Steps {
		load, recourse := highest(t), a.along(t, read)
		// Both are piecewise linear in the deviation, so their sum peaks where one bends.
		reading := math.Inf(-1)
		for i, deviation := range recourse.X {
			reading = max(reading, load.At(deviation)+recourse.Y[i])
		}
		for i, deviation := range load.X {
			if deviation > recourse.X[0] && deviation < recourse.X[len(recourse.X)-1] {
				reading = max(reading, load.Y[i]+recourse.At(deviation))
			}
		}
		if l.isFlow && !a.IsTraded() {
			reading = max(reading, series.of(a.Forecast, t)+read(planned[t]))
		}
		for i := range a.Stores {
			reading += l.perKW[a.Stores[i].Node] * (a.plan.Charge[i][t] - a.plan.Discharge[i][t])
		}
		if !(reading <= l.most+allowed) {
			a.fail(t, "%s is broken by %.3g", l.name, reading-l.most)
		}
	}
}
