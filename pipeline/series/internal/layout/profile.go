package layout

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/number"
	"gridgap/pipeline/series/internal/stamp"
	"gridgap/pipeline/series/internal/unit"
)

// sampleRows is how many rows the kind of a column is judged on.
const sampleRows = 300

// profile counts what the first cells of a column look like.
type profile struct {
	index  int
	header string
	target Target
	isKey  bool // from a folder's name

	filled, numbers, digitFirst, units, roles int
	dates, datesWithClock, clocks             int
	offsets, dashes                           int
	fractions                                 int // numbers that are not whole
	serials                                   int // whole numbers too long or too padded to be a measure
	quantities                                int // numbers with a unit after them
	midnights                                 int // dates with the time 00:00 written out
	durations                                 int
	firstUnit                                 unit.Unit
	uncalculated                              int
	distinct                                  map[string]bool
	opensWithDate                             bool
	least, most                               float64 // of the numbers
}

func profiles(table cells.Table, sample *cells.Batch, names *Names) []*profile {
	all := make([]*profile, len(table.Header))
	profileOf := func(c int, mayBeTimes bool) *profile {
		p := &profile{
			index: c, header: table.Header[c], target: names.OfHeader(table.Header[c]), isKey: c >= len(all)-table.Keys,
			least: math.Inf(1), most: math.Inf(-1), distinct: map[string]bool{},
		}
		// Only its header tells a column of numeric times from one of values.
		numericTimes := !p.target.Wanted && (p.namesTime() || Fold(p.header) == names.time || mayBeTimes)
		for i := range min(len(sample.Rows), sampleRows) {
			p.count(sample.Columns[c].String(i), numericTimes, table.SerialEpoch)
		}
		if (p.mostly(p.serials) || namesIdentity(p.header) && p.fractions == 0) && p.repeats() && !p.target.Wanted && !cmp.Or(p.target.Unit, p.target.Inner).Readable() {
			p.numbers = 0 // a meter's number, which is a name
		}
		return p
	}
	for c := range all {
		all[c] = profileOf(c, c == 0 && table.SerialEpoch != 0)
	}
	// A workbook's first column is taken for times on trust, which a meter's number does not earn.
	hasDates := func(p *profile) bool { return p.isDates() && !asideWords.inAnyOf(p.header) }
	if table.SerialEpoch != 0 && len(all) > 1 && (all[0].offsets > 0 || len(all[0].distinct) == 1) && slices.ContainsFunc(all[1:], hasDates) {
		all[0] = profileOf(0, false)
	}
	return all
}

var (
	serialPattern   = regexp.MustCompile(`^(?:\d{12,}|0\d{4,})$`)
	quantityPattern = regexp.MustCompile(`^[\d.,' ]+(\D.*)$`)
)

func (p *profile) count(cell string, numericTimes bool, epoch int64) {
	value, status := Count(cell)
	if cell == cells.Uncalculated {
		p.uncalculated++
	}
	if status == number.Missing || cell == cells.Uncalculated {
		return
	}
	p.filled++
	p.distinct[cell] = true
	if strings.ContainsAny(cell[:1], "0123456789") {
		p.digitFirst++
	}
	if status == number.Invalid || numericTimes {
		if s, ok := ParseTime(cell, epoch); ok {
			p.countTime(s)
			return
		}
	}
	switch {
	case status == number.Valid:
		if p.numbers++; serialPattern.MatchString(cell) {
			p.serials++
		}
		p.least, p.most = min(p.least, value), max(p.most, value)
		if value != math.Trunc(value) {
			p.fractions++
		}
	case status == number.Ambiguous:
		p.numbers++
		p.fractions++
	case unit.Parse(cell).Readable():
		p.units++
		p.firstUnit = cmp.Or(p.firstUnit, unit.Parse(cell))
	case isDuration(cell):
		p.durations++
	case RoleOf(cell) != NoRole:
		p.roles++
	default:
		if NamesUnit(p.header) {
			p.firstUnit = cmp.Or(p.firstUnit, unit.Unit{Text: cell, Kind: cmp.Or(unit.Parse(cell).Kind, unit.Foreign)})
		}
		if match := quantityPattern.FindStringSubmatch(cell); match != nil && unit.Parse(match[1]).Readable() {
			p.quantities++
		}
	}
}

var quarterPattern = regexp.MustCompile(`(?i)^H(\d\d?)Q([1-4])$`)

// Count is [number.Parse] for a cell that may number a period, as H1Q1 does a day's first quarter-hour.
func Count(cell string) (float64, number.Status) {
	value, status := number.Parse(cell, number.Unknown)
	if status != number.Invalid {
		return value, status
	}
	if match := quarterPattern.FindStringSubmatch(cell); match != nil {
		hour, _ := strconv.Atoi(match[1])
		return float64(4*(hour-1) + int(match[2][0]-'0')), number.Valid
	}
	return value, status
}

func isDuration(cell string) bool {
	_, is := stamp.Duration(cell)
	return is
}

func (p *profile) countTime(s stamp.Stamp) {
	switch {
	case !s.HasDate:
		p.clocks++
	case s.Clock != 0:
		p.datesWithClock++
		fallthrough
	default:
		if p.dates++; s.HasClock && s.Clock == 0 {
			p.midnights++
		}
		p.opensWithDate = p.opensWithDate || p.filled == 1
	}
	if s.HasOffset {
		p.offsets++
	}
	if s.DashMayJoin {
		p.dashes++
	}
}

// ParseTime reads a cell that is known to be meant as a time, so may be a number.
func ParseTime(cell string, serialEpoch int64) (stamp.Stamp, bool) {
	if s, ok := stamp.Parse(cell); ok {
		return s, true
	}
	if value, status := number.Parse(cell, number.Unknown); status == number.Valid {
		return stamp.FromNumber(value, serialEpoch)
	}
	return stamp.Stamp{}, false
}

// mostly allows for footers and a few bad cells, which are dealt with row by row.
func (p *profile) mostly(count int) bool { return count > 0 && 2*count >= p.filled }

func (p *profile) namesTime() bool {
	return !p.target.Unit.Readable() && (timeWords.inAnyOf(p.header) || vagueTimeWords.coversAllOf(p.header))
}

func (p *profile) namesEnd() bool {
	return endWords.inAnyOf(p.header) && !startWords.inAnyOf(p.header)
}

// isCount reports whether the column holds whole numbers from 0 to most.
func (p *profile) isCount(most float64) bool {
	return !p.target.Wanted && !p.target.Unit.Readable() && p.mostly(p.numbers) && p.fractions == 0 && p.least >= 0 && p.most <= most
}

// isDates lets a short table have more footers than rows.
func (p *profile) isDates() bool { return p.mostly(p.dates) || p.opensWithDate && p.dates > 1 }

// repeats reports whether the column has few enough different cells to be labels.
func (p *profile) repeats() bool { return len(p.distinct) <= max(p.filled*3/4, 2) }

// isCodes reports whether a column of text holds labels such as 7-11 or 15min, and no spoilt values.
func (p *profile) isCodes() bool {
	return p.numbers == 0 && p.quantities == 0 && (p.repeats() || NamesSeries(p.header))
}

func (p *profile) isUnits() bool { return p.mostly(p.units) || NamesUnit(p.header) && p.isText() }

func (p *profile) isTime() bool { return p.isDates() || p.mostly(p.clocks) }

func (p *profile) isText() bool { return p.filled > 0 && !p.isTime() && !p.mostly(p.numbers) }
