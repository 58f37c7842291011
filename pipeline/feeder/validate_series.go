package feeder

import (
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// gridSeries are the series that describe the connection, and no device.
var gridSeries = []string{"price", "import_price", "export_price", "import_limit", "export_limit"}

func isLabel(text string) bool {
	return text != "" && utf8.RuneCountInString(text) <= 128 && utf8.ValidString(text) &&
		text == strings.TrimSpace(text) && !strings.ContainsFunc(text, unicode.IsControl)
}

// checkSeries makes sure that each column of a table can mean only one thing.
// Headers are matched in any letter case.
func (f *Feeder) checkSeries(c checker) {
	type use struct {
		name string
		isPV bool
	}
	uses := map[string]use{}
	claim := func(c checker, this use) {
		folded := strings.ToLower(this.name)
		c.that(isLabel(this.name), "series", "must be 1 to 128 printable characters")
		c.that(!slices.Contains(gridSeries, folded) && folded != "time" && !strings.HasSuffix(folded, ".forecast"),
			"series", "%q is a reserved name", this.name)
		if other, seen := uses[folded]; seen {
			c.that(other.name == this.name, "series", "%q differs from %q only in letter case", this.name, other.name)
			c.that(other.isPV == this.isPV, "series", "%q is also a load's; a load and a PV plant cannot share one", this.name)
		}
		uses[folded] = this
	}
	for _, p := range f.profiles() {
		claim(p.checker(c), use{p.is.source().Name, p.is.source().IsPV})
	}

	columns, owners := c.block("columns"), map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(f.Columns)) {
		header := strings.ToLower(f.Columns[name])
		columns.that(name != "" && uses[strings.ToLower(name)].name == name || slices.Contains(gridSeries, name),
			name, "is neither a price, a limit nor the series of a load or PV plant")
		columns.that(header != "", name, "has no header")
		columns.that(owners[header] == "", name, "has the same header as %s; to share a column, give the devices one series", owners[header])
		owners[header] = name
	}
	readings := c.block("readings")
	for _, name := range slices.Sorted(maps.Keys(f.Readings)) {
		readings.that(name != "" && uses[strings.ToLower(name)].name == name || slices.Contains(gridSeries, name),
			name, "is neither a price, a limit nor the series of a load or PV plant")
		readings.that(slices.Contains([]string{"mean", "counter", "on-change"}, f.Readings[name]),
			name, "must be mean, counter or on-change, not %.80q", f.Readings[name])
	}
}
