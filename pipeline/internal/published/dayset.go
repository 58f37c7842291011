package published

import (
	"maps"
	"math"
	"slices"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/schedule"
)

// FromDaySet names a set of days' buses and series.
func FromDaySet(day *dispatch.Day, set *dayset.Set) *schedule.DaySet {
	named := &schedule.DaySet{
		LowerKW: set.Lower, UpperKW: set.Upper, SwingKW: set.Swing, BillCap: set.BillCap, Share: FromScenario(day, set.Share),
		VoltageDrop: map[string]schedule.Range{}, FlowKW: map[string]schedule.Range{}, LeastKW: map[string][]float64{},
	}
	named.Bill, named.WindowPeakBill = fromCurves(set.Bill.Steps), map[string][]schedule.Curve{}
	for _, peak := range set.Bill.Peaks {
		if peak.Window == feeder.AllHours {
			named.PeakBill = fromCurves(peak.Steps)
		} else {
			named.WindowPeakBill[peak.Window] = fromCurves(peak.Steps)
		}
	}
	if len(named.WindowPeakBill) == 0 {
		named.WindowPeakBill = nil
	}
	byStep := func(gauges []dayset.Gauges, read func(dayset.Gauges) float64) []float64 {
		values := make([]float64, len(gauges))
		for t, g := range gauges {
			values[t] = read(g)
		}
		return values
	}
	for bus := 1; bus < day.Buses(); bus++ {
		name := string(day.Tree.Buses[bus])
		drop := func(g dayset.Gauges) float64 { return g.Drop[bus] / network.VoltageScale }
		flow := func(g dayset.Gauges) float64 { return g.Flow[bus] }
		named.VoltageDrop[name] = schedule.Range{Low: byStep(set.Least, drop), High: byStep(set.Most, drop)}
		named.FlowKW[name] = schedule.Range{Low: byStep(set.Least, flow), High: byStep(set.Most, flow)}
	}
	if math.IsInf(set.Least[0].PV[0], -1) {
		return named
	}
	named.LeastPVKW = byStep(set.Least, func(g dayset.Gauges) float64 { return g.PV[0] })
	for s, source := range day.Sources {
		named.LeastKW[source.Name] = byStep(set.Least, func(g dayset.Gauges) float64 { return g.Series[s] })
	}
	return named
}

// ToDaySet reads a set of days back.
func ToDaySet(day *dispatch.Day, named *schedule.DaySet) (*dayset.Set, error) {
	set := &dayset.Set{Site: day.Site(), Lower: named.LowerKW, Upper: named.UpperKW, Swing: named.SwingKW, BillCap: named.BillCap}
	var err error
	if set.Share, err = ToScenario(day, named.Share); err != nil {
		return nil, err
	}
	if !complete(day, set.Lower, set.Upper, set.Swing) {
		return nil, misfit(day, "the set of days")
	}
	if set.Bill.Steps, err = toCurves(day, named.Bill); err != nil {
		return nil, err
	}
	peaks := map[string][]schedule.Curve{}
	if maps.Copy(peaks, named.WindowPeakBill); named.PeakBill != nil {
		peaks[feeder.AllHours] = named.PeakBill
	}
	for _, window := range slices.Sorted(maps.Keys(peaks)) {
		steps, err := toCurves(day, peaks[window])
		if err != nil {
			return nil, err
		}
		set.Bill.Peaks = append(set.Bill.Peaks, dayset.Peak{Window: window, Steps: steps})
	}
	for range day.Steps {
		set.Least, set.Most = append(set.Least, set.Site.NewGauges(math.Inf(-1))), append(set.Most, set.Site.NewGauges(math.Inf(1)))
	}
	return set, readGauges(day, named, set)
}

func fromCurves(curves []curve.Curve) (named []schedule.Curve) {
	for _, c := range curves {
		named = append(named, schedule.Curve{KW: c.X, Cost: c.Y})
	}
	return named
}

func toCurves(day *dispatch.Day, named []schedule.Curve) (curves []curve.Curve, err error) {
	if len(named) != day.Steps {
		return nil, misfit(day, "the set of days")
	}
	for t, c := range named {
		if len(c.KW) < 2 || len(c.KW) != len(c.Cost) || !slices.IsSorted(c.KW) || len(slices.Compact(slices.Clone(c.KW))) < len(c.KW) {
			return nil, fault.Input("the schedule's bill at %s is not a curve", day.Clock(t))
		}
		curves = append(curves, curve.Curve{X: c.KW, Y: c.Cost})
	}
	return curves, nil
}

func readGauges(day *dispatch.Day, named *schedule.DaySet, set *dayset.Set) error {
	fits := true
	read := func(values []float64, scale float64, gauges []dayset.Gauges, place func(dayset.Gauges) *float64) {
		if fits = fits && (values == nil || complete(day, values)); fits {
			for t, value := range values {
				*place(gauges[t]) = scale * value
			}
		}
	}
	for bus := 1; bus < day.Buses(); bus++ {
		drop, flow := named.VoltageDrop[string(day.Tree.Buses[bus])], named.FlowKW[string(day.Tree.Buses[bus])]
		ofDrop, ofFlow := func(g dayset.Gauges) *float64 { return &g.Drop[bus] }, func(g dayset.Gauges) *float64 { return &g.Flow[bus] }
		read(drop.Low, network.VoltageScale, set.Least, ofDrop)
		read(drop.High, network.VoltageScale, set.Most, ofDrop)
		read(flow.Low, 1, set.Least, ofFlow)
		read(flow.High, 1, set.Most, ofFlow)
	}
	for s, source := range day.Sources {
		read(named.LeastKW[source.Name], 1, set.Least, func(g dayset.Gauges) *float64 { return &g.Series[s] })
	}
	read(named.LeastPVKW, 1, set.Least, func(g dayset.Gauges) *float64 { return &g.PV[0] })
	if !fits {
		return misfit(day, "the set of days")
	}
	return nil
}

// Hull returns the intervals that the set's two ends, and the days that lie in it, span.
func Hull(set *dayset.Set, days []robust.Matrix) robust.Set {
	zeros := make([]float64, set.Site.Steps)
	hull := robust.Set{Centre: set.Site.Forecast, Lower: set.Typical(zeros), Upper: set.Typical(zeros), Gamma: 1}
	inside := slices.DeleteFunc(slices.Clone(days), func(day robust.Matrix) bool { return !set.Contains(day) })
	for _, day := range append(inside, set.Typical(set.Lower), set.Typical(set.Upper)) {
		for s, values := range day {
			for t, kw := range values {
				hull.Lower[s][t], hull.Upper[s][t] = min(hull.Lower[s][t], kw), max(hull.Upper[s][t], kw)
			}
		}
	}
	return hull
}

// Reserved returns the feeder with its batteries held to a schedule's reserves.
func Reserved(f *feeder.Feeder, reserves map[string]float64) *feeder.Feeder {
	held := *f
	held.Storage = slices.Clone(f.Storage)
	for i, battery := range held.Storage {
		if kwh, reserved := reserves[battery.Name]; reserved && (battery.FinalKWh == nil || kwh > *battery.FinalKWh) {
			held.Storage[i].FinalKWh = &kwh
		}
	}
	return &held
}
