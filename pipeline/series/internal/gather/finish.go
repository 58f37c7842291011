package gather

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/track"
)

// finish settles the times and units of every group, and hands on its fields as pieces.
func (r *tableReader) finish() error {
	if len(r.groups) == 0 {
		return cmp.Or(r.footer, layout.ErrEmpty)
	}
	r.groups = slices.DeleteFunc(r.groups, func(g *group) bool { return g.unused })
	r.eachGroup((*group).joinChunks)
	r.note("%s, %s", r.table.Format, r.plan.Form())
	periods, err := r.numbering()
	if err != nil {
		return err
	}
	ends := r.stampsAreEnds(periods)
	zone, err := r.describeTimes(ends)
	if err != nil {
		return err
	}
	r.settleTerms()
	r.leaveOutOtherMeasures()
	if err := r.nameOnlySeries(); err != nil {
		return err
	}
	units := r.newConverter()
	r.settleReadings()
	if err := units.joinUnits(); err != nil {
		return err
	}
	earlier := len(r.pieces)
	for _, g := range r.groups {
		if periods.step != 0 {
			periods.placePeriods(g, zone)
		}
		if err := r.settleTimes(g, zone, ends); err != nil {
			return err
		}
		for _, part := range r.splitSparse(g) {
			if err := r.settleValues(part, units, zone, ends); err != nil {
				return err
			}
		}
	}
	units.describe()
	r.describeLeftOut()
	own, err := r.settleTwins(r.pieces[earlier:])
	r.pieces = r.pieces[:earlier+len(own)]
	return err
}

// describeTimes returns the zone of the local times, or nil if there are none.
func (r *tableReader) describeTimes(ends bool) (*time.Location, error) {
	var headers []string
	for _, c := range r.plan.Times.Columns() {
		headers = append(headers, cells.Quote(r.table.Header[c]))
	}
	if r.plan.Times.Slots != nil {
		headers = append(headers, "the header")
	}
	edge := "start"
	if ends {
		edge = "end"
	}
	if !slices.ContainsFunc(r.groups, func(g *group) bool { return slices.Contains(g.local, true) }) {
		r.note("times from %s, with their own offsets%s, at the %s of each step", List(headers), r.times.offsetsSeen(), edge)
		return nil, nil
	}
	zone, source, err := r.zone()
	if err == nil {
		r.note("times from %s, in %s (%s), at the %s of each step", List(headers), spellZone(zone), source, edge)
	}
	return zone, err
}

func (r *tableReader) settleTimes(g *group, zone *time.Location, ends bool) error {
	var misplaced error
	hint := ""
	if !ends && g.hasMeans() && r.Stamps == Unstated && !r.times.sawInterval && !r.plan.Times.Starts && r.looksLikeEnds(g) {
		hint = "the stamps look like the ends of steps, for which give --stamps end; or else "
		r.warn("the stamps run from one step past midnight to midnight: if they mark the end of each step, give --stamps end")
	}
	if zone != nil {
		misplaced = r.placeInZone(g, zone, ends)
	}
	// Rows of several series also jumble the hour that the clocks repeat, so they are parted first.
	if err := cmp.Or(r.splitClash(g), misplaced); err != nil {
		return err
	}
	return r.putInOrder(g, zone, hint)
}

func (r *tableReader) settleValues(g *group, units *converter, zone *time.Location, ends bool) error {
	if len(g.times) == 0 {
		return nil
	}
	// A counter's or a log's stamps are instants, and so have no end or start.
	steps, starts := stepsOf(g.times, r.FeederStep, ends), g.times
	if ends && g.hasMeans() {
		if steps[0].Step == 0 {
			return errNoStep
		}
		starts = slices.Clone(g.times)
		for _, run := range steps {
			for i := run.From; i < run.To; i++ {
				starts[i] -= run.Step
			}
		}
	}
	own := r.ownSteps(g, zone, steps)
	if units.statesSteps = own != nil && !ends; units.statesSteps {
		steps = own
	}
	for _, f := range g.fields {
		if f.err == nil && (f.Wanted || track.HasValues(f.values)) {
			if err := r.reject(f, r.addPiece(g, f, units, starts, steps)); err != nil {
				return err
			}
		} else if f.err == nil && r.plan.Label == layout.Absent {
			r.empty = append(r.empty, f.origin)
		}
		if f.err != nil {
			r.tell("left out %s, which was not asked for and cannot be read: %v", f.origin, f.err)
		}
	}
	return nil
}

func (r *tableReader) addPiece(g *group, f *field, units *converter, starts []int64, steps []track.Run) error {
	err := units.convert(f, g.times, steps)
	var p piece
	switch {
	case err != nil:
	case f.reading != Means:
		p = r.logOf(g, f)
	case units.statesSteps:
		p, err = r.spread(r.pieceOf(starts, f), steps)
	default:
		p = r.pieceOf(starts, f)
	}
	if err == nil {
		r.pieces = append(r.pieces, p)
	}
	return err
}

var errNoStep = errors.New("one row does not show how long a step is, which an energy or a stamp at the end needs: give --feeder")

// stepsOf returns the length of each point's step. Where the cadence changes,
// a stamp that ends a step belongs to the run before it.
func stepsOf(times []int64, fallback int64, ends bool) []track.Run {
	runs := track.Cadence(times, fallback)
	for i := 1; ends && i < len(runs); i++ {
		runs[i-1].To++
		runs[i].From++
	}
	return runs
}

func (r *tableReader) pieceOf(times []int64, f *field) piece {
	p := piece{Target: f.Target, origin: f.origin, reading: f.reading, times: times, values: f.values}
	p.text, p.twin, p.termRoles, p.isPrice = f.text, f.twin, f.termRoles, r.isPrice(f)
	prefix := ""
	if r.file != "" {
		p.origin, prefix = f.origin+" of "+r.file, r.file+", "
	}
	if !f.Wanted && !p.isPrice && r.Selective || f.reading != Means {
		return p
	}
	if r.table.Holes != nil {
		p.holes = slices.DeleteFunc(slices.Clone(r.table.Holes[f.Series]), func(h track.Hole) bool { return h.InForecast != (f.Role == layout.Forecast) })
		return p
	}
	for _, h := range f.holes {
		if !math.IsNaN(f.values[h.point]) {
			continue // another row filled it
		}
		text := "empty"
		if h.text != "" {
			text = cells.Quote(h.text)
		}
		p.holes = append(p.holes, track.Hole{
			Time: times[h.point], InForecast: f.Role == layout.Forecast, File: r.Name, Where: prefix + place(r.table, h.row, h.column), Text: text,
		})
	}
	return p
}

func (r *tableReader) describeLeftOut() {
	others := slices.Clone(r.plan.Ignored)
	for _, header := range r.table.Unread {
		others = append(others, cells.Quote(header))
	}
	if others != nil {
		r.tell("left out what is neither a time nor a series: %s", ListAll(others))
	}
	if r.plan.SpareTimes != nil {
		r.tell("left out the other columns of times: %s", ListAll(r.plan.SpareTimes))
	}
	if r.empty != nil {
		r.tell("left out what is empty: %s", ListAll(r.empty))
	}
	if r.passedOver == nil {
		return
	}
	message := fmt.Sprintf("left out what has no time: %s %s", r.table.RowWord, List(r.passedOver))
	if r.footer != nil {
		r.warn("%s, taken for a footer", message)
	} else {
		r.note("%s", message)
	}
}
