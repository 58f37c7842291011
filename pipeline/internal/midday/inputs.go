// Package midday restates a day that has begun as a shorter day of its own, so that
// the solver, the audit and the evaluation serve it unchanged.
package midday

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/uncertainty"
)

// Feeder returns the feeder as it stands at the replan's first step.
func Feeder(f *feeder.Feeder, at schedule.Replan) (*feeder.Feeder, error) {
	rest, err := f.WithState(at.State)
	if err != nil {
		return nil, err
	}
	for g := range rest.Generators {
		rest.Generators[g].OutageSteps = outagesFrom(rest.Generators[g].OutageSteps, at.FromStep)
	}
	for i := range rest.Storage {
		battery := &rest.Storage[i]
		battery.OutageSteps = outagesFrom(battery.OutageSteps, at.FromStep)
		if cycle := battery.MaxKWh - battery.MinKWh; battery.MaxCycles != nil && cycle > 0 {
			battery.MaxCycles = new(max(*battery.MaxCycles-at.DrawnKWh[battery.Name]/cycle, 0))
		}
	}
	return rest, nil
}

func outagesFrom(outages []int, first int) (rest []int) {
	for _, step := range outages {
		if step >= first {
			rest = append(rest, step-first)
		}
	}
	return rest
}

// Forecast returns the steps from the replan's first on. boughtKW covers the whole day, or is nil.
func Forecast(whole *series.Forecast, at schedule.Replan, boughtKW []float64) (*series.Forecast, error) {
	first, steps := at.FromStep, len(whole.Times)
	if first < 0 || first >= steps {
		return nil, fault.Input("%s cannot be planned again from step %d: it has %d steps", whole.Day, first, steps)
	}
	if len(boughtKW) != len(at.TradeCost) || boughtKW != nil && len(boughtKW) != steps {
		return nil, fault.Input("the trade that was bought for %s does not have the day's %d steps", whole.Day, steps)
	}
	rest := *whole
	rest.Times, rest.KW = whole.Times[first:], Rows(whole.KW, first)
	for _, row := range []*[]float64{&rest.Price, &rest.ImportPrice, &rest.ExportPrice, &rest.ImportLimit, &rest.ExportLimit} {
		*row = from(*row, first)
	}
	rest.Kept = &series.Kept{SunkCost: at.Spent + floats.Sum(from(at.TradeCost, first)), BoughtKW: from(boughtKW, first)}
	return &rest, nil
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
