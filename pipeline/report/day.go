package report

import (
	"fmt"
	"io"
	"slices"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/live"
	"gridgap/pipeline/schedule"
)

// halfCent is the least difference between two amounts that shows.
const halfCent = 0.005

// Served holds the addresses of a page that is part of a site. With the zero value, a page stands alone.
type Served struct {
	// Home, Report and JSON are linked to.
	Home, Report, JSON string
	// Script keeps the page current, and tells how that goes in the element "connection".
	Script string
}

// Day writes the page of a day that is being followed, or was: what was measured and
// done, against the schedule s that was last followed, made for the feeder f.
//
// It fails with [fault.ErrInput], and writes nothing, if no step is answered or the parts do not belong together.
func Day(w io.Writer, f *feeder.Feeder, s *schedule.Schedule, progress live.Progress, served Served) error {
	r, err := newRun(f, s, nil, nil)
	if err != nil {
		return err
	}
	if n := len(progress.Steps); n == 0 || n > len(s.Times) || !progress.Steps[n-1].Time.Equal(s.Times[n-1]) {
		return fault.Input("the %s that were answered do not fit the schedule for %s", words.Count(n, "step"), s.Day)
	}
	d := &followed{run: r, steps: progress.Steps, rest: progress.Rest, now: progress.Steps[len(progress.Steps)-1]}
	p := &page{
		Kind: "The day so far", Feeder: s.Feeder, Period: longDate(s.Day), Served: served,
		Answer: d.answer(), Facts: d.facts(), Promise: d.meaning(), Warnings: d.now.Warnings, Advice: sentences(s.Advice),
	}
	if d.isOver() {
		p.Kind = "The day as it went"
	}
	p.Sections = slices.Concat([]section{d.setpoints(), d.flows(), d.budget()}, d.batteries(), d.generators(), []section{d.log()})
	return p.write(w)
}

// followed is a schedule with the steps that have been answered, of which now is the last.
type followed struct {
	*run
	steps []live.Step
	now   live.Step
	rest  live.Rest
}

func (d *followed) isOver() bool { return len(d.steps) == len(d.Times) }

// hasRest reports whether the steps to come have an expected course.
func (d *followed) hasRest() bool {
	return !d.isOver() && len(d.steps)+len(d.rest.Times) == len(d.Times)
}

func (d *followed) time() string { return d.clock(len(d.steps) - 1) }

func (d *followed) exact(amount float64) string { return money(words.Amount(amount), d.Currency) }

func (d *followed) answer() string {
	text := fmt.Sprintf("Counting the step at %s, the day has cost %s, against a budget of %s. ", d.time(), d.exact(d.now.CostSoFar), words.Amount(d.Budget))
	switch {
	case d.isOver():
		text = fmt.Sprintf("The day cost %s, against a budget of %s, and ended %s its set.", d.exact(d.now.CostSoFar), words.Amount(d.Budget), inOrOut(d.now))
	case !d.now.Inside:
		text += "It is outside its set, so no bound holds."
	case d.now.Bound == nil:
		text += "It is inside its set, but no bound is proved."
	default:
		text += fmt.Sprintf("It is inside its set, and costs at most %s if it stays there.", words.Amount(*d.now.Bound))
		// No course inside the set costs more than the bound, so this one is not.
		if d.hasRest() && d.rest.ExpectedCost > *d.now.Bound+halfCent {
			text += fmt.Sprintf(" But it is now expected to leave the set, and to cost about %s.", headline(d.rest.ExpectedCost))
		}
	}
	if d.now.RestsOnEstimates {
		text += " Some values were not measured, and all this holds only if their estimates were right."
	}
	return text
}

func inOrOut(step live.Step) string {
	if step.Inside {
		return "inside"
	}
	return "outside"
}

// exceeds reports whether an amount is over the budget by enough to show.
func (d *followed) exceeds(amount float64) bool { return amount > d.Budget+halfCent }

// budgetUsed gives a share only where one has a meaning: a site that earns has none.
func (d *followed) budgetUsed() string {
	if d.Budget <= 0 || d.now.CostSoFar < 0 {
		return "budget " + words.Amount(d.Budget)
	}
	return words.Percent(d.now.CostSoFar/d.Budget) + " of the budget"
}

func (d *followed) facts() []fact {
	var doubt string
	if d.now.RestsOnEstimates {
		doubt = "; rests on estimates"
	}
	set := fact{Label: "The set", Value: "Inside", Note: "α\u00a0=\u00a0" + alpha(d.Alpha) + doubt}
	if !d.now.Inside {
		since := len(d.steps) - 1
		for since > 0 && !d.steps[since-1].Inside {
			since--
		}
		set.Value, set.Note, set.Alarming = "Outside", "since "+d.clock(since)+doubt, true
	}
	cost := fact{Label: "Cost so far", Value: words.Amount(d.now.CostSoFar), Unit: d.Currency, Note: d.budgetUsed() + doubt}
	// Under a bound, or a budget below zero, a cost above the budget is still to be earned back.
	cost.Alarming = d.now.Bound == nil && d.Budget > 0 && d.exceeds(d.now.CostSoFar)
	if d.isOver() {
		cost.Label, cost.Alarming = "Cost of the day", d.exceeds(d.now.CostSoFar)
		return []fact{set, cost}
	}
	bound := fact{Label: "Bound now", Value: "None", Note: "nothing is proved", Alarming: true}
	if b := d.now.Bound; b != nil {
		bound.Value, bound.Unit, bound.Note, bound.Alarming = words.Amount(*b), d.Currency, "if the day stays inside"+doubt, d.exceeds(*b)
	}
	facts := []fact{set, cost, bound}
	if d.hasRest() {
		facts = append(facts, fact{
			Label: "Expected for the day", Value: words.Amount(d.rest.ExpectedCost), Unit: d.Currency,
			Note: "an estimate, not a bound", Alarming: d.exceeds(d.rest.ExpectedCost),
		})
	}
	return facts
}

func (d *followed) meaning() string {
	text := fmt.Sprintf("Step %d of %d.", len(d.steps), len(d.Times))
	if d.Revision > 0 {
		text += fmt.Sprintf(" The plan is that of revision %d.", d.Revision)
	}
	if d.Replan != nil {
		text += " " + d.replanned()
	}
	return text
}
