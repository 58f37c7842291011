package document

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/layout"
)

// list is some rows of a document that may be a table. A row may be shorter than the header.
type list struct {
	surroundings
	header []string
	rows   [][]string
}

// surroundings are what the objects around a list say of it.
type surroundings struct {
	key   string // the nearest above it
	label string // from a field such as "name"
	unit  string
	date  string
	// units are by column, as in Open-Meteo's "hourly_units".
	units node
	// named are the units that are given by name, the nearest object's last.
	named []map[string]string
}

// within adds what an object's own fields say.
func (s surroundings) within(n node) surroundings {
	label := labelIn(n)
	s.key, s.label, s.unit = cmp.Or(n.key, s.key), cmp.Or(label, s.label), cmp.Or(s.unitNamed(n.key, label), s.unit)
	if n.kind != object || n.holdsOnly(scalar) { // A record has no list to speak of.
		return s
	}
	stated := statementIn(n)
	if s.unit = cmp.Or(stated.ofAll, s.unit); stated.byName != nil {
		s.named = append(slices.Clip(s.named), stated.byName)
	}
	for _, field := range n.children {
		if field.kind == scalar && (strings.EqualFold(field.key, "date") || strings.EqualFold(field.key, "day")) {
			s.date = field.text
		}
	}
	return s
}

// finder collects a document's lists.
type finder struct {
	lists []list
	cells int64
}

func (f *finder) add(around surroundings, lists ...list) {
	for _, l := range lists {
		l.surroundings = around
		f.lists = append(f.lists, l)
	}
}

func (f *finder) search(n node, around surroundings) error {
	switch around = around.within(n); {
	case n.holdsOnly(object) && (n.kind == array || isByTime(n)):
		l, err := f.records(n)
		if err != nil {
			return err
		}
		f.add(around, l)
	case n.kind == array && n.holdsOnly(array) && n.children[0].holdsOnly(scalar):
		f.add(around, rowsOf(n, node{}))
	case n.kind == object:
		f.add(around, columnsOf(n)...)
	}
	var units map[string]node
	for _, child := range n.children {
		if of, is := strings.CutSuffix(child.key, "_units"); is {
			if units == nil {
				units = map[string]node{}
			}
			units[of] = child
		}
	}
	namesColumns := n.at("columns").holdsOnly(scalar)
	for _, child := range n.children {
		around.units = units[child.key]
		if namesColumns && child.kind == array && child.holdsOnly(array) {
			f.add(around, rowsOf(child, n))
		} else if child.kind != scalar {
			if err := f.search(child, around); err != nil {
				return err
			}
		}
	}
	return nil
}

// isByTime reports whether an object's keys are times.
func isByTime(n node) bool {
	if n.kind != object || len(n.children) == 0 {
		return false
	}
	const shortest = len("2024-06-30") // which no id in the range of a spreadsheet's dates reaches
	key := n.children[0].key
	s, isTime := layout.ParseTime(key, 0)
	return isTime && s.HasDate && len(key) >= shortest
}

// records makes a row of each object. The fields of objects within it are columns too.
func (f *finder) records(n node) (list, error) {
	var l list
	columns, given := map[string]int{}, []int{}
	var row []string
	var flatten func(prefix string, fields []node)
	flatten = func(prefix string, fields []node) {
		for _, field := range fields {
			if field.kind == object && !isByTime(field) {
				flatten(prefix+field.key+".", field.children)
			}
			if field.kind != scalar {
				continue
			}
			c, known := columns[prefix+field.key]
			if !known {
				c, columns[prefix+field.key] = len(l.header), len(l.header)
				l.header, given = append(l.header, prefix+field.key), append(given, 0)
			}
			row = append(row, make([]string, max(c+1-len(row), 0))...)
			row[c] = field.text
			given[c]++
		}
	}
	for _, record := range n.children {
		if row = make([]string, 0, len(l.header)); n.kind == object {
			flatten("", []node{{key: layout.TimeKey, text: record.key}})
		}
		flatten("", record.children)
		l.rows, f.cells = append(l.rows, row), f.cells+int64(len(l.header))
		if len(l.header) > cells.MaxColumns {
			return l, cells.Beyond(cells.MaxColumns, "columns")
		}
		if err := cells.DocumentItems.Check(f.cells); err != nil {
			return l, err
		}
	}
	// Home Assistant gives a sensor's name and unit in its first record alone.
	for c, first := range l.rows[0] {
		if key := lastKey(l.header[c]); given[c] == 1 && (layout.NamesSeries(key) || layout.NamesUnit(key)) {
			l.setColumn(c, func(int) string { return first })
		}
	}
	return l, nil
}

func lastKey(path string) string { return path[strings.LastIndex(path, ".")+1:] }

func (l *list) setColumn(c int, cell func(row int) string) {
	for r, row := range l.rows {
		l.rows[r] = append(row, make([]string, max(c+1-len(row), 0))...)
		l.rows[r][c] = cell(r)
	}
}

func (l *list) addColumn(header string, cell func(row int) string) {
	l.header = append(slices.Clip(l.header), header)
	l.setColumn(len(l.header)-1, cell)
}

func (l *list) cell(row, c int) string {
	if row >= len(l.rows) || c >= len(l.rows[row]) {
		return ""
	}
	return l.rows[row][c]
}

func texts(n node) []string {
	all := make([]string, len(n.children))
	for i, child := range n.children {
		all[i] = child.text
	}
	return all
}

// rowsOf reads arrays in an array. Their header is the "columns" of the object
// around them, or their first row, or else they are a time and its values.
func rowsOf(n, around node) list {
	l := list{header: texts(around.at("columns"))}
	for _, row := range n.children {
		l.rows = append(l.rows, texts(row))
	}
	if index := around.at("index").children; len(index) == len(l.rows) {
		l.addColumn("index", func(row int) string { return index[row].text })
	}
	if len(l.header) > 0 {
		return l
	}
	if _, isTime := layout.ParseTime(l.cell(0, 0), 0); !isTime {
		l.header, l.rows = l.rows[0], l.rows[1:]
		return l
	}
	l.header = []string{layout.TimeKey, layout.Unnamed}
	for len(l.header) < len(l.rows[0]) {
		l.header = append(l.header, fmt.Sprint("column ", len(l.header)+1))
	}
	return l
}

// columnsOf reads an object's fields that are columns: arrays of one length, or objects with the same times as keys.
func columnsOf(n node) (found []list) {
	places := map[string]int{}
	for _, column := range n.children {
		if !column.holdsOnly(scalar) || column.kind == object && !isByTime(column) && column.children[0].key != "0" {
			continue
		}
		var keys strings.Builder
		for _, cell := range column.children {
			keys.WriteString(cell.key + "\x00")
		}
		place, known := places[keys.String()]
		if !known {
			place, places[keys.String()] = len(found), len(found)
			if found = append(found, list{rows: make([][]string, len(column.children))}); isByTime(column) {
				found[place].addColumn(layout.TimeKey, func(row int) string { return column.children[row].key })
			}
		}
		found[place].addColumn(column.key, func(row int) string { return column.children[row].text })
	}
	return found
}
