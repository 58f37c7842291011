package midday

import (
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
)

// editor replaces a row that has a value a step. known, where given, is the row's past.
type editor struct {
	numbers func(row, known []float64) []float64
	flags   func(row, known []bool) []bool
	places  func(row []int) []int
	curves  func(row []schedule.Curve) []schedule.Curve
}

// past is what was done and forecast in the steps gone by.
type past struct {
	schedule.Plan
	forecast *series.Forecast
	kw       map[string][]float64
	netKW    []float64
}

// edit goes through every such row of a schedule, but for its times.
func edit(s *schedule.Schedule, e editor, p past) {
	var known series.Forecast
	if p.forecast != nil {
		known = *p.forecast
	}
	s.Price, s.Tariff = e.numbers(s.Price, known.Price), schedule.Tariff{
		ImportPrice: e.numbers(s.Tariff.ImportPrice, known.ImportPrice), ExportPrice: e.numbers(s.Tariff.ExportPrice, known.ExportPrice),
		ImportLimitKW: e.numbers(s.Tariff.ImportLimitKW, known.ImportLimit), ExportLimitKW: e.numbers(s.Tariff.ExportLimitKW, known.ExportLimit),
	}
	if e.plan(&s.Plan, p); s.Unspent != nil {
		e.plan(s.Unspent, p)
	}
	for name, own := range s.Set {
		kw := p.kw[name]
		s.Set[name] = schedule.Interval{LowerKW: e.numbers(own.LowerKW, kw), ForecastKW: e.numbers(own.ForecastKW, kw), UpperKW: e.numbers(own.UpperKW, kw)}
	}
	e.byName(s.BrightestKW, p.kw)
	if e.byName(s.WorstScenario, p.kw); s.DaySet != nil {
		e.daySet(s.DaySet, p)
	}
	s.Rule.NetLoadKW = e.numbers(s.Rule.NetLoadKW, p.netKW)
	for _, state := range []*schedule.RuleState{&s.Rule.Low, &s.Rule.Forecast, &s.Rule.High} {
		e.state(state, p)
	}
	for i := range s.Rule.Levels {
		e.state(&s.Rule.Levels[i], p)
	}
	if prices := s.Rule.Prices; prices != nil {
		e.plain(&prices.Down, &prices.Up)
	}
	if proof := s.Proof; proof != nil {
		e.plain(&proof.Prices.Down, &proof.Prices.Up)
		for i := range proof.Nodes {
			node := &proof.Nodes[i]
			e.state(&node.RuleState, p)
			node.From, node.To = e.places(node.From), e.places(node.To)
		}
	}
}

func (e editor) plain(rows ...*[]float64) {
	for _, row := range rows {
		*row = e.numbers(*row, nil)
	}
}

func (e editor) byName(rows, known map[string][]float64) {
	for name, row := range rows {
		rows[name] = e.numbers(row, known[name])
	}
}

func (e editor) plan(plan *schedule.Plan, p past) {
	for name, own := range plan.Generators {
		done := p.Generators[name]
		plan.Generators[name] = schedule.GeneratorPlan{On: e.flags(own.On, done.On), KW: e.numbers(own.KW, done.KW)}
	}
	for name, own := range plan.Storage {
		done := p.Storage[name]
		plan.Storage[name] = schedule.StoragePlan{
			ChargeKW: e.numbers(own.ChargeKW, done.ChargeKW), DischargeKW: e.numbers(own.DischargeKW, done.DischargeKW), EnergyKWh: e.numbers(own.EnergyKWh, done.EnergyKWh),
		}
	}
	grid := &plan.Grid
	grid.ImportKW, grid.ExportKW, grid.Exporting = e.numbers(grid.ImportKW, p.Grid.ImportKW), e.numbers(grid.ExportKW, p.Grid.ExportKW), e.flags(grid.Exporting, nil)
	e.plants(plan.PV, p)
}

func (e editor) plants(plants map[string]schedule.PVPlan, p past) {
	for name, own := range plants {
		plants[name] = schedule.PVPlan{CurtailKW: e.numbers(own.CurtailKW, p.PV[name].CurtailKW), LimitKW: e.numbers(own.LimitKW, p.PV[name].LimitKW)}
	}
}

func (e editor) state(state *schedule.RuleState, p past) {
	e.plain(&state.DeviationKW, &state.ExtraImportKW, &state.ExtraExportKW, &state.BreachKW)
	for name, own := range state.Generators {
		state.Generators[name] = schedule.Setpoints{KW: e.numbers(own.KW, p.Generators[name].KW), Kvar: e.numbers(own.Kvar, nil)}
	}
	for _, rows := range []map[string][]float64{state.ShedKW, state.CurtailKW, state.SpillKW, state.ImpossibleShedKW} {
		e.byName(rows, nil)
	}
	if e.plants(state.PV, p); state.Cuts != nil {
		e.plain(&state.Cuts.AnyLoadKW, &state.Cuts.AnyPVKW)
		e.byName(state.Cuts.DeviceKW, nil)
	}
}

func (e editor) daySet(set *schedule.DaySet, p past) {
	e.plain(&set.LowerKW, &set.UpperKW, &set.SwingKW, &set.LeastPVKW)
	set.Bill, set.PeakBill = e.curves(set.Bill), e.curves(set.PeakBill)
	for window, curves := range set.WindowPeakBill {
		set.WindowPeakBill[window] = e.curves(curves)
	}
	e.byName(set.Share, nil)
	e.byName(set.LeastKW, nil)
	e.byName(set.CorrectedKW, p.kw)
	for _, ranges := range []map[string]schedule.Range{set.VoltageDrop, set.FlowKW} {
		for bus, own := range ranges {
			e.plain(&own.Low, &own.High)
			ranges[bus] = own
		}
	}
	for i := range set.Past {
		e.plain(&set.Past[i].DeviationKW)
	}
}
