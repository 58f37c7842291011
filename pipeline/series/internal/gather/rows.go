package gather

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/number"
	"gridgap/pipeline/series/internal/track"
)

// tableReader sorts the rows of one table into groups.
type tableReader struct {
	*Gatherer
	file    string
	table   cells.Table
	plan    layout.Plan
	times   timeReader
	numbers numberReader

	groups  []*group
	byKey   map[groupKey]*group
	last    *group
	fields  int
	kept    int // of the last batch's rows
	scratch bulkScratch

	empty      []string // columns with no number
	passedOver []string // rows that are not data
	// footer is what is wrong with a row of numbers that has no time. That is a
	// fault if data follows it, and otherwise the row is a footer.
	footer error
}

func newTableReader(g *Gatherer, file string, table cells.Table, plan layout.Plan) *tableReader {
	r := &tableReader{Gatherer: g, file: file, table: table, plan: plan, byKey: map[groupKey]*group{}}
	r.times = timeReader{table: table, plan: plan.Times, order: g.Order, warn: g.warn}
	r.numbers = numberReader{table: table, declared: g.Mark}
	for _, value := range plan.Values {
		r.numbers.columns = append(r.numbers.columns, value.Column)
	}
	for _, slot := range plan.Times.Slots {
		r.numbers.columns = append(r.numbers.columns, slot.Column)
	}
	return r
}

func (r *tableReader) read(batch *cells.Batch) error {
	if r.isTyped(batch) {
		return r.readTyped(batch)
	}
	for i := range batch.Rows {
		at, err := r.times.read(batch, i)
		if err != nil {
			if err = r.passOver(batch, i, err); err != nil {
				return err
			}
			continue
		}
		if r.footer != nil {
			return r.footer
		}
		into, err := r.ownerOf(batch, i)
		if err != nil {
			return err
		}
		if into.unused {
			continue
		}
		r.kept++
		into.joinChunks()
		if r.plan.Times.Slots == nil {
			err = r.addPoint(into, batch, i, at, layout.Absent)
		} else {
			err = r.addSlots(into, batch, i, at)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *tableReader) addSlots(into *group, batch *cells.Batch, i int, day moment) error {
	if r.plan.Times.Date == layout.Absent && r.plan.Times.Parts == nil && !r.hasNumber(batch, i) {
		return nil // a footer, in a table whose rows have no date to tell by
	}
	for _, slot := range r.plan.Times.Slots {
		at, err := r.times.inSlot(day, slot)
		if err == nil {
			err = r.addPoint(into, batch, i, at, slot.Column)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *tableReader) addPoint(into *group, batch *cells.Batch, i int, at moment, slotColumn int) error {
	if len(into.times) == cap(into.times) {
		into.grow(r.table.Rows * max(len(r.plan.Times.Slots), 1))
	}
	into.times, into.local, into.rows = append(into.times, at.seconds), append(into.local, at.local), append(into.rows, batch.Rows[i])
	if at.numbered {
		into.periods = append(into.periods, at.period)
	}
	if at.length > 0 || into.lengths != nil {
		into.lengths = append(into.lengths, make([]int64, len(into.times)-len(into.lengths))...)
		into.lengths[len(into.times)-1] = at.length
	}
	for _, f := range into.fields {
		c := max(f.column, slotColumn)
		value, err := r.numbers.read(batch, c, i)
		if err == nil && f.units > 0 && !math.IsNaN(value) {
			err = r.checkUnit(f, batch, i)
		}
		if err != nil {
			if err = r.reject(f, err); err != nil {
				return err
			}
		}
		if math.IsNaN(value) && len(f.holes) < track.MostHoles {
			f.holes = append(f.holes, hole{len(f.values), c, batch.Rows[i], strings.Clone(batch.Columns[c].String(i))})
		}
		if math.IsNaN(value) && batch.Columns[c].String(i) != "" {
			f.lapses = append(f.lapses, batch.Rows[i])
		}
		f.values = append(f.values, value)
	}
	return nil
}

// checkUnit refuses a row in which a field's own column of units has another than at first.
func (r *tableReader) checkUnit(f *field, batch *cells.Batch, i int) error {
	cell := unitCell(batch, f.units-1, i)
	if cell == "" || strings.EqualFold(cell, f.Unit.Text) {
		return nil
	}
	return fmt.Errorf("%s: the unit of %s changes from %s to %s; with a column of units for each series, it must stay the same",
		place(r.table, batch.Rows[i], f.units-1), f.origin, cells.Quote(f.Unit.Text), cells.Quote(cell))
}

// unitCell is empty where a cell only says that there is no value.
func unitCell(batch *cells.Batch, c, i int) string {
	if cell := batch.Columns[c].String(i); cell != "-" {
		return cell
	}
	return ""
}

// passOver decides what a row without a time is. It returns an error unless
// the row is prose, a total, or possibly a footer.
func (r *tableReader) passOver(batch *cells.Batch, i int, cause error) error {
	var unread notATimeError
	if !errors.As(cause, &unread) {
		return cause
	}
	isSummary := false
	for c := range batch.Columns {
		isSummary = isSummary || c != r.plan.Label && layout.IsSummary(batch.Columns[c].String(i))
	}
	if !isSummary && r.hasNumber(batch, i) {
		if strings.ContainsAny(unread.cell, "0123456789") || batch.Columns[unread.column].Kind != cells.Text {
			return cause
		}
		if r.footer == nil {
			r.footer = cause
		}
	}
	const listed = 100
	if len(r.passedOver) < listed {
		r.passedOver = append(r.passedOver, fmt.Sprint(batch.Rows[i]))
	}
	return nil
}

func (r *tableReader) hasNumber(batch *cells.Batch, i int) bool {
	return slices.ContainsFunc(r.numbers.columns, func(c int) bool {
		_, status := number.Parse(batch.Columns[c].String(i), number.Unknown)
		return status == number.Valid || status == number.Ambiguous
	})
}

// place names a cell for a message.
func place(table cells.Table, row int32, column int) string {
	if table.Header[column] == "" {
		return fmt.Sprintf("%s %d, column %d", table.RowWord, row, column+1)
	}
	return fmt.Sprintf("%s %d, column %s", table.RowWord, row, cells.Quote(table.Header[column]))
}
