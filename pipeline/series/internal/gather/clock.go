package gather

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gridgap/pipeline/series/internal/stamp"
	"gridgap/pipeline/series/internal/track"
)

// zone returns the zone of the table's local times, and where it comes from.
func (r *tableReader) zone() (*time.Location, string, error) {
	named := r.plan.Times.Zone
	switch {
	case r.Zone != nil:
		if named != nil && !sameOffsets(named, r.Zone) {
			r.warn("the header gives the zone as %s, but --timezone %s was used", named, r.Zone)
		}
		return r.Zone, "as given", nil
	case named != nil:
		return named, "from the header", nil
	case r.plan.Times.BadZone != nil:
		return nil, "", fmt.Errorf("in the header, %w: give --timezone", r.plan.Times.BadZone)
	case r.table.OftenUTC:
		r.warn("the INT96 stamps carry no zone and were read as UTC; if they are local times, give --timezone")
		return time.UTC, "assumed", nil
	case r.FeederZone != nil:
		return r.FeederZone, "the feeder's zone", nil
	}
	return nil, "", errors.New("the times carry no offset and the header names no zone: give --timezone, such as --timezone Europe/Berlin or --timezone UTC")
}

// spellZone adds its offsets to an abbreviation, since EST is taken to be one offset and CET two.
func spellZone(zone *time.Location) string {
	name := zone.String()
	if zone == time.UTC || strings.ContainsAny(name, "/0123456789") {
		return name
	}
	offset := func(month time.Month) string {
		return spellOffset(offsetIn(zone, time.Date(2024, month, 1, 0, 0, 0, 0, time.UTC).Unix()))
	}
	if winter, summer := offset(time.January), offset(time.July); winter != summer {
		return fmt.Sprintf("%s, which is %s and in summer %s", name, winter, summer)
	}
	return fmt.Sprintf("%s, which is %s all year", name, offset(time.January))
}

func spellOffset(seconds int) string {
	return time.Unix(0, 0).In(time.FixedZone("", seconds)).Format("UTC-07:00")
}

// offsetsSeen names the offsets of the earliest and the latest stamp, unless both are UTC.
func (t *timeReader) offsetsSeen() string {
	switch first, last := t.earliest.offset, t.latest.offset; {
	case first != last:
		return fmt.Sprintf(" (%s at first, %s at last)", spellOffset(first), spellOffset(last))
	case first != 0:
		return fmt.Sprintf(" (%s at first and at last)", spellOffset(first))
	}
	return ""
}

func sameOffsets(a, b *time.Location) bool {
	for _, month := range []time.Month{time.January, time.July} {
		if !time.Date(2024, month, 1, 0, 0, 0, 0, a).Equal(time.Date(2024, month, 1, 0, 0, 0, 0, b)) {
			return false
		}
	}
	return true
}

// stampsAreEnds decides which end of its step each stamp marks.
func (r *tableReader) stampsAreEnds(from numbering) bool {
	switch {
	case r.times.sawInterval || r.plan.Times.Starts || from.first == 1:
		return false // the table gives the starts outright
	case r.Stamps != Unstated:
		return r.Stamps == End
	case r.plan.Times.Ends:
		return true
	case r.times.saw2400 && !slices.ContainsFunc(r.groups, opensAtMidnight):
		r.warn("the times run to 24:00, so they were read as the ends of their steps; --stamps start overrides that")
		return true
	}
	return false
}

func opensAtMidnight(g *group) bool { return len(g.times) > 0 && slices.Min(g.times)%stamp.Day == 0 }

// looksLikeEnds reports whether times run from one step past a midnight to a
// midnight: on the clock that they were written by, or else on the site's.
func (r *tableReader) looksLikeEnds(g *group) bool {
	step := track.CommonGap(g.times, 0)
	if len(g.times) <= 2 || step >= stamp.Day {
		return false
	}
	first, last := slices.Min(g.times), slices.Max(g.times)
	fits := func(firstOffset, lastOffset int) bool {
		return (first+int64(firstOffset))%stamp.Day == step && (last+int64(lastOffset))%stamp.Day == 0
	}
	written := r.times.earliest.offset
	switch site := cmp.Or(r.Zone, r.FeederZone); {
	case g.local[0]:
		return fits(0, 0)
	case r.isOwnForm(), (first+int64(written))%stamp.Day == 0:
		return false
	case site != nil && fits(offsetIn(site, first), offsetIn(site, last)):
		return true
	}
	return fits(written, r.times.latest.offset)
}

func offsetIn(zone *time.Location, at int64) int {
	_, offset := time.Unix(at, 0).In(zone).Zone()
	return offset
}

// numbering is how a table counts the periods of a day.
type numbering struct {
	first int16
	step  int64 // 0 if the table has no periods
}

func (r *tableReader) numbering() (numbering, error) {
	least, most := int16(math.MaxInt16), int16(-1)
	for _, g := range r.groups {
		for _, period := range g.periods {
			least, most = min(least, period), max(most, period)
		}
	}
	if most < 0 {
		return numbering{}, nil
	}
	first := min(least, 1)
	if r.plan.Times.Hourly && most <= 25 {
		return r.hourNumbering(least, most)
	}
	for _, step := range []int64{3600, 1800, 900, 300} {
		if length := int64(most-first+1) * step; length >= 23*3600 && length <= 25*3600 {
			return numbering{first, step}, nil
		}
	}
	return numbering{}, fmt.Errorf("the periods are numbered from %d to %d, which is no whole day of hours, half-hours, quarter-hours or five minutes", least, most)
}

// hourNumbering tells hours counted from 0 from hours counted from 1.
func (r *tableReader) hourNumbering(least, most int16) (numbering, error) {
	switch {
	case least == 0, r.Stamps == Start && most < 24:
		return numbering{0, 3600}, nil
	case most >= 24, least == 1 && most == 23, r.Stamps == End, r.plan.Times.Ends:
		return numbering{1, 3600}, nil
	}
	return numbering{}, fmt.Errorf("the hours run from %d to %d, which does not show whether hour %[1]d starts or ends at %02[1]d:00: give --stamps start or --stamps end", least, most)
}

// placePeriods turns dates and period numbers into times. On the day of a
// clock change, a table either counts the periods as they pass (1 to 23, or to
// 25) or labels them by the clock, skipping or repeating one. Its highest
// number that day tells which.
func (n numbering) placePeriods(g *group, zone *time.Location) {
	highest := map[int64]int16{}
	for i, date := range g.times {
		if g.hasValue(i, func(float64) bool { return true }) {
			highest[date] = max(highest[date], g.periods[i])
		}
	}
	var keep []int
	for i, date := range g.times {
		year, month, day := time.Unix(date, 0).UTC().Date()
		opening := time.Date(year, month, day, 0, 0, 0, 0, zone).Unix()
		length := time.Date(year, month, day+1, 0, 0, 0, 0, zone).Unix() - opening
		elapsed, limit := int64(g.periods[i]-n.first)*n.step, int64(stamp.Day)
		if g.times[i] = date + elapsed; length != stamp.Day && int64(highest[date]-n.first+1)*n.step == length {
			g.times[i], g.local[i], limit = opening+elapsed, false, length
		}
		// Columns for the longest day stand empty on the others.
		if elapsed < limit || g.hasValue(i, func(float64) bool { return true }) {
			keep = append(keep, i)
		}
	}
	g.keep(keep)
}

// placeInZone makes every time of the group an instant.
func (r *tableReader) placeInZone(g *group, zone *time.Location, ends bool) error {
	placement := stamp.Place(g.times, g.local, zone, ends)
	if pair := placement.Unordered; pair != nil && g.differ(pair[0], pair[1]) {
		if r.Duplicates == Refuse {
			return fmt.Errorf("%s are both in the hour that the clocks of %s repeat on %s, and the rows are in no order that tells which came first: "+
				"add offsets, or give --duplicates first to take them as they stand",
				r.twoRows(g, pair[0], pair[1]), zone, time.Unix(g.times[pair[0]], 0).In(zone).Format(time.DateOnly))
		}
		r.warn("the rows are out of order, so the hour that the clocks repeat was taken as it stands in the table")
	}
	if placement.Skipped == nil {
		return nil
	}
	var keep []int
	for i := range g.times {
		if _, skipped := slices.BinarySearch(placement.Skipped, i); !skipped {
			keep = append(keep, i)
			continue
		}
		reading := time.Unix(g.times[i], 0).UTC().Format("2006-01-02 15:04")
		if g.hasValue(i, func(value float64) bool { return value != 0 }) {
			return fmt.Errorf("%s %d: %s does not exist in %s, whose clocks skip it. If the table ignores summer time give its --timezone, such as UTC or +01:00; if stamps mark the end of a step give --stamps end",
				r.table.RowWord, g.rows[i], reading, zone)
		}
		if g.hasValue(i, func(float64) bool { return true }) {
			r.warn("left out the zeros for %s, which the clocks of %s skip; if the table ignores summer time, give its --timezone", reading, zone)
		}
	}
	g.keep(keep)
	return nil
}
