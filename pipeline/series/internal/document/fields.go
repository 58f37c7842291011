package document

import (
	"path"
	"slices"
	"strings"

	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/unit"
)

// knownField is a field whose meaning stands only in its service's manual.
type knownField struct {
	// pattern matches the field, in a record that also has the field beside.
	pattern, beside string
	// series is its name unless the user gives it another.
	series, unit string
	// late says that it is the mean of the step before its time, and spare that it follows from other fields.
	late, spare bool
}

var knownFields = []knownField{
	// Octopus Energy
	{pattern: "value_inc_vat", series: "price", unit: "p/kWh"},
	{pattern: "value_exc_vat", unit: "p/kWh"},
	{pattern: "consumption", beside: "interval_start", unit: "kWh"},
	// Tibber
	{pattern: "total", beside: "startsAt", series: "price", unit: "per kWh"},
	{pattern: "energy", beside: "startsAt", unit: "per kWh"},
	{pattern: "tax", beside: "startsAt", unit: "per kWh"},
	{pattern: "unitPrice", beside: "from", series: "price", unit: "per kWh"},
	{pattern: "unitPriceVAT", beside: "unitPrice", spare: true},
	{pattern: "*[cC]ost", beside: "unitPrice", spare: true},
	// Nord Pool
	{pattern: "entryPerArea.*.*"}, // volumes, not prices
	{pattern: "entryPerArea.*", unit: "per MWh"},
	// Amber
	{pattern: "*erKwh", beside: "channelType", unit: "c/kWh"},
	// Solcast
	{pattern: "pv_estimate*", unit: "kW"},
	// Forecast.Solar
	{pattern: "watts", series: "pv_estimate", unit: "W"},
	{pattern: "watt_hours*", beside: "watts", spare: true},
	// Open-Meteo
	{pattern: "temperature_2m", series: "temperature"},
	{pattern: "shortwave_radiation", series: "irradiance", late: true},
	{pattern: "global_tilted_irradiance", series: "irradiance", late: true},
	{pattern: "*_radiation", late: true},
	{pattern: "wind*speed_*m", series: "wind_speed"},
}

func knownAs(field string, header []string) knownField {
	for _, known := range knownFields {
		if matches, _ := path.Match(known.pattern, field); matches && (known.beside == "" || slices.Contains(header, known.beside)) {
			return known
		}
	}
	return knownField{}
}

// explain rewrites the header as a person would have written it: with short
// names, and with units. It takes out the columns that cannot be series, and returns their names.
func (l *list) explain(names *layout.Names) (unread []string) {
	fields, uses := l.header, map[string]int{}
	for _, field := range fields {
		uses[lastKey(field)]++
	}
	l.header = make([]string, len(fields))
	for c, field := range fields {
		known, name := knownAs(field, fields), field
		if uses[lastKey(field)] == 1 && !names.IsAskedFor(field) && !layout.NamesNoSeries(lastKey(field)) {
			name = lastKey(field)
		}
		if known.series != "" && !names.IsAskedFor(name) && uses[known.series] == 0 {
			name, uses[known.series] = known.series, 1
		}
		if known.late {
			l.setColumn(c, func(row int) string { return l.cell(row+1, c) })
		}
		measure := known.unit
		if stated := l.units.at(field).text; stated != "" && field != layout.TimeKey {
			measure, known.spare = stated, !unit.Parse(stated).Readable() && known.series != name && !names.IsAskedFor(name)
		}
		switch {
		case known.spare:
			unread = append(unread, field)
			l.setColumn(c, func(int) string { return "" })
		case measure != "":
			l.header[c] = name + " [" + strings.Trim(measure, "[]") + "]"
		default:
			l.header[c] = name
		}
	}
	return unread
}
