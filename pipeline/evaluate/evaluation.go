// Package evaluate tests a schedule against other planning methods on days
// that none of them has seen.
package evaluate

import (
	"slices"

	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/schedule"
)

// Schema names the format of an [Evaluation].
const Schema = "gridgap.evaluation/v1"

// The methods compared.
const (
	CLIGDT           = "cl-igdt"           // the published plan
	CLIGDTUnspent    = "cl-igdt-unspent"   // the certified plan before the slack is spent, as in the paper
	CLIGDTRule       = "cl-igdt-rule"      // the published plan run by its rule, blind to later steps
	CLIGDTLive       = "cl-igdt-live"      // the published commitment and trade, with the rest planned again at each step
	CLIGDTIntervals  = "cl-igdt-intervals" // beside a set of days, the plan that intervals would have given
	IGDT             = "igdt"              // the widest box around the forecast within the same budget
	TSSP             = "tssp"              // least mean cost over training days clipped into U(alpha)
	TSSPUnclipped    = "tssp-unclipped"    // the same over the days as they were
	Deterministic    = "deterministic"     // the nominal plan
	SelfConsumption  = "self-consumption"  // the batteries take each surplus and cover each deficit as it comes
	Idle             = "idle"              // the batteries are not used
	PerfectForesight = "perfect-foresight" // a plan made for each day, knowing it
)

// Order lists the methods that any site with intervals is tested by. [AllMethods] has the others too.
func Order() []string {
	return slices.DeleteFunc(AllMethods(), func(name string) bool {
		return name == CLIGDTLive || name == CLIGDTIntervals || name == SelfConsumption || name == Idle
	})
}

// AllMethods lists the methods as tables show them. An evaluation need not have each.
func AllMethods() []string {
	return []string{CLIGDT, CLIGDTUnspent, CLIGDTRule, CLIGDTLive, CLIGDTIntervals, IGDT, TSSP, TSSPUnclipped, Deterministic, SelfConsumption, Idle, PerfectForesight}
}

// Title returns the name of a method as people read it.
func Title(name string) string {
	switch name {
	case CLIGDT:
		return "CL-IGDT"
	case CLIGDTUnspent:
		return "CL-IGDT, slack unspent"
	case CLIGDTRule:
		return "CL-IGDT, by its rule"
	case CLIGDTLive:
		return "CL-IGDT, live"
	case CLIGDTIntervals:
		return "CL-IGDT on intervals"
	case SelfConsumption:
		return "Self-consumption"
	case Idle:
		return "Idle storage"
	case IGDT:
		return "IGDT"
	case TSSP:
		return "TSSP"
	case TSSPUnclipped:
		return "Unclipped TSSP"
	case Deterministic:
		return "Deterministic"
	case PerfectForesight:
		return "Perfect foresight"
	}
	return name
}

// Evaluation is the out-of-sample comparison of one schedule.
type Evaluation struct {
	Schema   string  `json:"schema"`
	Feeder   string  `json:"feeder"`
	Day      string  `json:"day"`
	RunID    string  `json:"run_id"`
	Revision int     `json:"revision"`
	Currency string  `json:"currency"`
	Alpha    float64 `json:"alpha"`
	Budget   float64 `json:"budget"`
	// Scenarios counts the test days, and Days names them. With none, Methods is empty.
	Scenarios int      `json:"scenarios"`
	Days      []string `json:"days"`
	// TrainingDays counts the days that TSSP and the baselines' slack steps averaged over.
	TrainingDays int `json:"training_days"`
	// IGDTDelta is the half-width of IGDT's box, as a share of the forecast.
	IGDTDelta float64 `json:"igdt_delta"`
	// IntervalsAlpha is what cl-igdt-intervals certified.
	IntervalsAlpha float64 `json:"intervals_alpha,omitempty"`
	// Inside is the share of the test days that lie wholly inside the set. On
	// InsideFailures of those the rule passed its bound, or a limit under an AC flow.
	Inside         float64 `json:"inside"`
	InsideFailures int     `json:"inside_failures"`
	// InsideUnservedDays counts those on which it shed load, which its promise allows.
	InsideUnservedDays int `json:"inside_unserved_days"`
	// Coverage is the share of the test days' values that fell within their
	// interval, leaving out intervals of no width, such as PV's at night.
	Coverage float64           `json:"coverage"`
	Methods  map[string]Method `json:"methods"`
	// AC checks the published plan on each test day: with days, as its rule runs it.
	AC *schedule.ACCheck `json:"ac,omitempty"`
	// Live holds each test day as cl-igdt-live ran it.
	Live []LiveDay `json:"live,omitempty"`
	// Ledger is nil except in a replay.
	Ledger *Ledger `json:"ledger,omitempty"`
	// Bracket holds the lower bounds of a schedule that was published without them.
	Bracket *schedule.Bracket `json:"bracket,omitempty"`
	// Findings says in plain words who won, whoever that is.
	Findings []string `json:"findings"`
	// Advice says why the test days show the schedule to be of little use, if they do.
	// No finding claims a win then, nor beside a schedule that has advice of its own.
	Advice []string `json:"advice,omitempty"`
}

// LiveDay is a test day that was followed a step at a time.
type LiveDay struct {
	Day string `json:"day"`
	// GridKW is positive on import, and StorageKW on charge.
	GridKW    []float64            `json:"grid_kw"`
	StorageKW map[string][]float64 `json:"storage_kw"`
	// ByRule counts the steps that the last rule answered, for want of a new plan.
	ByRule int             `json:"by_rule"`
	AC     schedule.ACCase `json:"ac"`
	// InsideFailure says that the day lay inside the set, and still passed the rule's bound, or a limit under an AC flow.
	InsideFailure bool `json:"inside_failure"`
}

// Method is one method's record over the test days. Energies are means a day.
type Method struct {
	FirstStageCost   float64 `json:"first_stage_cost"`
	RecourseMean     float64 `json:"recourse_mean"`
	RecourseStd      float64 `json:"recourse_std"`
	TotalMean        float64 `json:"total_mean"`
	Worst5Percent    float64 `json:"worst_5_percent"`
	PenaltyScenarios int     `json:"penalty_scenarios"`
	OverBudget       int     `json:"over_budget"`
	// BrokenDays counts the days on which no recourse could keep every limit of the linear
	// model. Their cost includes the breach, at twice the dearest penalty or price.
	BrokenDays int `json:"broken_days"`
	// UnservedDays counts the days on which load was shed, and UnservedKWh is all that was shed on them.
	UnservedDays int     `json:"unserved_days"`
	UnservedKWh  float64 `json:"unserved_kwh"`
	ShedKWh      float64 `json:"shed_kwh"`
	CurtailedKWh float64 `json:"curtailed_kwh"`
	// SpilledKWh is curtailment beyond the PV available: surplus spilled to the grid.
	SpilledKWh float64 `json:"spilled_kwh"`
	// VersusCLIGDT is this method's total cost minus CL-IGDT's, day by day.
	VersusCLIGDT Difference `json:"versus_cl_igdt"`
	// Totals holds the whole cost of each test day, in the order of Days.
	Totals []float64 `json:"totals"`
}

// Difference is a paired mean difference and its 95% interval.
type Difference struct {
	Mean float64 `json:"mean"`
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// String spells the mean with its interval.
func (d Difference) String() string { return words.Interval(d.Mean, d.Low, d.High) }
