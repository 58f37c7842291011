package replay

import (
	"fmt"
	"strings"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/settings"
)

// Promise says in a sentence what the replayed schedules' alpha means.
func (s Summary) Promise() string {
	if s.SetKind == settings.Days {
		return "Alpha is a long-run share: over many days and forecasts with errors like past days', the rule keeps the budget and the limits on at least that share of days. " +
			"It may shed load to do so, and one schedule's own chance can be lower."
	}
	return "Alpha is the confidence of each interval, not the chance that a whole day stays within budget."
}

// Promised returns the method of which the budget speaks.
func (s Summary) Promised() string {
	if s.SetKind == settings.Days {
		return evaluate.CLIGDTRule
	}
	return evaluate.CLIGDT
}

// OfLittleUse reports whether most schedules came with advice. No finding claims a win then.
func (s Summary) OfLittleUse() bool { return 2*s.AdvisedDays > s.Settled }

// promiseFindings sets what the schedules claimed against what happened.
func (s Summary) promiseFindings() []string {
	var findings []string
	if s.AdvisedDays > 0 {
		findings = append(findings, fmt.Sprintf("On %d of %s the schedule warned that it was of little use; the day's advice says what to change.",
			s.AdvisedDays, words.Count(s.Settled, "day")))
	}
	if s.SetKind == settings.Days {
		findings = append(findings, s.Inside.againstAlpha("The real day lay inside its set")...)
		findings = append(findings, s.RuleKeptBudget.againstAlpha("The rule kept the budget")...)
	} else {
		findings = append(findings, s.intervalFindings()...)
	}
	switch {
	case s.InsideFailures > 0:
		findings = append(findings, fmt.Sprintf("On %s inside the set the rule passed its bound or, under an AC power flow, a limit.",
			words.Count(s.InsideFailures, "day")))
	case s.Inside != nil && s.Inside.Held > 0:
		findings = append(findings, "No day inside its set passed its bound or, in the linear model or under an AC power flow, a limit.")
	}
	if broken := s.Methods[s.Promised()].BrokenDays; broken > 0 {
		findings = append(findings, fmt.Sprintf("On %s nothing that the plan allows could keep every limit of the linear model.", words.Count(broken, "day")))
	}
	return findings
}

// sheddingFindings speaks even if nothing was shed, since a day within its budget and limits may still cut load off.
func (s Summary) sheddingFindings(outcomes []*Outcome) (findings []string) {
	shed := func(name string) (string, bool) {
		recorded := 0
		for _, outcome := range outcomes {
			if _, known := outcome.UnservedKWh[name]; known {
				recorded++
			}
		}
		return words.Shed(s.Methods[name].UnservedKWh, s.Methods[name].UnservedDays, recorded), recorded > 0
	}
	if text, known := shed(evaluate.CLIGDTRule); known {
		if s.Methods[evaluate.CLIGDTRule].UnservedDays > 0 {
			text += fmt.Sprintf(", %d of them inside the set", s.InsideUnservedDays)
		}
		findings = append(findings, "The rule "+text+".")
	}
	if text, known := shed(evaluate.CLIGDTLive); known {
		findings = append(findings, "Live operation "+text+".")
	}
	return findings
}

func (t *Tally) againstAlpha(what string) []string {
	if t == nil {
		return nil
	}
	verdict := "That bears the claim out."
	switch {
	case t.Days == 1:
		verdict = "One day is too few to judge by."
	case t.FallsShort():
		verdict = "That falls short of the claim; --season-days or --history-days may close the gap."
	case t.Share < t.Alpha-1e-9:
		verdict = "That is below the claim, by no more than chance explains."
	}
	return []string{fmt.Sprintf("%s on %d of %s (%s), against a mean alpha of %s. %s",
		what, t.Held, words.Count(t.Days, "day"), words.Percent(t.Share), words.Percent(t.Alpha), verdict)}
}

func (s Summary) intervalFindings() []string {
	verdict := "The gap is within what chance explains."
	switch gap := s.CoverageMinusAlpha; {
	case gap == nil:
		verdict = "One day is too few to judge by."
	case gap.High < 0:
		verdict = "That falls short of the claim; a seasonal window (--season-days) may close the gap."
	case gap.Low > 0:
		verdict = "The intervals were wider than they had to be."
	}
	own := s.Methods[evaluate.CLIGDT]
	findings := []string{
		fmt.Sprintf("The intervals covered %s of the real values, against a mean alpha of %s. %s", words.Percent(s.Coverage), words.Percent(s.Alpha), verdict),
		fmt.Sprintf("CL-IGDT kept within its budget on %d of %s, and paid a penalty on %d.",
			own.Days-own.OverBudgetDays, words.Count(own.Days, "day"), own.PenaltyDays),
	}
	if s.Inside != nil && s.RuleKeptBudget != nil {
		findings = append(findings, fmt.Sprintf("The real day lay wholly inside its set on %d of %s, and the rule kept the budget on %d of %d. Intervals promise neither.",
			s.Inside.Held, words.Count(s.Inside.Days, "day"), s.RuleKeptBudget.Held, s.RuleKeptBudget.Days))
	}
	return findings
}

// costFindings says how each rival did against CL-IGDT.
func (s Summary) costFindings(currency string) []string {
	var findings []string
	for _, name := range evaluate.Rivals() {
		findings = append(findings, s.compare(evaluate.Title(name), "CL-IGDT", s.Methods[name].VersusCLIGDT, currency)...)
	}
	plan, rule := s.Methods[evaluate.CLIGDT].OverUnclippedTSSP, s.Methods[evaluate.CLIGDTRule].OverUnclippedTSSP
	if plan != nil && rule != nil {
		findings = append(findings, fmt.Sprintf("Against unclipped TSSP's mean cost, the plan's was %+.2f%% and the rule's %+.2f%%.", 100**plan, 100**rule))
	}
	return findings
}

// compare words a rival's cost less our own method's. It claims no win for schedules of little use.
func (s Summary) compare(rival, own string, gap *evaluate.Difference, currency string) []string {
	daily := func(amount float64) string { return strings.TrimSpace(s.Money(amount)+" "+currency) + " a day" }
	switch {
	case gap == nil:
	case gap.Low <= 0 && gap.High >= 0, strings.Trim(s.Money(gap.Mean), "0.") == "":
		return []string{fmt.Sprintf("%s and %s cannot be told apart on cost over these days.", rival, own)}
	case gap.High < 0:
		return []string{fmt.Sprintf("%s was cheaper than %s, by %s.", rival, own, daily(-gap.Mean))}
	case !s.OfLittleUse():
		return []string{fmt.Sprintf("%s was dearer than %s, by %s.", rival, own, daily(gap.Mean))}
	}
	return nil
}
