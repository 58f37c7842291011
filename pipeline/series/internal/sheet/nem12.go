package sheet

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/unit"
)

// The kinds of record in NEM12, the Australian market's format for interval meters.
const (
	nemHeader  = "100"
	nemChannel = "200" // meter, configuration, register, suffix, stream, serial, unit, minutes
	nemDay     = "300" // date, a value for each interval, quality
	nemQuality = "400" // first interval, last interval, quality
	nemOrder   = "500"
	nemEnd     = "900"

	nemNoData = "N" // the quality of a zero that stands for no value
)

var qualityPattern = regexp.MustCompile(`^[AEFNSV]\d*$`)

// NEM12 returns a file of that format as a long table, with a series for each
// meter and suffix. It reports false for any other grid.
func NEM12(grid cells.Grid) (cells.Table, bool) {
	first, found := firstRecord(grid)
	if !found {
		return cells.Table{}, false
	}
	records := grid.Rows
	grid.Format = "NEM12, as " + grid.Format
	grid.Rows = func(yield func(cells.Row, error) bool) {
		var day meterDay
		for record, err := range records {
			if err != nil {
				yield(record, err)
				return
			}
			if record.Number < first {
				continue
			}
			if record.Cells[0] != nemQuality && !day.flush(yield) {
				return
			}
			if err := day.take(record); err != nil {
				yield(cells.Row{}, fmt.Errorf("%s %d: %w", grid.RowWord, record.Number, err))
				return
			}
		}
		day.flush(yield)
	}
	// The market keeps Brisbane's time all year.
	return grid.Table(nil, []string{"time (UTC+10)", "series", "value", "unit"}), true
}

// firstRecord returns the line on which NEM12 begins, below any title. Some
// portals leave the header record out.
func firstRecord(grid cells.Grid) (int32, bool) {
	const titleLines = 10
	for row, err := range grid.Rows {
		if err != nil || row.Number > titleLines {
			break
		}
		if _, isChannel := channelOf(row); isChannel && unit.Parse(row.Cells[7]).Kind != unit.None ||
			len(row.Cells) > 1 && row.Cells[0] == nemHeader && strings.EqualFold(row.Cells[1], "NEM12") {
			return row.Number, true
		}
	}
	return 0, false
}

type meterChannel struct {
	name, unit string
	minutes    int
}

func channelOf(record cells.Row) (meterChannel, bool) {
	if len(record.Cells) < 9 || record.Cells[0] != nemChannel {
		return meterChannel{}, false
	}
	minutes, _ := strconv.Atoi(record.Cells[8])
	return meterChannel{record.Cells[1] + " " + record.Cells[4], record.Cells[7], minutes}, minutes > 0 && 60%minutes == 0
}

// meterDay holds a channel's day until the records on its quality have passed.
type meterDay struct {
	meterChannel
	number int32
	date   string
	values []string
}

func (d *meterDay) take(record cells.Row) error {
	fields := record.Cells
	switch fields[0] {
	case nemHeader, nemOrder, nemEnd:
	case nemChannel:
		var whole bool
		if d.meterChannel, whole = channelOf(record); !whole {
			return errors.New("the 200 record gives no interval in minutes, such as 5, 15 or 30")
		}
	case nemDay:
		return d.takeValues(record)
	case nemQuality:
		if len(fields) < 4 || fields[3] != nemNoData {
			return nil
		}
		first, _ := strconv.Atoi(fields[1])
		last, _ := strconv.Atoi(fields[2])
		if first < 1 || last < first || last > len(d.values) {
			return errors.New("the 400 record names intervals that no 300 record above it has")
		}
		clear(d.values[first-1 : last])
	default:
		return fmt.Errorf("%s is not a record of NEM12", cells.Quote(fields[0]))
	}
	return nil
}

func (d *meterDay) takeValues(record cells.Row) error {
	if d.minutes == 0 {
		return errors.New("the 300 record has no 200 record above it to name its meter")
	}
	intervals := 24 * 60 / d.minutes
	quality := slices.IndexFunc(record.Cells, qualityPattern.MatchString)
	if quality != 2+intervals {
		return fmt.Errorf("the 300 record must have a date, %d values of %d minutes, and then their quality", intervals, d.minutes)
	}
	d.number, d.date, d.values = record.Number, record.Cells[1], slices.Clone(record.Cells[2:quality])
	if record.Cells[quality] == nemNoData {
		clear(d.values)
	}
	return nil
}

func (d *meterDay) flush(yield func(cells.Row, error) bool) bool {
	for i, value := range d.values {
		start := fmt.Sprintf("%s %02d:%02d", d.date, i*d.minutes/60, i*d.minutes%60)
		if !yield(cells.Row{Number: d.number, Cells: []string{start, d.name, value, d.unit}}, nil) {
			return false
		}
	}
	d.values = nil
	return true
}
