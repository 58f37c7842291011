package audit

import (
	"slices"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/device"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
)

const steps = 3

// The series and profiles, and then the two pools.
const (
	near = iota
	far
	barn
	roof
	anyLoad
	anyPlant
)

// The policy's levels.
const (
	low = iota
	middle
	high
)

// subject is a certificate made by hand, with no solver. Bus 1 has the battery,
// and forks to bus 2 (near, barn and the unit) and bus 3 (far and roof). On the
// forecast nothing flows in any line. Each series may miss by 10 kW, and the
// grid takes the difference.
type subject struct {
	*feeder.Feeder
	unit     *feeder.Generator
	cell     *feeder.Storage
	forecast *series.Forecast
	plan     *site.Plan
	policy   rule.Policy
	// reach and gamma shape the intervals. The days span the same net load.
	reach []float64
	gamma float64
	days  *sets.Days
	// afterwards, if not nil, runs once the trade, the exchanges and the energy have been made to add up.
	afterwards func()
	// amend, if not nil, gives the day what no kind of device has a key for.
	amend func(*site.Site)
}

func flat(value float64) []float64 { return slices.Repeat([]float64{value}, steps) }

func newSubject() *subject {
	f := &feeder.Feeder{
		Timezone: "UTC", BaseKV: 10, Root: "0", Step: settings.Duration(time.Hour), Voltage: feeder.Voltage{MinPU: 0.9, MaxPU: 1.1},
		Grid:      feeder.Grid{Settlement: feeder.Imbalance, MaxKW: 1000, RecourseImportPremium: 0.5, RecourseExportDiscount: 0.5},
		Penalties: feeder.Penalties{ShedPerKWh: 3, CurtailPerKWh: 2},
		Loads:     []feeder.Load{{Name: "near", Bus: "2", PowerFactor: 1}, {Name: "far", Bus: "3", PowerFactor: 1}},
		PV:        []feeder.PV{{Name: "barn", Bus: "2", CapacityKW: 400}, {Name: "roof", Bus: "3", CapacityKW: 400}},
		Storage:   []feeder.Storage{{Name: "cell", Bus: "1", PowerKW: 200, MinKWh: 100, MaxKWh: 900, InitialKWh: 500, Efficiency: 0.8}},
		Generators: []feeder.Generator{{
			Name: "unit", Bus: "2", MinKW: 50, MaxKW: 300, RampUpKWPerH: 80, RampDownKWPerH: 80, MinKvar: -50, MaxKvar: 50, CostPerKWh: 0.2, StartCost: 7,
		}},
	}
	for _, ends := range [][2]feeder.Bus{{"0", "1"}, {"1", "2"}, {"1", "3"}} {
		f.Lines = append(f.Lines, feeder.Line{From: ends[0], To: ends[1], ROhm: 1, XOhm: 1, MaxKW: 1000})
	}
	s := &subject{
		Feeder: f, unit: &f.Generators[0], cell: &f.Storage[0], reach: []float64{10, 10, 10, 10}, gamma: 1,
		forecast: &series.Forecast{KW: robust.Matrix{flat(200), flat(100), flat(50), flat(100)}, Price: flat(0.1)},
		policy:   rule.Policy{DownPrice: flat(0), UpPrice: flat(0)},
	}
	for t := range steps {
		s.forecast.Times = append(s.forecast.Times, time.Date(2025, 1, 1, t, 0, 0, 0, time.UTC))
		s.policy.Graph = append(s.policy.Graph, nil)
		s.policy.Deviations, s.policy.Actions = append(s.policy.Deviations, nil), append(s.policy.Actions, nil)
		for _, deviation := range []float64{-40, 0, 40} {
			s.addLevel(t, deviation, 150)
		}
	}
	day, zeros := s.day(), func(rows int) robust.Matrix { return robust.NewMatrix(rows, steps) }
	s.plan = &site.Plan{
		Commitment: day.Uncommitted(), KW: zeros(1), Charge: zeros(1), Discharge: zeros(1), Energy: zeros(1), Curtail: zeros(2), Import: flat(0), Export: flat(0),
	}
	s.run(150, 150, 150)
	s.days = sets.ForecastDay(&day.Layout)
	s.days.Lower, s.days.Upper, s.days.Swing = flat(-40), flat(40), flat(80)
	s.days.Share = robust.Matrix{flat(0.25), flat(0.25), flat(-0.25), flat(-0.25)}
	return s
}

func (s *subject) day() *site.Site { return feedertest.Must(device.Site(s.Feeder, s.forecast)) }

func (s *subject) addLevel(t int, deviation, kw float64) {
	p := &s.policy
	p.Graph[t] = append(p.Graph[t], rule.Arc{Level: len(p.Graph[t])})
	p.Deviations[t] = append(p.Deviations[t], deviation)
	p.Actions[t] = append(p.Actions[t], site.Action{KW: []float64{kw}, Kvar: []float64{0}})
}

func (s *subject) action(t, level int) *site.Action { return &s.policy.Actions[t][level] }

// run sets the unit's output at each step, in the plan and at every level. It is off at zero.
func (s *subject) run(kw ...float64) {
	for t := range kw {
		s.plan.On[0][t], s.plan.KW[0][t] = site.Choose(kw[t] > 0), kw[t]
		s.answer(t, kw[t], kw[t], kw[t])
	}
}

// answer sets the unit's output at each level of a step.
func (s *subject) answer(t int, kw ...float64) {
	for level := range kw {
		s.action(t, level).KW[0] = kw[level]
	}
}

// cut takes the same from a profile at every level of the last step.
func (s *subject) cut(profile int, kw float64) {
	for level := range s.policy.Actions[steps-1] {
		action := s.action(steps-1, level)
		action.Cutbacks = append(action.Cutbacks, site.Cutback{Profile: profile, KW: kw})
	}
}

// underThePapersTerms leaves the errors to the unit.
func (s *subject) underThePapersTerms() {
	s.Grid.Settlement, s.Grid.ExtraImport, s.Grid.ExtraExport = feeder.DayAhead, 0.2, 0.3
	s.unit.RampUpKWPerH, s.unit.RampDownKWPerH = 300, 300
	for t := range steps {
		s.answer(t, 110, 150, 190)
	}
}

func (s *subject) addUp(day *site.Site) {
	energy := s.cell.InitialKWh
	for t := range steps {
		charge, discharge := s.plan.Charge[0][t], s.plan.Discharge[0][t]
		energy = energy*(1-s.cell.LossPerH) + 0.8*charge - discharge/0.8
		need := day.NetLoadAt(day.Forecast, t) + charge - discharge
		trade := need - s.plan.KW[0][t] + s.plan.Curtail[0][t] + s.plan.Curtail[1][t]
		s.plan.Energy[0][t], s.plan.Import[t], s.plan.Export[t] = energy, max(trade, 0), max(-trade, 0)
		for level, deviation := range s.policy.Deviations[t] {
			action := s.action(t, level)
			shed, curtailed := day.ShedAndCurtailed(*action)
			action.SetExchange(need + deviation - action.KW[0] - shed + curtailed - day.Bought(s.plan, t))
		}
	}
}

func (s *subject) audit(kind settings.SetKind) (float64, error) {
	day := s.day()
	if s.amend != nil {
		s.amend(day)
	}
	if s.addUp(day); s.afterwards != nil {
		s.afterwards()
	}
	if kind == settings.Days {
		return Certificate(day, s.days, s.plan, s.policy)
	}
	set := robust.Set{Centre: day.Forecast, Gamma: s.gamma}
	for i, kw := range day.Forecast {
		set.Lower, set.Upper = append(set.Lower, flat(kw[0]-s.reach[i])), append(set.Upper, flat(kw[0]+s.reach[i]))
	}
	return Certificate(day, &sets.Intervals{Layout: &day.Layout, Set: set}, s.plan, s.policy)
}
