// Package midday restates a day that has begun as a shorter day of its own, so that
// the solver, the audit and the evaluation serve it unchanged.
package midday

import (
	"maps"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/uncertainty"
)

// Rest returns a day from the replan's first step on. boughtKW covers the whole day, or is nil.
func Rest(whole *site.Site, at schedule.Replan, boughtKW []float64) (*site.Site, error) {
	first, date := at.FromStep, whole.Times[0].Format(time.DateOnly)
	if first < 0 || first >= whole.Steps {
		return nil, fault.Input("%s cannot be planned again from step %d: it has %d steps", date, first, whole.Steps)
	}
	if len(boughtKW) != len(at.TradeCost) || boughtKW != nil && len(boughtKW) != whole.Steps {
		return nil, fault.Input("the trade that was bought for %s does not have the day's %d steps", date, whole.Steps)
	}
	kept := series.Kept{SunkCost: at.Spent + floats.Sum(from(at.TradeCost, first)), BoughtKW: from(boughtKW, first)}
	return whole.From(first, site.Past{State: at.State, DrawnKWh: at.DrawnKWh, Kept: kept}), nil
}

// from keeps an absent row absent. One that is too short comes out empty, for the models to refuse.
func from[T any](row []T, first int) []T { return row[min(first, len(row)):] }

// Rows is [robust.From] for rows whose length is not yet checked.
func Rows(rows robust.Matrix, first int) robust.Matrix {
	rest := slices.Clone(rows)
	for i, row := range rest {
		rest[i] = from(row, first)
	}
	return rest
}

// Ladder returns the sets of the steps from first on. A nil ladder stays nil.
func Ladder(whole *uncertainty.Ladder, first int) *uncertainty.Ladder {
	if whole == nil {
		return nil
	}
	rest := *whole
	rest.Boxes = slices.Clone(whole.Boxes)
	for i, box := range rest.Boxes {
		rest.Boxes[i] = uncertainty.Box{Lower: Rows(box.Lower, first), Upper: Rows(box.Upper, first)}
	}
	rest.BrightestKW = maps.Clone(whole.BrightestKW)
	for name, row := range rest.BrightestKW {
		rest.BrightestKW[name] = from(row, first)
	}
	if whole.Days != nil && first < len(whole.Days.WidthKW) {
		rest.Days = whole.Days.From(first)
	}
	return &rest
}

// Scenarios returns the days' steps from first on.
func Scenarios(days []ambiguity.Scenario, first int) []ambiguity.Scenario {
	rest := slices.Clone(days)
	for i := range rest {
		rest[i].KW = Rows(rest[i].KW, first)
	}
	return rest
}
