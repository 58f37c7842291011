// Package study works out what batteries of several sizes would have saved a site. Each past day is
// planned from what was known before it, followed a step at a time, and billed beside the same day with no battery.
package study

import (
	"fmt"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
)

// Schema names the format of a [Study].
const Schema = "gridgap.study/v1"

// Request is a study to run.
type Request struct {
	Feeder  *feeder.Feeder
	History *series.History
	// Weather is for the built-in forecast, and may be nil.
	Weather  *series.Table
	Settings settings.Settings
	Question
	// Price, if not zero, gives each size a payback time.
	Price Price
	// Journal, if not nil, keeps finished work. It must hold none from other inputs, settings or another Question.
	Journal Journal
	// Progress, if not nil, hears of each day as it is finished. Calls never overlap.
	Progress func(done, days int)
}

// Question says which batteries to try, and on which days.
type Question struct {
	Batteries []Battery `json:"batteries"`
	// Replace names the feeder's battery whose place each size takes. A feeder with just one need not name it.
	Replace string `json:"replace,omitempty"`
	// Bus adds each size there instead, beside the feeder's own batteries.
	Bus feeder.Bus `json:"bus,omitempty"`
	// From and To are days, as 2006-01-02. By default they take in the history's last year.
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
	// Every runs one day in so many, and scales the bills up. Zero leaves it to the amount of work.
	Every int `json:"every,omitempty"`
}

// Battery is a size to try.
type Battery struct {
	PowerKW float64 `json:"power_kw"`
	MaxKWh  float64 `json:"max_kwh"`
}

func (b Battery) String() string { return fmt.Sprintf("%.10g kW / %.10g kWh", b.PowerKW, b.MaxKWh) }

// Price is what a battery costs to buy and install.
type Price struct {
	PerKWh float64 `json:"per_kwh"`
	PerKW  float64 `json:"per_kw"`
	Fixed  float64 `json:"fixed"`
}

// Journal keeps the records from which a study resumes. It is used by several goroutines at once.
type Journal interface {
	// Read returns nil for a name that was never written.
	Read(name string) []byte
	Write(name string, record []byte) error
}

// Study is what each size would have saved.
type Study struct {
	Schema   string `json:"schema"`
	Feeder   string `json:"feeder"`
	Currency string `json:"currency"`
	From     string `json:"from"`
	To       string `json:"to"`
	// Days counts the days that the bills cover, and DaysRun those that were run, which is fewer in a sample.
	Days    int `json:"days"`
	DaysRun int `json:"days_run"`
	// A sample makes each size's bills and saving estimates. With AllEstimated, so are the
	// bills with no battery and the savings of foresight and self-consumption.
	AllEstimated bool `json:"all_estimated"`
	// Skipped holds the other days of the period. They are in no bill.
	Skipped []Day `json:"skipped"`
	// Without is the site with no such battery.
	Without Bills  `json:"without"`
	Sizes   []Size `json:"sizes"`
	Price   Price  `json:"price,omitzero"`
	// Advice says what to know before relying on the figures.
	Advice      []string `json:"advice"`
	Assumptions []string `json:"assumptions"`
	Warnings    []string `json:"warnings"`
}

// Sampled reports whether some of the days billed were not run.
func (s *Study) Sampled() bool { return s.DaysRun < s.Days }

// Day is a day on which something was amiss.
type Day struct {
	Day    string `json:"day"`
	Reason string `json:"reason"`
}

// Bills is what the site would have paid, with one battery or with none.
type Bills struct {
	Bill   float64 `json:"bill"`
	Months []Month `json:"months"`
	// UnservedDays counts the days run on which load was shed, and UnservedKWh is all that was shed on them.
	UnservedDays int     `json:"unserved_days"`
	UnservedKWh  float64 `json:"unserved_kwh"`
	// Unplanned holds the days that had no schedule, on which the battery rested.
	Unplanned []Day `json:"unplanned,omitempty"`
}

// Month is the bill for the days of one billing month.
type Month struct {
	Month string `json:"month"` // the one that it begins in, such as 2019-09
	// From is its first day, where that is not the 1st.
	From string `json:"from,omitempty"`
	Days int    `json:"days"`
	// Bill is the whole cost. Of it, DemandCharge is paid on the peaks, Penalties for load shed and
	// limits broken, and Refill for the energy that the batteries began the month with and did not end it with.
	Bill         float64 `json:"bill"`
	DemandCharge float64 `json:"demand_charge"`
	Penalties    float64 `json:"penalties"`
	Refill       float64 `json:"refill"`
	PeakKW       float64 `json:"peak_kw"`
	// LeastBill is a lower limit on Bill, for an operator who knew the whole month. Only a size has one.
	LeastBill *float64 `json:"least_bill,omitempty"`
}

// Title names the month.
func (m Month) Title() string {
	if m.From != "" {
		return "from " + m.From
	}
	return m.Month
}

// Size is what one battery would have done. A saving below zero is a loss.
type Size struct {
	Battery
	// Saving is that of live operation over the study's days. SavingError is the
	// half-width of its 95% interval, which is zero unless the days were sampled.
	Saving      float64 `json:"saving"`
	SavingError float64 `json:"saving_error"`
	// MostSaving is that of perfect foresight over each billing month, and an upper limit on the true saving, unless [Study.AllEstimated].
	MostSaving float64 `json:"most_saving"`
	// SelfConsumptionSaving is that of storing each surplus and covering each deficit as it comes, with
	// no plan. It is nil unless the site is metered, with no lines or generators.
	SelfConsumptionSaving *float64 `json:"self_consumption_saving,omitempty"`
	// YearlySaving is Saving for 365 days and twelve months' demand charges.
	YearlySaving float64 `json:"yearly_saving"`
	// Price is zero if none was given. PaybackYears is nil then, and for a battery that saves nothing.
	Price        float64  `json:"price,omitempty"`
	PaybackYears *float64 `json:"payback_years,omitempty"`
	Bills
}
