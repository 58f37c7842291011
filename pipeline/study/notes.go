package study

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gridgap/pipeline/internal/words"
)

func (r *runner) advice(s *Study, months []monthRun) []string {
	const mostOfAYear = 330
	advice := []string{}
	say := func(format string, values ...any) { advice = append(advice, fmt.Sprintf(format, values...)) }
	if s.Days < mostOfAYear {
		say("the study covers %s, and the figures for a year take the other seasons to be like them", words.Count(s.Days, "day"))
	}
	partDays := 0
	for _, m := range months {
		if len(m.run) > 0 && 4*m.covered() < 3*m.length {
			partDays += m.covered()
		}
	}
	if len(r.Feeder.DemandCharges()) > 0 && 4*partDays > s.Days {
		say("much of the study lies in parts of billing months, each of which pays a whole month's demand charge. A full month's peak is harder to hold down")
	}
	for _, size := range s.Sizes {
		var onPenalties float64
		for m, month := range size.Months {
			onPenalties += s.Without.Months[m].Penalties - month.Penalties
		}
		if math.Abs(onPenalties) > 0.005+0.01*math.Abs(size.Saving) {
			say("of the saving with %s, %s is not on a supplier's bill: it is the price that the feeder file puts on load shed and limits broken",
				size.Battery, s.estimate(onPenalties, s.Sampled()))
		}
		if days := size.Unplanned; len(days) > 0 {
			say("with %s there was no schedule on %s, so the battery rested. On %s: %s", size.Battery, words.Count(len(days), "day"), days[0].Day, days[0].Reason)
		}
		switch {
		case !size.exceeds(size.Saving, size.MostSaving):
		case s.Sampled() && !s.AllEstimated:
			say("the estimated saving with %s is above its upper limit, so the days that were run flatter it: use --every 1", size.Battery)
		case s.Sampled():
			say("the estimated saving with %s is above that of foresight, which is a fault in gridgap: trust neither", size.Battery)
		default:
			say("the saving with %s is above its upper limit, which is a fault in gridgap: trust neither", size.Battery)
		}
	}
	advice = append(advice, r.selfConsumptionAdvice(s)...)
	if days := s.Without.Unplanned; len(days) > 0 {
		say("without the new battery there was no schedule on %s, so the others rested, which adds to the saving. On %s: %s",
			words.Count(len(days), "day"), days[0].Day, days[0].Reason)
	}
	var failed []Day
	for _, m := range months {
		failed = append(failed, m.failed...)
	}
	if len(failed) > 0 {
		say("the bills leave out %s with no schedule, on which a battery may matter most. On %s, %s", words.Count(len(failed), "day"), failed[0].Day, failed[0].Reason)
	}
	if 10*len(s.Skipped) > s.Days {
		say("the bills leave out %d of the period's %d days, which may have been unlike the others", len(s.Skipped), r.days)
	}
	return advice
}

// exceeds reports whether one saving is above another by more than the solver's noise.
func (s Size) exceeds(saving, other float64) bool { return saving > other+0.005+1e-6*math.Abs(s.Bill) }

// selfConsumptionAdvice names the sizes that would have done better with no plan.
func (r *runner) selfConsumptionAdvice(s *Study) []string {
	var beaten []string
	for _, size := range s.Sizes {
		if plain := size.SelfConsumptionSaving; plain != nil && size.exceeds(*plain, size.Saving) {
			beaten = append(beaten, fmt.Sprintf("%s against %s with %s", s.estimate(*plain, s.AllEstimated), s.estimate(size.Saving, s.Sampled()), size.Battery))
		}
	}
	if beaten == nil {
		return nil
	}
	text := "plain self-consumption would have saved more than gridgap's plans: " + strings.Join(beaten, "; ")
	if r.Settings.LookAhead == 0 {
		return []string{text + ". A plan that ends at midnight keeps nothing for the next day, so try --look-ahead 24h"}
	}
	return []string{text + ". That is so even with --look-ahead, so judge such a size by what self-consumption saves"}
}

func (r *runner) assumptions(s *Study, months []monthRun) []string {
	f, without := r.Feeder, r.sites[0]
	assumed := []string{
		r.aboutSizes,
		"each day is planned on " + forecastsOf(months) + ", from the history before it, and planned again at each step from that step's readings. Prices are known a day ahead",
		fmt.Sprintf("the readings are those of the site with no battery running. The connection takes up to %.10g kW in and %.10g kW out", f.Grid.ImportKW(), f.Grid.ExportKW()),
		"each billing month starts with the battery at the least that it may end a day with. Energy left at the month's end earns nothing, and any that is missing is billed",
		"a bill holds energy, demand charges, and any fuel, wear and penalties. Fixed charges, which no battery changes, are left out",
	}
	for _, kw := range f.PeaksSoFar() {
		if kw > 0 {
			assumed = append(assumed, "each month's peaks start from zero, and not from the feeder file's peak_so_far_kw")
			break
		}
	}
	if without.isOneMeter() {
		assumed = append(assumed, "self-consumption has every battery store each surplus and cover each deficit as it comes, with no plan and no regard for targets")
	}
	if !without.needsNoPlan() {
		assumed = append(assumed, "the saving with foresight also counts what that would save on the site's other devices and its trades, and is free of "+
			"line limits, voltages and generators' starts. Here it may lie far above what any battery can add")
	}
	if s.Sampled() {
		estimated := "each size's bills, saving and payback are estimates from them. The bill with no battery and the savings of foresight and self-consumption are of all the days"
		if s.AllEstimated {
			estimated = "every bill, saving and payback is an estimate from them"
		}
		assumed = append(assumed, fmt.Sprintf("%d of the %d days were run, one in %d, and %s. "+
			"The ± is the saving's 95%% interval. Peaks and days short of supply are of the days run. --every 1 runs them all", s.DaysRun, s.Days, r.every, estimated))
	}
	if s.Price != (Price{}) {
		assumed = append(assumed, "payback is the price divided by a year's saving, with no interest, upkeep, ageing or change of tariff")
	}
	return assumed
}

func forecastsOf(months []monthRun) string {
	var builtIn, recorded bool
	for _, m := range months {
		for _, d := range m.run {
			builtIn, recorded = builtIn || len(d.forecast.BuiltIn) > 0, recorded || len(d.forecast.BuiltIn) < len(d.actual)
		}
	}
	switch {
	case builtIn && recorded:
		return "the forecasts in the history, or gridgap's own where it has none"
	case builtIn:
		return "gridgap's own forecast"
	}
	return "the forecasts in the history"
}

// warnings returns those of the inputs, and those that every day's forecast had.
func (r *runner) warnings(months []monthRun) []string {
	standing := slices.Clone(months[0].run[0].forecast.Warnings)
	for _, m := range months {
		for _, d := range m.run {
			standing = slices.DeleteFunc(standing, func(warning string) bool { return !slices.Contains(d.forecast.Warnings, warning) })
		}
	}
	inputs := slices.Concat(r.Feeder.Warnings, r.History.Warnings, r.History.Quality(r.Feeder).Warnings())
	return append(append([]string{}, inputs...), words.Besides(standing, inputs)...)
}

func (s *Study) money(amount float64) string {
	return strings.TrimSpace(sum(amount) + " " + s.Currency)
}

// estimate spells an amount of money, and says so if it comes from a sample.
func (s *Study) estimate(amount float64, sampled bool) string {
	if sampled {
		return "an estimated " + s.money(amount)
	}
	return s.money(amount)
}

// sum drops the cents of an amount that is large enough to do without them.
func sum(amount float64) string {
	if math.Abs(amount) >= 1000 {
		return words.Number(amount, 0)
	}
	return words.Number(amount, 2)
}

// Answer says in a few sentences which size does best, and which lose money.
func (s *Study) Answer() string {
	best := s.Best()
	days, saved, payback := "these "+words.Count(s.Days, "day"), s.estimate(best.Saving, s.Sampled()), "in"
	if s.Days == 1 {
		days = "this day"
	}
	if s.Sampled() {
		payback = "in an estimated"
	}
	text := fmt.Sprintf("With no battery, %s cost %s. ", days, s.estimate(s.Without.Bill, s.AllEstimated))
	switch {
	case !best.saves() && s.Sampled():
		text += "By an estimate from the days that were run, no size that was tried would have saved anything."
	case !best.saves():
		text += "No size that was tried would have saved anything."
	case best.PaybackYears != nil:
		text += fmt.Sprintf("A battery of %s would have saved %s of that, or about %s a year, and pays for itself %s %s years",
			best.Battery, saved, s.money(best.YearlySaving), payback, words.Number(*best.PaybackYears, 1))
	default:
		text += fmt.Sprintf("A battery of %s would have saved %s of that, or about %s a year", best.Battery, saved, s.money(best.YearlySaving))
	}
	switch {
	case !best.saves():
	case len(s.Sizes) == 1:
		text += "."
	case best.PaybackYears != nil:
		text += ", the soonest of the sizes tried."
	default:
		text += ", the most of the sizes tried."
	}
	for _, size := range s.Sizes {
		if size.Saving < -0.005 {
			text += fmt.Sprintf(" One of %s would have lost %s.", size.Battery, s.estimate(-size.Saving, s.Sampled()))
		}
	}
	return text
}

// Best returns the size that pays back soonest, or with no price the one that saves most.
func (s *Study) Best() Size {
	merit := func(size Size) float64 {
		if size.PaybackYears != nil {
			return 1 / *size.PaybackYears
		}
		return size.YearlySaving
	}
	best := s.Sizes[0]
	for _, size := range s.Sizes[1:] {
		if size.saves() && !best.saves() || size.saves() == best.saves() && merit(size) > merit(best) {
			best = size
		}
	}
	return best
}
