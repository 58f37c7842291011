package series

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/gather"
	"gridgap/pipeline/series/internal/track"
)

const (
	// historyCoverage lets a step of minute data miss a few minutes, but not a
	// step of quarter-hours miss one.
	historyCoverage = 0.9
	maxHistoryYears = 100
)

// History is the past of a feeder's series on the feeder's steps. NaN is missing.
type History struct {
	Name     string // of the table, for messages
	Location *time.Location
	Step     time.Duration
	// Times holds the start of every step in Location, from a local midnight
	// on, with none left out.
	Times []time.Time
	// Names, Actual and Forecast are in the order of the feeder's Sources.
	Names  []string
	Actual [][]float64 // [series][step], kW
	// Forecast holds past forecasts. Forecast[s] is nil if series s has none.
	Forecast [][]float64
	// Price, ImportPrice and ExportPrice are by step, and nil if not recorded.
	Price, ImportPrice, ExportPrice []float64
	// ImportLimit and ExportLimit are by step in kW, and nil if not recorded.
	ImportLimit, ExportLimit []float64
	// Warnings tells what reading assumed, averaged or dropped. For what the
	// values themselves show, see [History.Quality].
	Warnings []string

	dropped []droppedCells
	// of is the feeder whose tariff prices the past days, and nil in a history made by hand.
	of *feeder.Feeder
}

// droppedCells are the cells of one series that held no number.
type droppedCells struct {
	series string
	times  []int64
	first  string // where the earliest is, if known
}

// History puts the table on the feeder's steps, over whole local days. Finer
// data is averaged. It refuses a table that lacks one of the feeder's sources.
// If the feeder has none, and the table no price or limit, the history has no steps.
func (t *Table) History(f *feeder.Feeder) (*History, error) {
	steps, err := calendarOf(f)
	if err != nil {
		return nil, err
	}
	chosen, err := t.selectFor(f)
	if err != nil {
		return nil, err
	}
	h := &History{Name: t.name, Location: steps.zone, Step: time.Duration(f.Step), of: f}
	h.Warnings = slices.Concat(t.warnings, chosen.unusedWarning(t.name, func(series track.Track) string {
		// A day is planned on known prices, so a price's forecast beside its actual is no loss.
		if slices.Contains(limitNames, series.Name) {
			return "forecasts"
		}
		return ""
	}))
	edges, err := t.historyEdges(steps, chosen.all())
	if err != nil {
		return nil, err
	}
	if edges == nil {
		return h, nil
	}
	h.Times = steps.times(edges)
	onSteps := newAligner(steps, edges, historyCoverage)
	for _, source := range chosen.sources {
		actual, forecast := onSteps.align(source)
		if actual == nil {
			return nil, fault.Input("%s has no actual values of %s that fill a step of %s; if it has a row only when the value changes, give --readings on-change",
				t.name, source.Name, span(steps.step))
		}
		h.Names, h.Actual, h.Forecast = append(h.Names, source.Name), append(h.Actual, actual), append(h.Forecast, forecast)
		h.noteDropped(source)
	}
	for i, term := range h.terms() {
		actual, forecast := onSteps.align(chosen.terms[i])
		if *term = actual; actual == nil {
			*term = forecast
		}
		h.noteDropped(chosen.terms[i])
	}
	h.Warnings = slices.Concat(h.Warnings, onSteps.warnings(t.name), h.droppedWarning())
	return h, nil
}

func (t *Table) historyEdges(steps calendar, all []track.Track) ([]int64, error) {
	first, last, found := extent(all)
	if !found {
		return nil, nil
	}
	if err := t.checkSpan(steps, first, last, len(all)-len(absentOf(all))); err != nil {
		return nil, err
	}
	return steps.edges(steps.dateOf(first), steps.dateOf(last)), nil
}

func (t *Table) checkSpan(steps calendar, first, last int64, series int) error {
	const year = 366 * 24 * 3600
	maxHistoryCells := cells.Values.Most() // of steps times series, which one stray date can inflate
	if last-first > maxHistoryYears*year || (last-first)/steps.step*int64(series) > maxHistoryCells {
		return fault.Input("%s runs from %s to %s, which is beyond the limit of %d years and %d values on steps of %s: look for a stray date",
			t.name, clock(steps.local(first)), clock(steps.local(last)), maxHistoryYears, maxHistoryCells, span(steps.step))
	}
	return nil
}

// extent returns the earliest and the latest stamp of any series.
func extent(all []track.Track) (first, last int64, found bool) {
	first, last = math.MaxInt64, math.MinInt64
	for _, series := range all {
		if n := len(series.Times); n > 0 {
			first, last, found = min(first, series.Times[0]), max(last, series.Times[n-1]), true
		}
	}
	return first, last, found
}

func (h *History) noteDropped(series track.Track) {
	cells := droppedCells{series: series.Name}
	for i, value := range series.Actual {
		if math.IsNaN(value) {
			cells.times = append(cells.times, series.Times[i])
		}
	}
	if len(cells.times) == 0 || !track.HasValues(series.Actual) {
		return
	}
	for _, hole := range series.Holes {
		if !hole.InForecast && hole.Time == cells.times[0] {
			cells.first = " (" + hole.Place(h.Name) + ")"
		}
	}
	h.dropped = append(h.dropped, cells)
}

// droppedWarning counts the dropped cells within h.Times. It has one element or none.
func (h *History) droppedWarning() []string {
	if len(h.Times) == 0 {
		return nil
	}
	end := h.Times[len(h.Times)-1].Add(h.Step).Unix()
	var counts []string
	total := 0
	for _, cells := range h.dropped {
		if n, _ := slices.BinarySearch(cells.times, end); n > 0 {
			total += n
			counts = append(counts, fmt.Sprintf("%d of %s from %s%s", n, cells.series, clock(time.Unix(cells.times[0], 0).In(h.Location)), cells.first))
		}
	}
	if total == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%s: dropped %s with no number: %s", h.Name, gather.Count(total, "cell"), gather.List(counts))}
}

// Before returns the steps that start strictly before t. It shares h's values,
// and nothing in it, its warnings included, depends on the values from t on.
func (h *History) Before(t time.Time) *History { return h.slice(0, h.stepAt(t)) }

// stepAt returns the first step that starts at or after t.
func (h *History) stepAt(t time.Time) int {
	step, _ := slices.BinarySearchFunc(h.Times, t, time.Time.Compare)
	return step
}

func (h *History) slice(from, to int) *History {
	optional := func(values []float64) []float64 {
		if values == nil || !track.HasValues(values[from:to]) {
			return nil
		}
		return values[from:to:to]
	}
	part := *h
	part.Times = h.Times[from:to:to]
	part.Actual, part.Forecast = make([][]float64, len(h.Actual)), make([][]float64, len(h.Actual))
	for s := range h.Actual {
		part.Actual[s] = h.Actual[s][from:to:to]
	}
	for s := range h.Forecast {
		part.Forecast[s] = optional(h.Forecast[s])
	}
	for _, term := range part.terms() {
		*term = optional(*term)
	}
	stale := h.droppedWarning()
	part.Warnings = slices.DeleteFunc(slices.Clone(h.Warnings), func(w string) bool { return slices.Contains(stale, w) })
	part.Warnings = append(part.Warnings, part.droppedWarning()...)
	return &part
}
