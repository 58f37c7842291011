package evaluate

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/schedule"
)

// cent is the least difference in cost worth a finding.
const cent = 0.005

// Rivals lists the methods that a finding sets against CL-IGDT: those that could be run instead.
func Rivals() []string {
	return []string{CLIGDTIntervals, IGDT, TSSP, TSSPUnclipped, Deterministic, SelfConsumption, Idle}
}

// promised returns the method of which the schedule's budget speaks.
func promised(s *schedule.Schedule) string {
	if s.DaySet != nil {
		return CLIGDTRule
	}
	return CLIGDT
}

// advice says why the test days show the schedule to be of little use, if they do.
func (e *Evaluation) advice(s *schedule.Schedule) []string {
	const fewestDays, chance = 5, 0.001
	held := e.Scenarios - e.Methods[promised(s)].OverBudget
	unlikely := s.DaySet != nil && distuv.Binomial{N: float64(e.Scenarios), P: s.Alpha}.CDF(float64(held)) < chance
	if e.Scenarios < fewestDays || 2*held >= e.Scenarios && !unlikely {
		return nil
	}
	change := "Raise it with --budget-margin or --budget-extra"
	switch {
	case unlikely:
		change = "That is fewer than alpha allows, so the history's days are not alike: try --season-days or --history-days"
	case s.Settlement == feeder.DayAhead && 2*e.Methods[CLIGDT].PenaltyScenarios > e.Scenarios:
		change = "Most days paid a penalty, as the paper's terms do not let the grid take a forecast error. " +
			"If this site's does, set grid.settlement to metered or imbalance"
	}
	return []string{fmt.Sprintf("the budget held on only %d of %d test days. %s", held, e.Scenarios, change)}
}

// findings says how each baseline did against CL-IGDT, and how often the promises held.
func (e *Evaluation) findings(s *schedule.Schedule) []string {
	own := e.Methods[CLIGDT]
	var cheaper, dearer, level, safer []string
	for _, name := range Rivals() {
		m, tested := e.Methods[name]
		switch {
		case !tested:
			continue
		case m.VersusCLIGDT.High < -cent:
			cheaper = append(cheaper, Title(name))
		case m.VersusCLIGDT.Low > cent:
			dearer = append(dearer, Title(name))
		default:
			level = append(level, Title(name))
		}
		if m.Worst5Percent < own.Worst5Percent-cent && e.Scenarios > 1 {
			safer = append(safer, Title(name))
		}
	}
	var findings []string
	say := func(format string, names []string) {
		if len(names) > 0 {
			findings = append(findings, fmt.Sprintf(format, strings.Join(names, ", ")))
		}
	}
	for _, advice := range e.Advice {
		findings = append(findings, "Before you rely on this: "+advice+".")
	}
	say("CL-IGDT loses on mean cost to: %s.", cheaper)
	if len(e.Advice)+len(s.Advice) == 0 {
		say("CL-IGDT wins on mean cost against: %s.", dearer)
	}
	say("CL-IGDT cannot be told apart on mean cost from: %s.", level)
	say("CL-IGDT's worst 5%% of days cost more than those of: %s.", safer)
	return slices.Concat(findings, e.promiseFindings(s))
}

func (e *Evaluation) promiseFindings(s *schedule.Schedule) []string {
	if s.Alpha == 1 && len(s.Set) == 0 {
		return []string{"With no load or PV nothing is uncertain, so the day has one outcome."}
	}
	kept := e.Methods[promised(s)]
	finding := fmt.Sprintf("The budget held on %d of %d days. The intervals covered %.1f%% of the values, for an alpha of %.3f.",
		e.Scenarios-kept.OverBudget, e.Scenarios, 100*e.Coverage, e.Alpha)
	if s.DaySet != nil {
		finding = fmt.Sprintf("By the rule the budget held on %d of %d days, and %d lay wholly inside the set, for an alpha of %.3f.",
			e.Scenarios-kept.OverBudget, e.Scenarios, int(math.Round(e.Inside*float64(e.Scenarios))), e.Alpha)
	}
	if _, tested := e.Methods[IGDT]; tested {
		finding += fmt.Sprintf(" IGDT reached ±%.1f%%.", 100*e.IGDTDelta)
	}
	if _, tested := e.Methods[CLIGDTIntervals]; tested {
		finding += fmt.Sprintf(" Intervals reached an alpha of %.3f each.", e.IntervalsAlpha)
	}
	findings := append([]string{finding}, e.sheddingFindings()...)
	if e.InsideFailures > 0 {
		findings = append(findings, fmt.Sprintf("On %s inside the set the rule passed its bound or, under an AC power flow, a limit.", words.Count(e.InsideFailures, "day")))
	}
	if kept.BrokenDays > 0 {
		findings = append(findings, fmt.Sprintf("On %s nothing that the plan allows could keep every limit of the linear model.", words.Count(kept.BrokenDays, "day")))
	}
	if len(e.AC.Buses) != 1 {
		findings = append(findings, fmt.Sprintf("AC check on these days: %s.", e.AC))
	}
	return findings
}

// sheddingFindings speaks even if nothing was shed, since a day within its budget and limits may still cut load off.
func (e *Evaluation) sheddingFindings() []string {
	rule, tested := e.Methods[CLIGDTRule]
	if !tested {
		return nil
	}
	finding := "The rule " + words.Shed(rule.UnservedKWh, rule.UnservedDays, e.Scenarios)
	if rule.UnservedDays > 0 {
		finding += fmt.Sprintf(", %d of them inside the set", e.InsideUnservedDays)
	}
	return []string{finding + "."}
}
