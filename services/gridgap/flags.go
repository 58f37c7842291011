package main

import (
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/pflag"

	"gridgap/pipeline/settings"
)

// solvingFlags are the solving options. overrides holds only those that were
// given, so that the feeder file's own options show through the rest.
type solvingFlags struct {
	overrides settings.Overrides
}

func (s *solvingFlags) bind(flags *pflag.FlagSet) {
	o, d := &s.overrides, settings.Default()
	flags.Var(number(&o.BudgetMargin, d.BudgetMargin), "budget-margin", "budget as a `share` above the nominal cost")
	flags.Var(number(&o.BudgetExtra, 0), "budget-extra", "budget as an `amount` above the nominal cost")
	flags.Var(number(&o.Budget, 0), "budget", "budget as an `amount`")
	flags.Var(number(&o.Alpha, 0), "alpha", "find the cheapest plan at this `confidence`, with no budget")
	flags.Var(word(&o.Set, ""), "set", "`intervals|days`: the paper's set, or whole days (default intervals under day_ahead settlement, else days)")
	flags.Var(number(&o.Premium, d.Premium), "premium", "with days: `share` of the nominal cost that the mean cost may rise for a higher alpha")
	flags.Var(optional[settings.Duration]{&o.LookAhead, "", parseDuration, "a duration such as 12h"},
		"look-ahead", "plan on for this `time` past midnight, so that tomorrow's prices set tonight's charge")
	flags.Var(number(&o.Gamma, d.Gamma), "gamma", "with intervals: `share` of the day in which a series may sit at the edge of its interval")
	flags.Var(whole(&o.Rungs, d.Rungs), "rungs", "`number` of steps from alpha 0 to 1, a Fibonacci number")
	flags.Var(number(&o.Tolerance, d.Tolerance), "tolerance", "relative `gap` at which a rung's bounds count as met")
	flags.Var(whole(&o.Holdout, d.Holdout), "holdout", "past `days` kept for the evaluation alone")
	flags.Var(whole(&o.HistoryDays, d.HistoryDays), "history-days", "`days` of history to use")
	flags.Var(whole(&o.SeasonDays, d.SeasonDays), "season-days", "use only history within this many `days` of the planned date, in any year")
	flags.Var(optional[settings.Duration]{&o.TimeLimit, "", parseDuration, "a duration such as 30s or 5m"},
		"time-limit", "stop after this `time` with the best schedule certified so far")
	flags.Var(optional[uint64]{&o.Seed, fmt.Sprint(d.Seed), parseSeed, "a whole number from 0 up"},
		"seed", "`number` that fixes every random draw")
	flags.Var(word(&o.Algorithm, d.Algorithm), "algorithm", "`pccg|ccg`: whether cuts pass from one probe to the next")
	flags.Var(word(&o.Effort, d.Effort), "effort", "`quick|default|thorough|paper`: how hard to narrow the bracket on alpha")
	flags.Var(word(&o.Baselines, ""), "baselines", "the `methods` to compare with, such as tssp-unclipped,self-consumption, or none (default all)")
	bindSwitch(flags, &o.SpendSlack, d.SpendSlack, "spend-slack", "among the certified plans, pick the cheapest on average")
	bindSwitch(flags, &o.ACMargin, d.ACMargin, "ac-margin", "tighten the network limits until the AC check passes (default on with days)")
}

// optional is a flag that leaves its field nil until it is given.
type optional[T any] struct {
	field    **T
	fallback string // shown in the help
	parse    func(string) (T, error)
	want     string
}

func (o optional[T]) Type() string { return fmt.Sprintf("%T", *new(T)) }

func (o optional[T]) String() string {
	if *o.field == nil {
		return o.fallback
	}
	return fmt.Sprint(**o.field)
}

func (o optional[T]) Set(text string) error {
	value, err := o.parse(text)
	if err != nil {
		return fmt.Errorf("want %s", o.want)
	}
	*o.field = &value
	return nil
}

func number(field **float64, fallback float64) pflag.Value {
	parse := func(text string) (float64, error) { return strconv.ParseFloat(text, 64) }
	return optional[float64]{field, fmt.Sprint(fallback), parse, "a number such as 0.25"}
}

func whole(field **int, fallback int) pflag.Value {
	return optional[int]{field, strconv.Itoa(fallback), strconv.Atoi, "a whole number"}
}

func word[T ~string](field **T, fallback T) pflag.Value {
	return optional[T]{field, string(fallback), func(text string) (T, error) { return T(text), nil }, "a word"}
}

func bindSwitch(flags *pflag.FlagSet, field **bool, fallback bool, name, usage string) {
	value := optional[bool]{field, strconv.FormatBool(fallback), strconv.ParseBool, "true or false"}
	flags.VarPF(value, name, "", usage).NoOptDefVal = "true"
}

func parseSeed(text string) (uint64, error) { return strconv.ParseUint(text, 10, 64) }

func parseDuration(text string) (settings.Duration, error) {
	d, err := time.ParseDuration(text)
	return settings.Duration(d), err
}
