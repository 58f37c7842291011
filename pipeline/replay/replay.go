// Package replay sums up past days that were planned with only what was known
// before each, and then settled against what really happened.
package replay

import (
	"cmp"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
)

// Schema names the format of a [Replay].
const Schema = "gridgap.replay/v1"

// Replay is the record of a run of past days.
type Replay struct {
	Schema   string  `json:"schema"`
	Feeder   string  `json:"feeder"`
	Currency string  `json:"currency"`
	From     string  `json:"from"`
	To       string  `json:"to"`
	Days     []Day   `json:"days"`
	Summary  Summary `json:"summary"`
}

// Status says what became of a day.
type Status string

// The statuses.
const (
	Settled Status = "settled"
	Skipped Status = "skipped" // the history lacks part of its forecast or outcome
	Failed  Status = "failed"  // the pipeline gave no schedule or no evaluation
)

// Day is one replayed day.
type Day struct {
	Day    string `json:"day"`
	Status Status `json:"status"`
	// Reason says why a day was skipped or failed.
	Reason string `json:"reason,omitempty"`
	// Outcome is nil unless the day was settled.
	*Outcome
}

// Outcome is what a day's schedule claimed, and what came of it.
type Outcome struct {
	RunID          string           `json:"run_id"`
	Alpha          float64          `json:"alpha"`
	Stopped        schedule.Stopped `json:"stopped"`
	Budget         float64          `json:"budget"`
	NominalCost    float64          `json:"nominal_cost"`
	WorstCaseBound float64          `json:"worst_case_bound"`
	// SetKind, RuleBound and Inside are missing from days that an older version settled.
	SetKind   settings.SetKind `json:"set_kind,omitempty"`
	RuleBound *float64         `json:"rule_bound,omitempty"`
	// Inside says whether the real day lay wholly inside the set. InsideFailures is 1 if it
	// did and the rule still passed its bound, or a limit under an AC flow.
	Inside         *bool `json:"inside,omitempty"`
	InsideFailures int   `json:"inside_failures"`
	// LiveInsideFailure says the same of cl-igdt-live, and LiveACFailure that it passed a limit under an AC flow, inside or not.
	LiveInsideFailure bool `json:"live_inside_failure,omitempty"`
	LiveACFailure     bool `json:"live_ac_failure,omitempty"`
	// Coverage is the share of the day's real values that fell within their interval.
	Coverage     float64            `json:"coverage"`
	RealisedCost map[string]float64 `json:"realised_cost"`
	// These are by method too, and are missing from days that an older version settled. UnservedKWh is the
	// load shed, PeakKW the highest import with the month's so far, DemandCharge the part of the
	// cost that raising it made, and EndKWh what the batteries hold at midnight.
	UnservedKWh  map[string]float64 `json:"unserved_kwh,omitempty"`
	PeakKW       map[string]float64 `json:"peak_kw,omitempty"`
	DemandCharge map[string]float64 `json:"demand_charge,omitempty"`
	EndKWh       map[string]float64 `json:"end_kwh,omitempty"`
	// WindowPeakKW is PeakKW within the window of each demand charge that has one.
	WindowPeakKW map[string]feeder.Peaks `json:"window_peak_kw,omitempty"`
	// Penalised lists the methods that paid a penalty, OverBudget those that cost more than
	// their budget, and Broken those that could not keep every limit of the linear model.
	Penalised  []string `json:"penalised"`
	OverBudget []string `json:"over_budget"`
	Broken     []string `json:"broken,omitempty"`
	Warnings   []string `json:"warnings"`
	// Advice repeats the warnings that made the schedule of little use.
	Advice []string `json:"advice,omitempty"`
}

// Settle returns the day of a schedule, from its evaluation on the one day that
// really happened. Any other evaluation is refused with [fault.ErrInput].
func Settle(s *schedule.Schedule, e *evaluate.Evaluation) (Day, error) {
	if _, tested := e.Methods[evaluate.CLIGDT]; !tested || e.Day != s.Day || !slices.Equal(e.Days, []string{s.Day}) {
		return Day{}, fault.Input("the schedule for %s was not evaluated on that day's real outcome alone", s.Day)
	}
	outcome := &Outcome{
		RunID: s.RunID, Alpha: s.Alpha, Stopped: s.Stopped,
		Budget: s.Budget, NominalCost: s.NominalCost, WorstCaseBound: s.WorstCaseBound,
		SetKind: cmp.Or(s.SetKind, settings.Intervals), RuleBound: new(s.Rule.Bound),
		Inside: new(e.Inside == 1), InsideFailures: e.InsideFailures, Advice: slices.Clone(s.Advice),
		Coverage: e.Coverage, RealisedCost: map[string]float64{}, UnservedKWh: map[string]float64{},
		Penalised: []string{}, OverBudget: []string{}, Warnings: append([]string{}, s.Warnings...),
	}
	if len(e.Live) > 0 {
		outcome.LiveInsideFailure, outcome.LiveACFailure = e.Live[0].InsideFailure, !e.Live[0].AC.Passed
	}
	for _, name := range evaluate.AllMethods() {
		method, tested := e.Methods[name]
		if !tested {
			continue
		}
		outcome.RealisedCost[name], outcome.UnservedKWh[name] = method.TotalMean, method.UnservedKWh
		if method.PenaltyScenarios > 0 {
			outcome.Penalised = append(outcome.Penalised, name)
		}
		if method.OverBudget > 0 {
			outcome.OverBudget = append(outcome.OverBudget, name)
		}
		if method.BrokenDays > 0 {
			outcome.Broken = append(outcome.Broken, name)
		}
	}
	if e.Ledger != nil {
		outcome.enter(e.Ledger)
	}
	return Day{Day: s.Day, Status: Settled, Outcome: outcome}, nil
}

func (o *Outcome) enter(ledger *evaluate.Ledger) {
	o.PeakKW, o.DemandCharge, o.EndKWh = map[string]float64{}, map[string]float64{}, map[string]float64{}
	for name, flows := range ledger.Methods {
		o.PeakKW[name], o.DemandCharge[name] = flows.PeakKW, flows.DemandCharge
		setPeaks(&o.WindowPeakKW, name, flows.WindowPeakKW)
		o.EndKWh[name] = floats.Sum(slices.Sorted(maps.Values(flows.EndState.StorageKWh)))
	}
}

// Skip returns a day that was passed over.
func Skip(day, reason string) Day { return Day{Day: day, Status: Skipped, Reason: reason} }

// Fail returns a day on which the pipeline failed.
func Fail(day, reason string) Day { return Day{Day: day, Status: Failed, Reason: reason} }

// New puts the days in order and sums them up. They need not be consecutive.
func New(f *feeder.Feeder, days []Day) *Replay {
	r := &Replay{Schema: Schema, Feeder: f.Name, Currency: f.Currency, Days: append([]Day{}, days...)}
	slices.SortStableFunc(r.Days, func(a, b Day) int { return cmp.Compare(a.Day, b.Day) })
	if len(r.Days) > 0 {
		r.From, r.To = r.Days[0].Day, r.Days[len(r.Days)-1].Day
	}
	r.Summary = summarise(r.Days, f)
	return r
}
