package report

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/schedule"
)

const (
	intervalsCaveat = "α is not the probability that a whole day stays within the budget. " +
		"Most days leave some interval at some step, so how often the budget holds has to be measured."
	daysCaveat = "It does not cover errors unlike the history's, prices other than those given, a device that fails, or a step at which the rule is not followed. " +
		"Outside the set the cost has no bound."
)

// opening is the top of a run's page: the answer, in words and in figures.
func (r *run) opening() *page {
	p := &page{Kind: "Day-ahead schedule", Feeder: r.Feeder, Period: longDate(r.Day), Answer: r.answer(), Facts: r.facts()}
	p.Promise, p.Caveat = r.meaning()
	if r.Replan != nil {
		p.Kind = "Schedule, replanned during its day"
		p.Answer += " " + r.replanned()
	}
	p.Advice = sentences(r.advice())
	p.Warnings = words.Besides(r.Warnings, r.Advice)
	return p
}

// advice returns the schedule's, then the evaluation's.
func (r *run) advice() []string {
	if r.evaluation == nil {
		return r.Advice
	}
	return slices.Concat(r.Advice, r.evaluation.Advice)
}

func (r *run) meaning() (promise, caveat string) {
	switch {
	case r.isCertain():
		return r.Promise(), ""
	case r.DaySet == nil:
		return fmt.Sprintf("%s Judging by the history, at least %s of load and PV values fall inside their own in the long run. "+
			"The cost is guaranteed for any day inside them on which each series uses at most Γ\u00a0=\u00a0%s%% of its room to deviate.",
			r.Promise(), words.Percent(r.Alpha), words.Number(100*r.Gamma, 0)), intervalsCaveat
	}
	promise = fmt.Sprintf("%s The set takes its shape from %s, and α is a cautious count over %s.",
		r.Promise(), words.Count(r.DaySet.FittedDays, "past day"), words.Count(r.DaySet.CountedDays, "day"))
	if r.hasNetwork() {
		return promise, daysCaveat + " The network's limits are proved in a linear model, and tested by an AC power flow."
	}
	return promise, daysCaveat
}

func (r *run) facts() []fact {
	facts := []fact{
		{Label: "Confidence reached, α", Value: alpha(r.Alpha), Note: r.bracket(), Alarming: len(r.advice()) > 0},
		{Label: "Cost guaranteed", Value: words.Amount(r.WorstCaseBound), Unit: r.Currency, Note: "for every day in the set"},
		{Label: "Budget", Value: words.Amount(r.Budget), Unit: r.Currency, Note: "nominal cost " + headline(r.NominalCost)},
	}
	if r.isCertain() {
		facts = []fact{{Label: "Cost of the day", Value: words.Amount(r.WorstCaseBound), Unit: r.Currency, Note: "below zero, the site earns"}}
	} else if tested, ok := r.tested(); ok {
		facts = append(facts, fact{
			Label: "Test days within budget", Value: strconv.Itoa(r.evaluation.Scenarios - tested.OverBudget), Alarming: len(r.evaluation.Advice) > 0,
			Unit: fmt.Sprintf("of %d", r.evaluation.Scenarios), Note: "at a mean cost of " + headline(tested.TotalMean),
		})
	}
	if r.StoredValue != 0 {
		facts = append(facts, fact{Label: "Value left in storage", Value: words.Amount(r.StoredValue), Unit: r.Currency, Note: "not cash, and in no cost here"})
	}
	if cases := r.acCases(); len(cases) > 0 && r.hasNetwork() {
		all := summarise("", cases)
		span := fmt.Sprintf("%s to %s pu", lowestVoltage(all), perUnit(all.MaxVoltagePU))
		if !all.Passed {
			span += fmt.Sprintf(", in %d of %d cases", breaches(cases), len(cases))
		}
		facts = append(facts, fact{Label: "AC power flow", Value: verdict(all.Passed), Alarming: !all.Passed, Note: span})
	}
	return facts
}

func (r *run) answer() string {
	bound := money(words.Amount(r.WorstCaseBound), r.Currency)
	if r.isCertain() {
		return "This plan costs " + bound + "."
	}
	text := "This plan costs at most " + bound
	if r.Provenance.Settings.Alpha == nil && len(r.advice()) == 0 {
		text += ", within its budget,"
	}
	switch {
	case r.Alpha == 0:
		text += " only if the forecast comes true: no confidence above α\u00a0=\u00a00 was certified."
	case r.DaySet != nil && r.Replan != nil:
		text += fmt.Sprintf(" if its rule is followed and the rest of the day lies in a set that holds it with a chance of at least α\u00a0=\u00a0%s.", alpha(r.Alpha))
	case r.DaySet != nil:
		text += fmt.Sprintf(" if its rule is followed and the day lies in a set that holds whole days with a chance of at least α\u00a0=\u00a0%s.", alpha(r.Alpha))
	default:
		text += fmt.Sprintf(" as long as load and PV stay in the set of confidence α\u00a0=\u00a0%s.", alpha(r.Alpha))
	}
	if r.Stopped == schedule.TimeLimit {
		text += " The time limit stopped the search, so a better plan may exist."
	}
	if tested, ok := r.tested(); ok {
		text += fmt.Sprintf(" Tested on past days that it had not seen, it kept within the budget on %d of %d.",
			r.evaluation.Scenarios-tested.OverBudget, r.evaluation.Scenarios)
		if rule, followed := r.evaluation.Methods[evaluate.CLIGDTRule]; followed {
			text += fmt.Sprintf(" Its rule %s.", words.Shed(rule.UnservedKWh, rule.UnservedDays, r.evaluation.Scenarios))
		}
	} else if r.PastDays != nil {
		text += fmt.Sprintf(" On past days, %s.", r.PastDays)
	}
	return text
}

func (r *run) bracket() string {
	switch {
	case r.Provenance.Settings.Alpha != nil:
		return "fixed by --alpha"
	case r.Stopped == schedule.Premium:
		return "more would raise the mean cost"
	case r.AlphaUpper != nil:
		return alpha(*r.AlphaUpper) + " is proved out of reach"
	case r.Stopped == schedule.HistoryCap:
		return "all that the history supports"
	case r.BracketFollows:
		return "lower bounds follow with the evaluation"
	}
	return "nothing higher was ruled out"
}

// promised returns the method of which the budget speaks: with days, the rule itself.
func (r *run) promised() string {
	if r.DaySet != nil {
		return evaluate.CLIGDTRule
	}
	return evaluate.CLIGDT
}

// tested returns that method's record on the test days, if it has one.
func (r *run) tested() (evaluate.Method, bool) {
	if r.evaluation == nil || r.evaluation.Scenarios == 0 {
		return evaluate.Method{}, false
	}
	method, ok := r.evaluation.Methods[r.promised()]
	return method, ok
}

func (r *run) provenance() section {
	from, s := r.Provenance, r.Provenance.Settings
	t, revision := &table{Prose: true}, ""
	if r.Revision > 0 {
		revision = strconv.Itoa(r.Revision)
	}
	set := fmt.Sprintf("intervals, Γ %g", r.Gamma)
	if r.DaySet != nil {
		set = fmt.Sprintf("days, premium %g", s.Premium)
	}
	for _, entry := range [][2]string{
		{"Run", r.RunID},
		{"Revision", revision},
		{"Settlement", string(r.terms())},
		{"Set", set},
		{"Search", fmt.Sprintf("%s, %s effort, %d rungs, tolerance %g", s.Algorithm, s.Effort, s.Rungs, s.Tolerance)},
		{"History", fmt.Sprintf("history-days %d, season-days %d, holdout %d, seed %d", s.HistoryDays, s.SeasonDays, s.Holdout, s.Seed)},
		{"Feeder SHA-256", from.FeederSHA256},
		{"History SHA-256", from.HistorySHA256},
		{"Forecast SHA-256", from.ForecastSHA256},
		{"gridgap", from.Gridgap},
		{"HiGHS", from.HiGHS},
		{"Time zones", from.TZData},
	} {
		if entry[1] != "" {
			t.Rows = append(t.Rows, row{Name: entry[0], Cells: entry[1:]})
		}
	}
	return section{ID: "provenance", Title: "Provenance", Blocks: []block{{Table: t}}}
}

func longDate(day string) string {
	date, err := time.Parse(time.DateOnly, day)
	if err != nil {
		return day
	}
	return date.Format("Monday 2 January 2006")
}
