package dispatch

import (
	"slices"

	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/robust"
)

const (
	// integerTolerance is how near 0 or 1 a choice must be to count as made.
	integerTolerance = 1e-5
	// noiseKW is the power below which a solver's value is read as zero.
	noiseKW = 1e-7
)

func readChoice(point lp.Point, e lp.Expr) Choice {
	switch value := point.Value(e); {
	case value < integerTolerance:
		return No
	case value > 1-integerTolerance:
		return Yes
	}
	return Open
}

func readKW(point lp.Point, e lp.Expr) float64 {
	if value := point.Value(e); value > noiseKW {
		return value
	}
	return 0
}

func readRow[T any](point lp.Point, exprs []lp.Expr, read func(lp.Point, lp.Expr) T) []T {
	values := make([]T, len(exprs))
	for i, e := range exprs {
		values[i] = read(point, e)
	}
	return values
}

func readMatrix(point lp.Point, exprs [][]lp.Expr) robust.Matrix {
	matrix := make(robust.Matrix, len(exprs))
	for i, row := range exprs {
		matrix[i] = readRow(point, row, readKW)
	}
	return matrix
}

func (b *builder) readPlan(point lp.Point) *Plan {
	f := &b.first
	plan := &Plan{
		Commitment: b.Uncommitted(),
		KW:         readMatrix(point, f.output),
		Charge:     readMatrix(point, f.charge),
		Discharge:  readMatrix(point, f.discharge),
		Energy:     readMatrix(point, f.energy),
		Import:     readRow(point, f.imports, readKW),
		Export:     readRow(point, f.exports, readKW),
	}
	plan.Exporting, plan.Curtail = readRow(point, f.exporting, readChoice), readMatrix(point, f.curtail)
	for t := range b.Steps {
		if !b.IsDirected(t) {
			both := min(plan.Import[t], plan.Export[t])
			plan.Import[t], plan.Export[t] = plan.Import[t]-both, plan.Export[t]-both
		}
	}
	for g, on := range f.on {
		plan.On[g] = readRow(point, on, readChoice)
	}
	if !b.integer && plan.IsOpen() {
		plan.fractions = &fractions{readMatrix(point, f.on), readMatrix(point, f.start), readMatrix(point, f.stop)}
	}
	return plan
}

func (b *builder) readAction(point lp.Point, r *recourseStep) Action {
	action := Action{KW: readRow(point, r.output, readKW), Kvar: readRow(point, r.kvar, lp.Point.Value), BreachKW: readKW(point, r.breach.Expr())}
	action.ExtraImport, action.ExtraExport = readKW(point, r.extraImport), readKW(point, r.extraExport)
	if b.IsPhysical() {
		action.SetExchange(action.ExtraImport - action.ExtraExport)
	}
	for v, opening := range r.relief {
		if kw := readKW(point, opening); kw > 0 {
			b.relief.record(&action, b.watch[r.step].valves[v], r.load, kw)
		}
	}
	return action
}

// watchBreaches reads every copy's action and checks it, and the plan, against
// the whole network. It reports whether that added limits to the watchlists.
func (b *builder) watchBreaches(point lp.Point, plan *Plan) bool {
	breaches := make([][]limit, b.Steps)
	for t := 0; t < b.Steps && b.first.output != nil && !b.IsTraded(); t++ {
		planned := b.EffectOf(b.deviceLoads(b.PlannedAction(plan, t), b.storageLoads(plan, t)))
		breaches[t] = b.broken(b.expected[t].stress, planned, network.ForwardFlow, network.ReverseFlow)
	}
	for _, r := range b.copies {
		r.action = b.readAction(point, r)
		share := readRow(point, column(b.first.on, r.step), lp.Point.Value)
		breaches[r.step] = append(breaches[r.step], b.settleKvar(&r.action, share, r.load.stress, b.storageLoads(plan, r.step))...)
	}
	added := false
	for t, broken := range breaches {
		if len(broken) == 0 {
			continue
		}
		if limits := b.watch[t].commonest(broken); len(limits) > 0 {
			b.watch[t], added = b.watching(slices.Concat(b.watch[t].limits, limits)...), true
		}
	}
	return added
}
