package audit

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/settings"
)

var (
	ofIntervals = []settings.SetKind{settings.Intervals}
	ofDays      = []settings.SetKind{settings.Days}
	ofBoth      = []settings.SetKind{settings.Intervals, settings.Days}
)

// edge takes a certificate to one limit, and so far over it. At the limit every
// check must hold, so going a little over breaks that check alone.
type edge struct {
	name, claim string
	push        func(s *subject, over float64)
}

// outright is the push for a check that has no degrees.
func outright(spoil func(*subject)) func(*subject, float64) {
	return func(s *subject, over float64) {
		if over > 0 {
			spoil(s)
		}
	}
}

func checkEdges(t *testing.T, kinds []settings.SetKind, edges []edge) {
	t.Helper()
	for _, kind := range kinds {
		for _, e := range edges {
			at, past := newSubject(), newSubject()
			e.push(at, 0)
			if _, err := at.audit(kind); err != nil {
				t.Errorf("%s, %s, at the limit: %v", kind, e.name, err)
			}
			e.push(past, 0.02)
			bound, err := past.audit(kind)
			if refusal, refused := errors.AsType[*Error](err); !refused || !strings.Contains(refusal.Claim, e.claim) || !math.IsInf(bound, 1) {
				t.Errorf("%s, %s: got %g and %v, want a refusal with %q", kind, e.name, bound, err, e.claim)
			}
		}
	}
}

func TestUnits(t *testing.T) {
	const output, ramp = "the output of unit", "the ramp of unit"
	checkEdges(t, ofBoth, []edge{
		{"planned maximum", output, func(s *subject, over float64) { s.unit.MaxKW, s.plan.KW[0][1] = 160, 160+over }},
		{"planned minimum", output, func(s *subject, over float64) { s.unit.MinKW, s.plan.KW[0][1] = 140, 140-over }},
		{"planned while off", output, func(s *subject, over float64) { s.run(0, 0, 0); s.plan.KW[0][1] = over }},
		{"recourse maximum", output, func(s *subject, over float64) { s.unit.MaxKW = 160; s.answer(1, 150, 150, 160+over) }},
		{"recourse minimum", output, func(s *subject, over float64) { s.unit.MinKW = 140; s.answer(1, 140-over) }},
		{"recourse while off", output, func(s *subject, over float64) { s.run(0, 0, 0); s.answer(1, over) }},
		{"most kvar", "reactive power of unit", func(s *subject, over float64) { s.action(1, low).Kvar[0] = 50 + over }},
		{"least kvar", "reactive power of unit", func(s *subject, over float64) { s.action(1, low).Kvar[0] = -50 - over }},
		{"kvar while off", "reactive power of unit", func(s *subject, over float64) { s.run(0, 0, 0); s.action(1, low).Kvar[0] = over }},
		{"planned rise", ramp, func(s *subject, over float64) { s.plan.KW[0][2] = 230 + over }},
		{"planned fall", ramp, func(s *subject, over float64) { s.plan.KW[0][2] = 70 - over }},
		{"recourse rise", ramp, func(s *subject, over float64) { s.answer(2, 150, 150, 230+over) }},
		{"recourse fall", ramp, func(s *subject, over float64) { s.answer(2, 70-over) }},
		{"from one end to the other", ramp, func(s *subject, over float64) { s.answer(0, 110); s.answer(1, 150, 150, 190+over) }},
		{"rise to a repeated level", ramp, func(s *subject, over float64) { s.addLevel(2, 40, 230+over) }},
		{"fall to a repeated level", ramp, func(s *subject, over float64) { s.addLevel(2, 40, 70-over) }},
		{"start", ramp, func(s *subject, over float64) { s.unit.MinKW = 100; s.run(0, 100+over, 150) }},
		{"stop", ramp, func(s *subject, over float64) { s.unit.MinKW = 100; s.run(150, 100+over, 0) }},
		{"plan from the day before", ramp, func(s *subject, over float64) {
			s.unit.Initial, s.plan.KW[0][0] = &feeder.GeneratorState{On: true, KW: 100}, 180+over
		}},
		{"recourse from the day before", ramp, func(s *subject, over float64) {
			s.unit.Initial = &feeder.GeneratorState{On: true, KW: 100}
			s.answer(0, 150, 150, 180+over)
		}},
		{"undecided", "neither on nor off", outright(func(s *subject) { s.run(0, 0, 0); s.plan.On[0][1] = site.Open })},
		{"outage", "during its outage", outright(func(s *subject) { s.unit.OutageSteps = []int{1} })},
		{"time on", "the time on of unit", func(s *subject, over float64) { s.run(60, 60, 0); s.unit.MinUpH = 2 + over }},
		{"time off", "the time off of unit", func(s *subject, over float64) { s.run(60, 0, 60); s.unit.MinDownH = 1 + over }},
		{"time off since the day before", "the time off of unit", func(s *subject, over float64) {
			s.run(0, 60, 60)
			s.unit.Initial, s.unit.MinDownH = &feeder.GeneratorState{Hours: 2}, 3+over
		}},
	})
	withinSwing := func(s *subject, before, now []float64) {
		s.days.Swing = flat(20)
		s.answer(0, before...)
		s.answer(1, before...)
		s.answer(2, now...)
	}
	checkEdges(t, ofDays, []edge{
		{"from a level to between two", ramp, func(s *subject, over float64) {
			withinSwing(s, []float64{200, 100 - over, 200}, []float64{150, 150, 210})
		}},
		{"from between two levels to one", ramp, func(s *subject, over float64) {
			withinSwing(s, []float64{150, 130, 170}, []float64{150, 150, 230 + over})
		}},
	})
}

func TestBatteries(t *testing.T) {
	checkEdges(t, ofBoth, []edge{
		{"charging", "the charging of cell", func(s *subject, over float64) { s.plan.Charge[0][1] = 200 + over }},
		{"discharging", "the discharging of cell", func(s *subject, over float64) { s.plan.Discharge[0][1] = 200 + over }},
		{"outage", "the charging of cell", func(s *subject, over float64) { s.cell.OutageSteps, s.plan.Charge[0][1] = []int{1}, over }},
		{"both at once", "overlap of charging", func(s *subject, over float64) { s.plan.Charge[0][1], s.plan.Discharge[0][1] = 50, over }},
		{"full", "the energy of cell", func(s *subject, over float64) { s.cell.MaxKWh, s.plan.Charge[0][1] = 580, 100+over }},
		{"empty", "the energy of cell", func(s *subject, over float64) { s.cell.MinKWh, s.plan.Discharge[0][1] = 375, 100+over }},
		{"recovery", "the energy of cell", func(s *subject, over float64) { s.cell.MinKWh, s.plan.Charge[0] = 700, []float64{200 - over, 60, 0} }},
		{"stated energy", "the stated energy of cell", func(s *subject, over float64) { s.afterwards = func() { s.plan.Energy[0][1] += over } }},
		{"final energy", "final energy of cell", func(s *subject, over float64) { s.cell.FinalKWh = new(500 + over) }},
		{"target after a loss", "target or final energy of cell", func(s *subject, over float64) {
			s.cell.LossPerH, s.cell.Targets = 0.1, []feeder.Target{{At: "02:00", KWh: 405 + over}}
		}},
		{"cycles", "energy drawn from cell", func(s *subject, over float64) {
			s.cell.MaxCycles, s.plan.Discharge[0] = new(0.25), []float64{80, 0, 80 + over}
		}},
		{"from PV alone", "taken from all the plants", func(s *subject, over float64) { s.cell.GridCharging, s.plan.Charge[0][1] = new(false), 130+over }},
		{"a drain", "the stated energy of cell", func(s *subject, over float64) { s.amend = func(day *site.Site) { day.Stores[0].DrainKW[1] = over } }},
		{"a fuse shared with the unit", "beyond the limit of fuse", func(s *subject, over float64) {
			all := []site.Weight{{Index: 0, PerKW: 1}}
			s.amend = func(day *site.Site) {
				day.Couplings = []site.Coupling{{Name: "fuse", Discharge: all, Output: all, MaxKW: flat(200)}}
			}
			s.plan.Discharge[0][1] = 50 + over
		}},
	})
}

func TestTradeAndBalance(t *testing.T) {
	checkEdges(t, ofBoth, []edge{
		{"planned import", "the import from the grid", func(s *subject, over float64) { s.Grid.MaxImportKW, s.plan.KW[0][1] = new(50.0), 100-over }},
		{"planned export", "the export to the grid", func(s *subject, over float64) { s.Grid.MaxExportKW, s.plan.KW[0][1] = new(50.0), 200+over }},
		{"both at once", "overlap of import and export", func(s *subject, over float64) {
			s.afterwards = func() { s.plan.Import[1], s.plan.Export[1] = over, over }
		}},
		{"plan short", "the imbalance of the plan", func(s *subject, over float64) { s.afterwards = func() { s.plan.KW[0][1] -= over } }},
		{"recourse long", "the imbalance of a recourse", func(s *subject, over float64) { s.afterwards = func() { s.action(1, high).KW[0] += over } }},
		{"import on the day", "the flow through the connection", func(s *subject, over float64) { s.forecast.ImportLimit = []float64{99, 40 - over, 99} }},
		{"export on the day", "the flow through the connection", func(s *subject, over float64) { s.forecast.ExportLimit = []float64{99, 40 - over, 99} }},
		{"negative extras", "the extra import from the grid", func(s *subject, over float64) {
			s.afterwards = func() { s.action(1, low).ExtraImport, s.action(1, low).ExtraExport = -over, 40-over }
		}},
		{"share of the import", "the extra import from the grid", func(s *subject, over float64) {
			s.underThePapersTerms()
			s.plan.Charge[0][1] = 100
			s.answer(1, 110, 150, 170-over)
		}},
		{"share of the export", "the extra export to the grid", func(s *subject, over float64) {
			s.underThePapersTerms()
			s.plan.Discharge[0][1] = 100
			s.answer(1, 140+over)
		}},
	})
}

func TestCutbacks(t *testing.T) {
	relieve := func(s *subject, shed, curtail float64) {
		s.action(1, high).AtNodes = []site.NodeCutback{{Node: 2, ShedKW: shed, CurtailKW: curtail}}
		s.action(1, high).KW[0] += curtail - shed
	}
	checkEdges(t, ofBoth, []edge{
		{"planned curtailment", "planned curtailment of roof", func(s *subject, over float64) { s.plan.Curtail[1][1] = 100 + over }},
		{"planned under the paper's terms", "planned curtailment of roof", func(s *subject, over float64) {
			s.underThePapersTerms()
			s.plan.Curtail[1][1], s.plan.KW[0][1] = over, 150+over
		}},
		{"planned with charging from PV", "planned power taken from all the plants", func(s *subject, over float64) {
			s.cell.GridCharging, s.plan.Charge[0][1], s.plan.Curtail[1][1] = new(false), 100, 50+over
		}},
		{"breach", "the breach of limits", func(s *subject, over float64) { s.action(1, high).BreachKW = over }},
		{"negative relief", "shedding or curtailment at bus 2", func(s *subject, over float64) { s.underThePapersTerms(); relieve(s, 5, -over) }},
		{"relief from no device", "tied to no load or plant", outright(func(s *subject) { relieve(s, 5, 0) })},
		{"negative cut", "the cut of far", func(s *subject, over float64) { s.cut(far, -over) }},
		{"cut under the paper's terms", "the paper's terms have no cut of far", outright(func(s *subject) {
			s.underThePapersTerms()
			s.cut(far, 5)
			s.answer(2, 105, 145, 185)
		})},
		{"a load", "taken from far", func(s *subject, over float64) { s.cut(far, 90+over) }},
		{"a plant", "taken from roof", func(s *subject, over float64) { s.cut(roof, 90+over) }},
		{"all the loads", "taken from all the loads", func(s *subject, over float64) { s.cut(far, 80); s.cut(anyLoad, 200+over) }},
		{"all the plants", "taken from all the plants", func(s *subject, over float64) { s.cut(roof, 80); s.cut(anyPlant, 50+over) }},
		{"a step with one level", "taken from roof", func(s *subject, over float64) {
			s.gamma, s.days.Lower, s.days.Upper = 0, flat(0), flat(0)
			s.cut(roof, 100+over)
		}},
	})
	checkEdges(t, ofDays, []edge{
		{"a plant's own spread", "taken from roof", func(s *subject, over float64) { s.days.Least[2].Series[roof] = -30; s.cut(roof, 60+over) }},
		{"the plants' spread", "taken from all the plants", func(s *subject, over float64) { s.days.Least[2].PV[0] = -30; s.cut(anyPlant, 100+over) }},
		{"the loads' spread", "taken from all the loads", func(s *subject, over float64) { s.days.Least[2].PV[0] = -30; s.cut(anyLoad, 250+over) }},
		{"no floor but the surplus", "taken from all the plants", func(s *subject, over float64) {
			s.forecast.KW[roof], s.days.Least[2].PV[0] = flat(350), math.Inf(-1)
			s.cut(anyPlant, 60+over)
		}},
		{"no floor but the net load", "taken from all the loads", func(s *subject, over float64) {
			s.days.Least[2].PV[0] = math.Inf(-1)
			s.cut(anyLoad, 106+over) // The inverters may draw 4 of the 110 kW.
		}},
		{"a floor that reaches zero between levels", "taken from roof", func(s *subject, over float64) {
			s.days.Least[2].Series[roof] = -95
			s.action(2, middle).Cutbacks = []site.Cutback{{Profile: roof, KW: over}}
		}},
	})
}

// floorAt puts the lowest voltage where so many kW and kvar through one ohm would
// take it. The deviations alone put 60 on the way to each leaf.
func (s *subject) floorAt(kw float64)   { s.Voltage.MinPU = math.Sqrt(1 - kw/50000) }
func (s *subject) ceilingAt(kw float64) { s.Voltage.MaxPU = math.Sqrt(1 + kw/50000) }

func TestNetwork(t *testing.T) {
	const floor, ceiling, line = "the voltage floor", "the voltage ceiling", "the line limit"
	checkEdges(t, ofBoth, []edge{
		{"deviations down", floor, func(s *subject, over float64) { s.floorAt(60 - over) }},
		{"deviations up", ceiling, func(s *subject, over float64) { s.ceilingAt(60 - over) }},
		{"forward", line + " at bus 3", func(s *subject, over float64) { s.forecast.KW[far], s.Lines[2].MaxKW = flat(130), 50-over }},
		{"reverse", line + " at bus 3", func(s *subject, over float64) { s.forecast.KW[far], s.Lines[2].MaxKW = flat(70), 50-over }},
		{"above the fork", line + " at bus 1", func(s *subject, over float64) { s.Lines[0].MaxKW = 40 - over }},
		{"the plan's own flow", line + " at bus 2", func(s *subject, over float64) { s.plan.KW[0][1], s.Lines[1].MaxKW = 100, 50-over }},
		{"the unit's kW", line + " at bus 2", func(s *subject, over float64) { s.answer(1, 150, 150, 120); s.Lines[1].MaxKW = 50 - over }},
		{"the unit's kvar", floor + " at bus 2", func(s *subject, over float64) { s.action(1, high).Kvar[0] = -20; s.floorAt(100 - over) }},
		{"a load's kvar", floor + " at bus 3", func(s *subject, over float64) { s.Loads[far].PowerFactor = 0.8; s.floorAt(225 - over) }},
		{"the battery", line + " at bus 1", func(s *subject, over float64) { s.plan.Charge[0][1], s.Lines[0].MaxKW = 30, 70-over }},
		{"a shunt", floor + " at bus 3", func(s *subject, over float64) {
			s.Lines[2].ShuntKW, s.Lines[2].ShuntKvar = 5, 15
			s.floorAt(100 - over)
		}},
		{"losses", floor + " at bus 3", func(s *subject, over float64) { s.Lines[2].Phi = new(0.75); s.floorAt(80 - over) }},
		{"the root's voltage", floor, func(s *subject, over float64) { s.RootPU = 0.99; s.floorAt(995 + 60 - over) }},
		{"a ratio", floor, func(s *subject, over float64) { s.Lines[0].Ratio = 1 / 0.99; s.floorAt(995 + 60 - over) }},
		{"curtailing", line + " at bus 3", func(s *subject, over float64) { s.cut(roof, 30); s.Lines[2].MaxKW = 50 - over }},
		{"shedding", line + " at bus 3", func(s *subject, over float64) { s.cut(far, 30); s.Lines[2].MaxKW = 50 - over }},
		{"the plants' pool", line + " at bus 3", func(s *subject, over float64) { s.cut(anyPlant, 30); s.Lines[2].MaxKW = 50 - over }},
		{"the loads' pool", line + " at bus 3", func(s *subject, over float64) { s.cut(anyLoad, 30); s.Lines[2].MaxKW = 50 - over }},
		{"shedding a leading load", floor + " at bus 2", func(s *subject, over float64) {
			// Each kW of far raises the voltage at the fork by a third as much as a plain one lowers it.
			s.Loads[far].PowerFactor, s.Loads[far].Leading = 0.6, true
			s.reach[far], s.reach[near], s.days.Share[far], s.days.Share[near] = 0, 20, flat(0), flat(0.5)
			s.cut(far, 90)
			s.floorAt(70 - 400.0/3 + 30 - over)
		}},
		{"the paper's relief", line + " at bus 3", func(s *subject, over float64) {
			s.underThePapersTerms()
			s.action(1, high).AtNodes, s.Lines[2].MaxKW = []site.NodeCutback{{Node: 3, CurtailKW: 30}}, 50-over
			s.answer(1, 110, 150, 220)
		}},
	})
	checkEdges(t, ofIntervals, []edge{
		{"a peak between levels", line + " at bus 3", func(s *subject, over float64) {
			// The flow is 35 kW from a deviation of 30 on, where a quarter of the cut is not yet made.
			s.reach, s.forecast.KW[far], s.Lines[2].MaxKW = []float64{2.5, 25, 2.5, 10}, flat(130), 65-6-over
			for t := range steps {
				s.action(t, high).Cutbacks = []site.Cutback{{Profile: far, KW: 8}}
			}
		}},
	})
	checkEdges(t, ofDays, []edge{
		{"spread forward", line + " at bus 3", func(s *subject, over float64) { s.days.Most[1].Flow[3], s.Lines[2].MaxKW = 30, 50-over }},
		{"spread in reverse", line + " at bus 3", func(s *subject, over float64) { s.days.Least[1].Flow[3], s.Lines[2].MaxKW = -30, 50-over }},
		{"spread down", floor + " at bus 3", func(s *subject, over float64) { s.days.Most[1].Drop[3] = 8; s.floorAt(100 - over) }},
		{"spread up", ceiling + " at bus 3", func(s *subject, over float64) { s.days.Least[1].Drop[3] = -8; s.ceilingAt(100 - over) }},
		{"spread without end", line + " at bus 3", outright(func(s *subject) { s.days.Most[1].Flow[3] = math.Inf(1) })},
	})
}

func TestTheShapeOfThePolicy(t *testing.T) {
	const price = "a price of the bound"
	checkEdges(t, ofBoth, []edge{
		{"short of the top", "the ends of the set", func(s *subject, over float64) { s.policy.Deviations[1][high] -= over }},
		{"short of the bottom", "the ends of the set", func(s *subject, over float64) { s.policy.Deviations[1][low] += over }},
		{"the top beyond the set", "the ends of the set", func(s *subject, over float64) { s.policy.Deviations[1][high] += over }},
		{"not a number", "is NaN", outright(func(s *subject) { s.afterwards = func() { s.plan.Energy[0][1] = math.NaN() } })},
		{"no finite bound", "the bound is", outright(func(s *subject) { s.unit.StartCost = math.Inf(1) })},
	})
	// A price multiplies hundreds of kW, or a cap of any size, so it gets no tolerance.
	checkEdges(t, ofIntervals, []edge{
		{"price down", price, func(s *subject, over float64) { s.policy.DownPrice[1] = -over / 1000 }},
		{"price up", price, func(s *subject, over float64) { s.policy.UpPrice[1] = -over / 1000 }},
		{"no centre", "no level at the centre", func(s *subject, over float64) { s.policy.Deviations[1][middle] = over }},
		{"a dead end", "no answer to some deviations", outright(func(s *subject) { s.policy.Graph[1][high].To = 1 })},
	})
	checkEdges(t, ofDays, []edge{{"price of the bill", price, func(s *subject, over float64) { s.policy.CapPrice = -over / 1000 }}})
}

func TestTheBoundIsWhatTheDearestDayCosts(t *testing.T) {
	// The start costs 7 and each step's fuel 30. A kW short costs 0.15.
	const fixed = 7 + 3*30
	costFrom := func(s *subject, kw float64) {
		s.policy.CapPrice, s.days.CostCap = 0.15, 50
		for t := range steps {
			s.days.Cost.Steps[t] = curve.Curve{X: []float64{-40, kw, 40}, Y: []float64{0, 0, 40}}
		}
	}
	cappedPeak := func(s *subject, price float64, peak curve.Curve) {
		s.Grid.DemandChargePerKW, s.Grid.PeakSoFarKW = 2, 10
		s.policy.CapPrice, s.days.CostCap, s.days.Cost.Peaks = price, 25, []sets.Peak{{Window: feeder.AllHours, Steps: slices.Repeat([]curve.Curve{peak}, steps)}}
	}
	// The window leaves out the first step.
	windowed := func(s *subject) {
		s.Tariff.Demand = []feeder.DemandCharge{{PerKW: 3, Window: feeder.Window{From: s.forecast.Times[1].Format("15:04")}, PeakSoFarKW: 15}}
	}
	exportPaysMore := func(s *subject) { s.Grid.Settlement, s.forecast.ExportPrice = feeder.Metered, flat(0.3) }
	for _, c := range []struct {
		name  string
		kinds []settings.SetKind
		want  float64
		edit  func(*subject)
	}{
		{"short all day", ofBoth, fixed + 3*6, func(*subject) {}},
		{"a trade and wear", ofBoth, fixed + 3*6 - 10 + 2, func(s *subject) { s.plan.Discharge[0][1], s.cell.CycleCostPerKWh = 100, 0.02 }},
		{"a discount on export", ofBoth, fixed + 3*6 - 8, func(s *subject) { s.plan.Discharge[0][1], s.Grid.ExportDiscount = 100, 0.2 }},
		{"shedding", ofBoth, fixed + 3*6 + 10*(3-0.15), func(s *subject) { s.cut(near, 10) }},
		{"curtailing", ofBoth, fixed + 3*6 + 10*(2+0.15), func(s *subject) { s.cut(barn, 10) }},
		{"a demand charge", ofBoth, fixed + 3*6 + 2*30, func(s *subject) { s.Grid.DemandChargePerKW, s.Grid.PeakSoFarKW = 2, 10 }},
		{"two demand charges", ofBoth, fixed + 3*6 + 5 + 2*80 + 3*25, func(s *subject) {
			windowed(s)
			s.Grid.DemandChargePerKW, s.Grid.PeakSoFarKW, s.plan.Charge[0][0] = 2, 10, 50
		}},
		{"a capped peak pays for one charge", ofDays, fixed + 3*6 + 25 + 3*25, func(s *subject) { windowed(s); cappedPeak(s, 1, curve.Line(0, 2)) }},
		{"a level beyond the set", ofBoth, fixed + 3*6, func(s *subject) { s.addLevel(1, 500, 999) }},
		{"along the import price", ofBoth, fixed + 3*4, exportPaysMore},
		{"along the export price", ofBoth, fixed + 2*4 + 12, func(s *subject) { exportPaysMore(s); s.plan.Exporting[1] = site.Yes }},
		{"half the steps", ofIntervals, fixed + 1.5*6, func(s *subject) { s.gamma, s.policy.UpPrice = 0.5, flat(0.15) }},
		{"the best-priced step", ofIntervals, fixed + 12, func(s *subject) { s.gamma, s.policy.UpPrice = 1.0/3, []float64{0.15, 0.3, 0.15} }},
		{"a price down", ofIntervals, fixed + 3*6 + 4, func(s *subject) { s.policy.DownPrice[1] = 0.1 }},
		{"the cap on the cost", ofDays, fixed + 0.15*50, func(s *subject) { costFrom(s, 0) }},
		{"a capped cost that bends between levels", ofDays, fixed + 0.15*(50+3*20), func(s *subject) { costFrom(s, 20) }},
		{"half the peak in the cap", ofDays, fixed + 3*6 + 0.5*(25+60), func(s *subject) { cappedPeak(s, 0.5, curve.Line(-20, 2)) }},
		{"a peak that the cap overpays", ofDays, fixed + 3*6 + 25, func(s *subject) { cappedPeak(s, 1, curve.Line(0, 2)) }},
		{"a peak that bends between levels", ofDays, fixed + 3*6 + 25 + 40, func(s *subject) {
			cappedPeak(s, 1, curve.Curve{X: []float64{-40, 30, 40}, Y: []float64{0, 0, 60}})
		}},
	} {
		for _, kind := range c.kinds {
			s := newSubject()
			c.edit(s)
			if bound, err := s.audit(kind); err != nil || math.Abs(bound-c.want) > 1e-9 {
				t.Errorf("%s, %s: got %g and %v, want %g", kind, c.name, bound, err, c.want)
			}
		}
	}
}
