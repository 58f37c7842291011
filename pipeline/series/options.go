package series

import (
	"strings"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/series/internal/layout"
)

// Options settles what a file leaves open. The zero value reads any file that
// is not ambiguous. Each field has a command-line flag, which messages name.
type Options struct {
	// Timezone is the zone of stamps that carry no offset: an IANA name or an
	// offset. The default is the zone in the header, or else the feeder's.
	Timezone string `json:"timezone,omitempty"`
	// Units are those of columns whose header names none. A unit of power (W,
	// kW, MW) or of energy per step (kWh) is for loads and PV, a price (EUR/MWh,
	// per-MWh) is for prices, and SERIES=UNIT is for one series. Of two for the
	// same columns the later counts. The defaults are kW and per kWh.
	Units []string `json:"units,omitempty"`
	// Stamps says whether a stamp marks the "start" (the default) or "end" of its step.
	Stamps string `json:"stamps,omitempty"`
	// Readings says how a meter logs: "mean" (the default) for a value a step,
	// "counter" for a running total, or "on-change" for a row only when the value
	// changes. SERIES=READING is for one series. They override the feeder's.
	Readings []string `json:"readings,omitempty"`
	// DateOrder is "dmy" or "mdy", for dates such as 01/02/2024.
	DateOrder string `json:"date_order,omitempty"`
	// Decimal is "point" or "comma", for numbers such as 1,234.
	Decimal string `json:"decimal,omitempty"`
	// Duplicates says what to do with rows that give one step different
	// values: "refuse" (the default), or keep the "first", "last" or "mean".
	Duplicates string `json:"duplicates,omitempty"`
	// Encoding is the code page of text that is not Unicode. The default is windows-1252.
	Encoding string `json:"encoding,omitempty"`
	// Sheet names the worksheet of an xlsx file, or the list to read of JSON or XML.
	Sheet string `json:"sheet,omitempty"`
	// Columns maps a series, or "<series>.forecast", or "time", to its header
	// in the file. It adds to the feeder's own map, and overrides it. Headers
	// may be added and subtracted, as in "delivered - received" or "-feedIn".
	Columns map[string]string `json:"columns,omitempty"`
	// Series names the table's only series, or the one to keep of several.
	Series string `json:"-"`
	// Forecast says that the table is a forecast, to which the feeder's readings
	// do not apply. [LoadForecast] sets it.
	Forecast bool `json:"-"`
	// FillPrices gives the rest of its day to the last value of a price that ends early, with a warning.
	FillPrices bool `json:"fill_prices,omitempty"`
	// Day picks the day to plan, as 2006-01-02, from a forecast of several.
	Day string `json:"day,omitempty"`
}

// gives reports whether Columns has a header for a series or its forecast.
func (o Options) gives(name string) bool {
	for key := range o.Columns {
		if layout.Squash(strings.TrimSuffix(key, ".forecast")) == layout.Squash(name) {
			return true
		}
	}
	return false
}

// AddColumn adds SERIES=HEADER to Columns, and refuses a second header for one series.
func (o *Options) AddColumn(pair string) error {
	name, header, _ := strings.Cut(pair, "=")
	if name = strings.TrimSpace(name); name == "" || header == "" {
		return fault.Input("want SERIES=HEADER, such as pv1=Generation_kW")
	}
	for known, earlier := range o.Columns {
		if strings.EqualFold(known, name) && earlier != header {
			return fault.Input("%s is given twice; to add the two columns, give --column '%[1]s=%s + %s'", name, earlier, header)
		}
	}
	if o.Columns == nil {
		o.Columns = map[string]string{}
	}
	o.Columns[name] = header
	return nil
}
