package document

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/stamp"
)

var (
	jsonPattern = regexp.MustCompile(`^\s*(?:(?://|\x60{3}).*\s*)?(?:\{|\[\s*[\[\]{])`)
	xmlPattern  = regexp.MustCompile(`^\s*<(?:[?!]|[\w:.-]+(?:\s+[\w:]+=|>\s*<))`)
	htmlPattern = regexp.MustCompile(`(?i)<(?:!doctype )?html\b`)
)

// Opens reports whether text that begins with head is JSON or XML.
func Opens(head []byte) bool { return jsonPattern.Match(head) || xmlPattern.Match(head) }

// Tables returns the tables of a document in UTF-8. only, if set, is the key of the one list to read.
func Tables(data []byte, only string, names *layout.Names) ([]cells.Table, error) {
	format, root, lists, err := listsIn(data)
	if err != nil {
		return nil, err
	}
	d := document{format: format, title: zoneIn(root), names: names, times: map[string]int{}}
	found := d.timed(lists)
	if found == nil {
		return nil, fmt.Errorf("the %s has no list of records with a time and a number; it begins %s", format, cells.Quote(strings.Join(strings.Fields(string(data[:min(len(data), 400)])), " ")))
	}
	found, leftOut := choose(found, only)
	if found == nil {
		return nil, fmt.Errorf("no list is named %q, which --sheet gives; there are %s", only, strings.Join(leftOut, ", "))
	}
	tables, err := d.join(found)
	stated := unitsAnywhere(root, false, nil)
	for i := range tables {
		tables[i].StatedUnits = stated
	}
	if err == nil && leftOut != nil {
		tables[0].Format += fmt.Sprintf(" (without %s, for which give --sheet)", strings.Join(leftOut[:min(len(leftOut), 6)], ", "))
	}
	return tables, err
}

func listsIn(data []byte) (format string, root node, lists []list, err error) {
	head := data[:min(len(data), 512)]
	switch {
	case jsonPattern.Match(head):
		format = "JSON"
		root, err = parseJSON(data)
	case htmlPattern.Match(head):
		err = errors.New("a web page, not a table: the download may have needed a login")
	default:
		format = "XML"
		root, err = parseXML(data)
	}
	switch {
	case err != nil:
	case format == "XML" && strings.HasSuffix(root.key, "_MarketDocument"):
		format = "ENTSO-E XML"
		lists, err = marketSeries(root)
	case format == "XML" && root.all("IntervalReading") != nil:
		format = "Green Button XML"
		lists, err = intervalReadings(root)
	default:
		if format == "XML" {
			root = root.asJSON()
		}
		var f finder
		err = f.search(node{kind: object, children: []node{root}}, surroundings{})
		lists = f.lists
	}
	return format, root, lists, err
}

// zoneIn returns the zone that a document gives for times with no offset, as a
// title would. An offset goes first, since Open-Meteo keeps one across a clock change.
func zoneIn(root node) []string {
	for _, field := range root.all("utc_offset_seconds") {
		if seconds, err := strconv.Atoi(field.text); err == nil {
			sign := map[bool]string{false: "+", true: "-"}[seconds < 0]
			seconds = max(seconds, -seconds)
			return []string{fmt.Sprintf("UTC%s%02d:%02d", sign, seconds/3600, seconds/60%60)}
		}
	}
	for _, key := range []string{"timezone", "time_zone", "timeZone", "tz"} {
		for _, field := range root.all(key) {
			return []string{field.text}
		}
	}
	return nil
}

type document struct {
	format string
	title  []string
	names  *layout.Names
	// times holds the column of dates under each header that was tried.
	times map[string]int
}

// timedList is a list that is a table.
type timedList struct {
	list
	span
}

// span is the times of a list's earliest and latest rows.
type span struct{ first, last int64 }

func (s span) compare(other span) int { return cmp.Compare(s.first, other.first) }

// overlaps lets a list begin at the time with which another ends.
func (s span) overlaps(other span) bool {
	return s.first == other.first || s.first < other.last && other.first < s.last
}

func (l list) shape() string { return strings.Join(slices.Sorted(slices.Values(l.header)), "\x00") }

func (d document) table(l list) cells.Table {
	return cells.Grid{
		Dialect: cells.Dialect{
			Format: d.format, RowWord: "record", PointDecimal: true,
			IsNumber: func(row int32, c int) bool { return !strings.Contains(l.cell(int(row)-1, c), ",") },
		},
		Sheet: d.format, // whose cells, like a sheet's, cannot slide
		Rows: func(yield func(cells.Row, error) bool) {
			for r, row := range l.rows {
				if !yield(cells.Row{Number: int32(r + 1), Cells: row}, nil) {
					return
				}
			}
		},
	}.Table(d.title, l.header)
}

// timed keeps the lists that have a time and values.
func (d document) timed(lists []list) (found []timedList) {
	for _, l := range lists {
		if len(l.header) < 2 || len(l.rows) == 0 {
			continue
		}
		c, isTable := d.timesOf(l)
		if !isTable && l.date != "" {
			l.addColumn("date", func(int) string { return l.date })
			c, isTable = d.timesOf(l)
		}
		if !isTable {
			continue
		}
		one := timedList{l, span{math.MaxInt64, math.MinInt64}}
		for r := 0; r < len(l.rows) && c != layout.Absent; r++ {
			if s, isTime := layout.ParseTime(l.cell(r, c), 0); isTime {
				midnight, _ := s.Midnight(stamp.UnknownOrder)
				at := midnight + int64(s.Clock-s.Offset)
				one.first, one.last = min(one.first, at), max(one.last, at)
			}
		}
		found = append(found, one)
	}
	return found
}

func (d document) timesOf(l list) (column int, isTable bool) {
	const noTable = layout.Absent - 1
	header := strings.Join(l.header, "\x00")
	column, tried := d.times[header]
	if !tried {
		column = noTable
		table := d.table(l)
		for sample, err := range table.Batches {
			var plan layout.Plan
			if err == nil {
				plan, err = layout.Infer(table, sample, d.names)
			}
			if err == nil {
				column = plan.Times.Date
			}
			break
		}
		d.times[header] = column
	}
	return column, column != noTable
}

// isSparse reports whether a list's rows are hours apart, as those of a summary are.
func (l timedList) isSparse() bool { return l.last-l.first > 3*3600*int64(len(l.rows)-1) }

// choose returns the lists to read, and the keys of the others: daily totals, and the like.
func choose(all []timedList, only string) (chosen []timedList, leftOut []string) {
	fine, seen := map[string]bool{}, map[string]bool{}
	for _, l := range all {
		shape := l.shape()
		if !l.isSparse() && (len(l.rows) > 1 || seen[shape]) {
			fine[shape] = true
		}
		seen[shape] = true
	}
	// A document with one list is read whatever the name, since --sheet may be meant for a workbook beside it.
	if !slices.ContainsFunc(all, func(l timedList) bool { return l.key != all[0].key }) {
		only = ""
	}
	for _, l := range all {
		if only == "" && (len(fine) == 0 || fine[l.shape()]) || only != "" && layout.Fold(only) == layout.Fold(l.key) {
			chosen = append(chosen, l)
		} else if name := cells.Quote(l.key); len(leftOut) < 100 && !slices.Contains(leftOut, name) {
			leftOut = append(leftOut, name)
		}
	}
	return chosen, leftOut
}

// join makes one table of the lists with the same fields, as today's and tomorrow's prices have.
func (d document) join(all []timedList) (tables []cells.Table, err error) {
	var shapes []string
	byShape := map[string][]timedList{}
	for _, l := range all {
		shape := l.shape()
		if byShape[shape] == nil {
			shapes = append(shapes, shape)
		}
		byShape[shape] = append(byShape[shape], l)
	}
	if len(shapes) > layout.MostBlocks {
		return nil, cells.Beyond(layout.MostBlocks, "different headers")
	}
	for _, shape := range shapes {
		alike := byShape[shape]
		joined, unread := d.joinAlike(alike, len(shapes) > 1)
		table := d.table(joined)
		table.Unread, table.Rows = unread, len(joined.rows)
		tables = append(tables, table)
	}
	return tables, nil
}

func (d document) joinAlike(alike []timedList, besideOthers bool) (joined list, unread []string) {
	joined = list{surroundings: alike[0].surroundings, header: alike[0].header}
	var from []int // each row's list
	for i, l := range alike {
		places := make([]int, len(joined.header))
		for c, header := range joined.header {
			if places[c] = c; l.header[c] != header {
				places[c] = slices.Index(l.header, header)
			}
		}
		for r := range l.rows {
			row := make([]string, len(places))
			for c, place := range places {
				row[c] = l.cell(r, place)
			}
			joined.rows, from = append(joined.rows, row), append(from, i)
		}
	}
	fields := joined.header
	unread = joined.explain(d.names)
	joined.giveUnits(fields, alike, from)
	has := func(fits func(string) bool) bool { return slices.ContainsFunc(joined.header, fits) }
	// A list's name is its series' where that is asked for, or is all that tells it from another.
	isAskedFor := slices.ContainsFunc(alike, func(l timedList) bool { return d.names.OfHeader(l.name()).Wanted })
	isNameless := has(layout.NamesNoSeries)
	if !has(layout.NamesSeries) && (differ(alike) || isAskedFor && (isNameless || len(joined.header) == 2) || besideOthers && isNameless) {
		names := distinctNames(alike)
		joined.addColumn(layout.LabelKey, func(row int) string { return names[from[row]] })
	}
	return joined, unread
}

func (l list) name() string { return cmp.Or(l.label, l.key, layout.Unnamed) }

// differ reports whether lists are of several series, as they are if their labels differ or their times overlap.
func differ(alike []timedList) bool {
	ordered := slices.SortedFunc(slices.Values(alike), func(a, b timedList) int { return a.compare(b.span) })
	for i := 1; i < len(ordered); i++ {
		if ordered[i].label != ordered[0].label || ordered[i].overlaps(ordered[i-1].span) {
			return true
		}
	}
	return false
}

// distinctNames numbers the lists that have one name for the same times. The earlier in the document keeps it.
func distinctNames(alike []timedList) []string {
	names, taken := make([]string, len(alike)), map[string][]span{}
	for i, l := range alike {
		for n := 1; n <= layout.MostBlocks; n++ {
			if names[i] = l.name(); n > 1 {
				names[i] = layout.Numbered(l.name(), n)
			}
			spans := taken[names[i]]
			at, _ := slices.BinarySearchFunc(spans, l.span, span.compare)
			if !slices.ContainsFunc(spans[max(at-1, 0):min(at+1, len(spans))], l.overlaps) {
				taken[names[i]] = slices.Insert(spans, at, l.span)
				break
			}
		}
	}
	return names
}
