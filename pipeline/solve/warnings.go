package solve

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/accheck"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/search"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
	"gridgap/pipeline/schedule"
)

type warnings []string

func (w *warnings) add(applies bool, format string, args ...any) {
	if applies {
		*w = append(*w, fmt.Sprintf(format, args...))
	}
}

// warnings lists what an operator should know before trusting the schedule.
func (j *job) warnings(s *schedule.Schedule, nominal *search.Nominal, found *search.Result) []string {
	w, day := warnings(slices.Concat(j.Feeder.Warnings, j.Forecast.Warnings, j.notes)), nominal.Day()
	for _, store := range day.Stores {
		back := "may not charge from the grid to get back"
		if store.Recovers {
			back = "charges as fast as its power and the connection allow until it is back"
		}
		w.add(store.StartKWh < store.MinKWh[0]-tolerance.Visible, "%s %s starts at %.1f kWh, below its floor of %g kWh, and %s", store.Kind, store.Name, store.StartKWh, store.MinKWh[0], back)
	}
	w.ofPrices(day)
	const provedGap = 2e-4
	w.add(robust.Gap(nominal.Lower, nominal.Cost()) > provedGap && nominal.Cost()-nominal.Lower > 0.01,
		"the nominal cost is that of the best plan found: the true optimum may be as low as %.2f", nominal.Lower)
	w.add(s.Stopped == schedule.TimeLimit, "the time limit stopped the search: the bounds are true, but more time may give a better plan")
	if found.Days == nil {
		w.add(s.Stopped == schedule.HistoryCap && len(day.Series) > 0,
			"the budget allows more, but the history of %s supports no alpha above %.3f", j.Ladder.CapSeries, j.Ladder.Cap)
	} else {
		j.warnOfDays(&w, s, found)
	}
	w.add(s.Rule.Bound > s.Budget+tolerance.Cent, "the guarantee needs recourse that looks ahead; the real-time rule does not, and may cost up to %.2f, above the budget", s.Rule.Bound)
	w.ofCutbacks(day, s)
	if !s.AC.Passed {
		advice := "--ac-margin tightens the limits until it passes"
		if j.Settings.ACMargin {
			advice = "the AC margin ran out of rounds, time or room"
		}
		w.add(true, "%s; %s", describeBreach(j.Feeder, s.AC), advice)
	}
	return w
}

func (j *job) warnOfDays(w *warnings, s *schedule.Schedule, found *search.Result) {
	days := found.Days
	const recentDays, chance = 14, 0.002
	w.add(s.Stopped == schedule.HistoryCap, "the budget allows more, but %d counted days support no alpha above %.3f", s.DaySet.CountedDays, days.Cap)
	w.add(days.Blocked && s.Alpha >= lowAlpha, "it is the limits and not the budget that hold alpha down: on wider sets no rule was found that keeps them")
	if found.Certified == 0 {
		return
	}
	w.add(s.MeanCost != nil && *s.MeanCost > s.Budget && j.Settings.Alpha == nil,
		"by past errors the day's mean cost is above the budget, which starts from the forecast as submitted: expect it to be passed "+
			"on days outside the set, or raise it with --budget-extra")
	outside, of := j.Ladder.Days.Recently(recentDays, found.Set.(*sets.Days).Cost, days.Caps[found.Certified-1])
	w.add(distuv.Binomial{N: float64(of), P: 1 - s.Alpha}.Survival(float64(outside)-1) < chance,
		"%d of the last %d days lie outside this set, far more than its alpha allows: the history is unlike the present. "+
			"Narrow it with --history-days or --season-days, or trust alpha less", outside, of)
}

// ofPrices names the prices at which shedding load is the cheapest thing to do.
func (w *warnings) ofPrices(day *site.Site) {
	penalty := day.Penalties.ShedPerKWh
	if len(day.Loads()) == 0 {
		return
	}
	if t := slices.IndexFunc(day.Prices, func(p site.Prices) bool { return max(p.ExtraImport, p.ExtraExport) > penalty }); t >= 0 {
		w.add(true, "the price at %s is above penalties.shed_per_kwh (%g), so the rule would rather shed load than pay it; "+
			"raise the penalty if that is not meant, or check the price's unit", day.Clock(t), penalty)
	}
	for _, unit := range day.Units {
		w.add(unit.CostPerKWh > penalty, "%s %s costs more than penalties.shed_per_kwh (%g), so load is shed before it runs; is its cost per MWh?", unit.Kind, unit.Name, penalty)
	}
	perKW := 0.0
	for t := range day.Steps {
		together := 0.0
		for _, demand := range day.Demands {
			if demand.Counts[t] {
				together += demand.PerKW
			}
		}
		perKW = max(perKW, together)
	}
	w.add(perKW > penalty*day.Hours,
		"the demand charge is more than it costs to shed a kW for a step, so the rule may shed load to cut a short peak; "+
			"raise penalties.shed_per_kwh if that is not meant")
}

// ofCutbacks is frank about what the rule does as a last resort within the set.
func (w *warnings) ofCutbacks(day *site.Site, s *schedule.Schedule) {
	const settlement = "Only the paper's terms allow that: with grid.settlement: imbalance or metered it never happens"
	states := []schedule.RuleState{s.Rule.Low, s.Rule.Forecast, s.Rule.High}
	largest := func(of func(schedule.RuleState) map[string][]float64) (bus string, t int, kw float64) {
		for _, state := range states {
			for _, name := range slices.Sorted(maps.Keys(of(state))) {
				if row := of(state)[name]; floats.Max(row) > kw {
					bus, t, kw = name, floats.MaxIdx(row), floats.Max(row)
				}
			}
		}
		return bus, t, kw
	}
	w.add(s.Shedding().Steps > 0, "the real-time rule sheds load at some steps; its bound includes the penalty")
	bus, t, kw := largest(func(s schedule.RuleState) map[string][]float64 { return s.ImpossibleShedKW })
	w.add(kw > 0, "the real-time rule sheds up to %.1f kW more than bus %s has, at %s, which is impossible and cannot be done. %s", kw, bus, day.Clock(t), settlement)
	bus, t, kw = largest(func(s schedule.RuleState) map[string][]float64 { return s.SpillKW })
	w.add(kw > 0, "the real-time rule spills up to %.1f kW at bus %s, at %s: a surplus that no PV there can be turned down for. %s", kw, bus, day.Clock(t), settlement)
}

func describeBreach(f *feeder.Feeder, check *schedule.ACCheck) string {
	breach := accheck.BreachOf(f.Voltage, check.Cases...)
	var parts []string
	if breach.BelowPU >= f.Voltage.MinPU {
		parts = append(parts, "the voltage collapses")
	} else if breach.BelowPU > 0 {
		parts = append(parts, fmt.Sprintf("the voltage falls to %.4f pu against a limit of %g", f.Voltage.MinPU-breach.BelowPU, f.Voltage.MinPU))
	}
	if breach.AbovePU > 0 {
		parts = append(parts, fmt.Sprintf("the voltage rises to %.4f pu against a limit of %g", f.Voltage.MaxPU+breach.AbovePU, f.Voltage.MaxPU))
	}
	if breach.LineShare > 0 {
		parts = append(parts, fmt.Sprintf("a line carries %.1f%% of its limit", 100*(1+breach.LineShare)))
	}
	return "under an AC power flow " + strings.Join(parts, " and ")
}
