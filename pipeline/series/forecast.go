package series

import (
	"math"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
)

// mostDaysAhead bounds [Forecast.Ahead], so that a forecast cut from a year's table stays small.
const mostDaysAhead = 7

// Forecast is one local calendar day of a feeder, complete at every step. In a
// partial one, which package forecaster completes, a row of KW or Price may be nil.
type Forecast struct {
	Day   string      `json:"day"`   // as 2006-01-02
	Times []time.Time `json:"times"` // the start of each step
	// KW is indexed [series][step], in the order of the feeder's Sources.
	KW    [][]float64 `json:"kw"`
	Price []float64   `json:"price"`
	// ImportPrice and ExportPrice, where given, replace what Price implies.
	ImportPrice []float64 `json:"import_price,omitempty"`
	ExportPrice []float64 `json:"export_price,omitempty"`
	// ImportLimit and ExportLimit, where given, lower the connection's limits, in kW.
	ImportLimit []float64 `json:"import_limit,omitempty"`
	ExportLimit []float64 `json:"export_limit,omitempty"`
	// Ahead holds the same series for the complete steps that follow the day
	// without a break, for up to a week. It may end within a day, and is nil if
	// there are none. Its Day is that of its first step.
	Ahead    *Forecast `json:"ahead,omitempty"`
	Warnings []string  `json:"warnings,omitempty"`
	// BuiltIn names the loads and plants whose forecast is gridgap's own.
	BuiltIn []string `json:"built_in,omitempty"`
	// Derived names the prices that no table gave, on a feeder whose tariff has prices.
	Derived []string `json:"derived,omitempty"`
	// Kept is set where this is the rest of a day that has begun.
	Kept *Kept `json:"-"`
}

// Kept is what no plan for the rest of a day can change.
type Kept struct {
	// SunkCost is that of the steps gone by, and of all the trade that is bought.
	SunkCost float64
	// BoughtKW is the net import that is bought for each step, or nil if the trade is still to plan.
	BoughtKW []float64
}

// forecastOf takes a row for each source and then for each of termNames, nil where absent.
func forecastOf(times []time.Time, rows [][]float64) *Forecast {
	n := len(rows) - len(termNames)
	f := &Forecast{Day: times[0].Format(time.DateOnly), Times: times, KW: rows[:n:n]}
	for i, term := range f.terms() {
		*term = rows[n+i]
	}
	return f
}

// untilGap is forecastOf for the steps before the first gap in any row, and nil if there are none.
// A row that is nil has no gap.
func untilGap(times []time.Time, rows [][]float64) *Forecast {
	for _, row := range rows {
		if gap := slices.IndexFunc(row, math.IsNaN); gap >= 0 && gap < len(times) {
			times = times[:gap]
		}
	}
	if len(times) == 0 || !slices.ContainsFunc(rows, isGiven) {
		return nil
	}
	complete := make([][]float64, len(rows))
	for s, row := range rows {
		if row != nil {
			complete[s] = slices.Clone(row[:len(times)])
		}
	}
	return forecastOf(slices.Clone(times), complete)
}

func isGiven(row []float64) bool { return row != nil }

// Table returns the forecast and the steps ahead of it as a table, for writing.
// The feeder names its series.
func (f *Forecast) Table(of *feeder.Feeder) (*Table, error) {
	names, ahead := slices.Concat(sourceNames(of), termNames), f.Ahead
	if ahead == nil {
		ahead = &Forecast{KW: make([][]float64, len(f.KW))}
	}
	if sources := len(names) - len(termNames); sources != len(f.KW) || sources != len(ahead.KW) {
		return nil, fault.Input("the forecast has %d series but feeder %s has %d", len(f.KW), of.Name, sources)
	}
	var all []Series
	times, later := slices.Concat(f.Times, ahead.Times), ahead.rows()
	for s, row := range f.rows() {
		if s < len(f.KW) || row != nil {
			all = append(all, Series{Name: names[s], Times: times, Forecast: slices.Concat(row, later[s])})
		}
	}
	table, err := NewTable("forecast for "+f.Day, all...)
	if err == nil {
		table.day = f.Day
	}
	return table, err
}

// rows is the reverse of forecastOf.
func (f *Forecast) rows() [][]float64 {
	rows := slices.Clone(f.KW)
	for _, term := range f.terms() {
		rows = append(rows, *term)
	}
	return rows
}
