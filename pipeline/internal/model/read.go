package model

import (
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
)

func readChoice(point lp.Point, e lp.Expr) site.Choice {
	switch value := point.Value(e); {
	case value < tolerance.Feasible:
		return site.No
	case value > 1-tolerance.Feasible:
		return site.Yes
	}
	return site.Open
}

func readKW(point lp.Point, e lp.Expr) float64 {
	if value := point.Value(e); value > tolerance.Zero {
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

func (b *builder) readPlan(point lp.Point) *site.Plan {
	f := &b.first
	plan := &site.Plan{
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
		plan.Relaxed = &site.Fractions{On: readMatrix(point, f.on), Start: readMatrix(point, f.start), Stop: readMatrix(point, f.stop)}
	}
	return plan
}

func (b *builder) readAction(point lp.Point, r *recourseStep) site.Action {
	action := site.Action{KW: readRow(point, r.output, readKW), Kvar: readRow(point, r.kvar, lp.Point.Value), BreachKW: readKW(point, r.breach.Expr())}
	action.ExtraImport, action.ExtraExport = readKW(point, r.extraImport), readKW(point, r.extraExport)
	if b.IsPhysical() {
		action.SetExchange(action.ExtraImport - action.ExtraExport)
	}
	for i, variable := range r.cutbacks {
		if kw := readKW(point, variable); kw > 0 {
			b.watch[r.step].cutbacks[i].record(&action, r.Conditions, kw)
		}
	}
	return action
}
