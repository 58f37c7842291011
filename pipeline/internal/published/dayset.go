package published

import (
	"maps"
	"math"
	"slices"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/schedule"
)

// FromDaySet names a set of days' buses and series.
func FromDaySet(day *site.Site, set *sets.Days) *schedule.DaySet {
	named := &schedule.DaySet{
		LowerKW: set.Lower, UpperKW: set.Upper, SwingKW: set.Swing, BillCap: set.CostCap, Share: FromScenario(day, set.Share),
		VoltageDrop: map[string]schedule.Range{}, FlowKW: map[string]schedule.Range{}, LeastKW: map[string][]float64{},
	}
	named.Bill, named.WindowPeakBill = fromCurves(set.Cost.Steps), map[string][]schedule.Curve{}
	for _, peak := range set.Cost.Peaks {
		if peak.Window == feeder.AllHours {
			named.PeakBill = fromCurves(peak.Steps)
		} else {
			named.WindowPeakBill[peak.Window] = fromCurves(peak.Steps)
		}
	}
	if len(named.WindowPeakBill) == 0 {
		named.WindowPeakBill = nil
	}
	byStep := func(readings []sets.Readings, read func(sets.Readings) float64) []float64 {
		values := make([]float64, len(readings))
		for t, g := range readings {
			values[t] = read(g)
		}
		return values
	}
	for node, bus := range day.Network.Nodes()[1:] {
		drop := func(g sets.Readings) float64 { return g.Drop[1+node] / network.VoltageScale }
		named.VoltageDrop[string(bus)] = schedule.Range{Low: byStep(set.Least, drop), High: byStep(set.Most, drop)}
	}
	for branch, name := range day.Network.Branches()[1:] {
		flow := func(g sets.Readings) float64 { return g.Flow[1+branch] }
		named.FlowKW[name] = schedule.Range{Low: byStep(set.Least, flow), High: byStep(set.Most, flow)}
	}
	if math.IsInf(set.Least[0].PV[0], -1) {
		return named
	}
	named.LeastPVKW = byStep(set.Least, func(g sets.Readings) float64 { return g.PV[0] })
	for s, source := range day.Series {
		named.LeastKW[source.Name] = byStep(set.Least, func(g sets.Readings) float64 { return g.Series[s] })
	}
	return named
}

// toDays reads a set of days back.
func toDays(day *site.Site, named *schedule.DaySet) (*sets.Days, error) {
	set := &sets.Days{Layout: &day.Layout, Paths: sets.Paths{Lower: named.LowerKW, Upper: named.UpperKW, Swing: named.SwingKW, CostCap: named.BillCap}}
	var err error
	if set.Share, err = ToScenario(day, named.Share); err != nil {
		return nil, err
	}
	if !complete(day, set.Lower, set.Upper, set.Swing) {
		return nil, misfit(day, "the set of days")
	}
	if set.Cost.Steps, err = toCurves(day, named.Bill); err != nil {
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
		set.Cost.Peaks = append(set.Cost.Peaks, sets.Peak{Window: window, Steps: steps})
	}
	for range day.Steps {
		set.Least, set.Most = append(set.Least, sets.Uniform(set.Layout, math.Inf(-1))), append(set.Most, sets.Uniform(set.Layout, math.Inf(1)))
	}
	return set, readResiduals(day, named, set)
}

func fromCurves(curves []curve.Curve) (named []schedule.Curve) {
	for _, c := range curves {
		named = append(named, schedule.Curve{KW: c.X, Cost: c.Y})
	}
	return named
}

func toCurves(day *site.Site, named []schedule.Curve) (curves []curve.Curve, err error) {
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

func readResiduals(day *site.Site, named *schedule.DaySet, set *sets.Days) error {
	fits := true
	read := func(values []float64, scale float64, into []sets.Readings, place func(sets.Readings) *float64) {
		if fits = fits && (values == nil || complete(day, values)); fits {
			for t, value := range values {
				*place(into[t]) = scale * value
			}
		}
	}
	readRange := func(bounds schedule.Range, scale float64, place func(sets.Readings) *float64) {
		read(bounds.Low, scale, set.Least, place)
		read(bounds.High, scale, set.Most, place)
	}
	for node, bus := range day.Network.Nodes()[1:] {
		readRange(named.VoltageDrop[string(bus)], network.VoltageScale, func(g sets.Readings) *float64 { return &g.Drop[1+node] })
	}
	for branch, name := range day.Network.Branches()[1:] {
		readRange(named.FlowKW[name], 1, func(g sets.Readings) *float64 { return &g.Flow[1+branch] })
	}
	for s, source := range day.Series {
		read(named.LeastKW[source.Name], 1, set.Least, func(g sets.Readings) *float64 { return &g.Series[s] })
	}
	if read(named.LeastPVKW, 1, set.Least, func(g sets.Readings) *float64 { return &g.PV[0] }); !fits {
		return misfit(day, "the set of days")
	}
	return nil
}
