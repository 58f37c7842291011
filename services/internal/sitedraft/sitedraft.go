// Package sitedraft writes a first feeder file for a site with one meter, from that meter's export.
package sitedraft

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/services/internal/files"
)

// Request is what the user has said of a site.
type Request struct {
	Name, Timezone, Currency string
	// Export is the path of the meter export, and Options how to read it.
	Export  string
	Options series.Options
	Tariff  feeder.Tariff
	// The battery is left out if its sizes are zero.
	BatteryKW, BatteryKWh float64
}

// Draft is a feeder file that the export can be read for.
type Draft struct {
	YAML []byte
	// Notes says what was found or assumed, and Warnings what is wrong with the data.
	Notes, Warnings []string
	// NeedsPrices says that a day cannot be planned without a table of its prices.
	NeedsPrices bool
}

// drafting is a draft under way.
type drafting struct {
	Request
	Draft
	feeder *feeder.Feeder
}

// headroom is how far the assumed limits lie above the highest reading.
const headroom = 1.25

// New reads the export twice: to see what it holds, and then as the feeder's history.
func New(request Request) (*Draft, error) {
	d := &drafting{Request: request}
	// Parsing gives the file's own defaults, and checks the zone and the tariff before the export is read.
	var err error
	if d.feeder, err = feeder.Parse("the site", fmt.Appendf(nil, "name: %s\ntimezone: %q\ngrid: {max_kw: 1}\nloads: [{name: load}]", nameFor(d.Name), d.Timezone)); err != nil {
		return nil, fault.Input("--timezone must be an IANA zone such as Europe/Berlin, not %.80q; for the zone of the stamps alone, use --history-timezone", d.Timezone)
	}
	table, err := d.readAsItComes()
	if err != nil {
		return nil, err
	}
	if err := d.findDevices(table); err != nil {
		return nil, err
	}
	history, err := d.readAsHistory()
	if err != nil {
		return nil, err
	}
	d.setLimits(history)
	d.setPrices(history)
	d.Warnings = slices.Concat(history.Warnings, history.Quality(d.feeder).Warnings())
	return &d.Draft, d.write()
}

var notInName = regexp.MustCompile(`[^A-Za-z0-9_]+`)

func nameFor(text string) string {
	name := strings.Trim(notInName.ReplaceAllString(text, "-"), "-")
	return fmt.Sprintf("%q", cmp.Or(name[:min(len(name), 64)], "site"))
}

func (d *drafting) note(format string, args ...any) {
	d.Notes = append(d.Notes, strings.Join(strings.Fields(fmt.Sprintf(format, args...)), " "))
}

// readAsItComes lets a zone in the header count before the site's, as reading for a feeder does.
func (d *drafting) readAsItComes() (*series.Table, error) {
	table, err := files.LoadTable(d.Export, nil, d.Options)
	if err != nil && d.Options.Timezone == "" {
		options := d.Options
		options.Timezone = d.feeder.Timezone
		table, err = files.LoadTable(d.Export, nil, options)
	}
	return table.Table, err
}

func (d *drafting) readAsHistory() (*series.History, error) {
	table, err := files.LoadTable(d.Export, d.feeder, d.Options)
	if err != nil {
		return nil, err
	}
	d.note("The export is read as: %s", strings.Join(table.Notes(), "; "))
	return table.History(d.feeder)
}

// findDevices goes by the series that --column names, if it names a load or PV, and otherwise by all.
func (d *drafting) findDevices(table *series.Table) error {
	f, found := d.feeder, metersOf(table, d.feeder.Location())
	f.Loads, f.Columns = nil, maps.Clone(d.Options.Columns)
	maps.DeleteFunc(f.Columns, func(name, _ string) bool { return !slices.Contains([]string{"load", "pv"}, name) })
	for _, name := range slices.Sorted(maps.Keys(f.Columns)) {
		if found.named(name) == nil {
			return fault.Input("%s: no column with readings is headed %q, which --column gives for %s; the series are %s", d.Export, f.Columns[name], name, strings.Join(table.Names(), ", "))
		}
	}
	loads, plants := found.devices()
	if len(f.Columns) > 0 {
		loads, plants = found.named("load"), found.named("pv")
	}
	if len(loads)+len(plants) == 0 {
		return fault.Input("%s has no series that looks like a load or PV, only %s; name them with --column load=HEADER and --column pv=HEADER",
			d.Export, strings.Join(table.Names(), ", "))
	}
	if len(loads) > 0 {
		f.Loads = []feeder.Load{{Name: d.seriesFor("load", loads), PowerFactor: 0.95, Exports: true, Bus: f.Root}}
	}
	if len(plants) > 0 {
		f.PV = []feeder.PV{{Name: d.seriesFor("pv", plants), CapacityKW: math.Inf(1), Bus: f.Root}}
	}
	d.keepReadings()
	used := slices.Concat(loads, plants)
	unused := slices.DeleteFunc(table.Names(), func(name string) bool {
		return strings.HasSuffix(name, series.Price) || slices.ContainsFunc(used, func(t term) bool { return t.Name == name })
	})
	if len(unused) > 0 {
		d.note("Not used: %.300s. To choose otherwise, give init --column load=HEADER and --column pv=HEADER", strings.Join(unused, ", "))
	}
	f.Step = settings.Duration(stepFor(used[0].Series, d.Tariff))
	d.note("The step is %.0f minutes, and days and tariff times are in %s", time.Duration(f.Step).Minutes(), f.Timezone)
	return nil
}

// keepReadings puts into the file how the meters log, so that no later command must say it again.
func (d *drafting) keepReadings() {
	d.feeder.Readings = map[string]string{}
	for _, source := range d.feeder.Sources() {
		for _, reading := range d.Options.Readings {
			if !strings.Contains(reading, "=") {
				d.feeder.Readings[source.Name] = reading
			}
		}
	}
}

func (m meters) named(name string) sum {
	for _, terms := range m {
		if i := slices.IndexFunc(terms, func(t term) bool { return t.Name == name }); i >= 0 {
			return sum{{Series: terms[i].Series}}
		}
	}
	return nil
}

var plainName = regexp.MustCompile(`^\w{1,20}$`)

// seriesFor returns the name of a device's series: the export's own, unless that is unwieldy or must be worked out.
func (d *drafting) seriesFor(kind string, terms sum) string {
	caution := ""
	if len(terms) > 1 {
		caution = ". Check that nothing is counted twice"
	}
	given := d.feeder.Columns[kind]
	d.note("The %s is %s%s", map[string]string{"load": "load", "pv": "PV"}[kind], cmp.Or(given, terms.String()), caution)
	if given != "" || plainName.MatchString(terms.String()) {
		return terms[0].Name
	}
	if d.feeder.Columns == nil {
		d.feeder.Columns = map[string]string{}
	}
	d.feeder.Columns[kind] = terms.String()
	return kind
}

// stepFor returns the longest usual step that is no longer than the readings', and on which the tariff's times fall.
// Readings finer than a quarter of an hour are averaged, as a supplier does.
func stepFor(readings series.Series, tariff feeder.Tariff) time.Duration {
	var gaps []time.Duration
	for t := 1; t < len(readings.Times); t++ {
		gaps = append(gaps, readings.Times[t].Sub(readings.Times[t-1]))
	}
	usual := time.Hour
	if slices.Sort(gaps); len(gaps) > 0 {
		usual = max(gaps[len(gaps)/2], 15*time.Minute)
	}
	f := feeder.Default()
	f.Name, f.BaseKV, f.Root, f.Tariff = "site", 1, "meter", tariff
	f.Penalties, f.Loads = feeder.Penalties{ShedPerKWh: 1, CurtailPerKWh: 1}, []feeder.Load{{Name: "load", Bus: f.Root, PowerFactor: 1}}
	for _, step := range []time.Duration{time.Hour, 30 * time.Minute, 15 * time.Minute} {
		if f.Step = settings.Duration(step); step <= usual && f.Validate() == nil {
			return step
		}
	}
	return 5 * time.Minute
}

func (d *drafting) setLimits(history *series.History) {
	f, mostKW := d.feeder, 0.0
	for s, source := range f.Sources() {
		lowest, highest := rangeOf(history.Actual[s])
		mostKW = max(mostKW, -lowest, highest)
		if source.IsPV {
			f.PV[0].CapacityKW = roundedUp(highest)
			d.note("The PV's capacity_kw is taken as %g, from its highest reading", f.PV[0].CapacityKW)
		} else if f.Loads[0].NominalKW, f.Loads[0].Exports = roundedUp(highest), isSigned(history.Actual[s]); f.Loads[0].Exports {
			d.note("The load goes below zero, so it is taken as the meter's net flow, with PV or a generator behind it")
		}
	}
	f.Grid.MaxKW = roundedUp(headroom * (mostKW + d.BatteryKW))
	d.note("grid.max_kw is a guess that the readings and the battery stay well within: put your connection's limit in place of %g", f.Grid.MaxKW)
	if d.BatteryKW == 0 {
		d.note("There is no battery, so a schedule has little to decide: add one under storage, or give init --battery")
		return
	}
	f.Storage = []feeder.Storage{{Name: "battery", Bus: f.Root, PowerKW: d.BatteryKW, MaxKWh: d.BatteryKWh, Efficiency: 0.95}}
	d.note("The battery keeps 95%% of the energy each way, may be emptied, and starts the day empty: see efficiency, min_kwh and initial_kwh")
}

// roundedUp keeps two digits, and is never zero.
func roundedUp(kw float64) float64 {
	tenths := math.Max(math.Ceil(10*kw), 1)
	unit := math.Pow(10, max(math.Floor(math.Log10(tenths))-1, 0))
	return math.Ceil(tenths/unit) * unit / 10
}

func (d *drafting) setPrices(history *series.History) {
	const flatPrice = 0.2
	f := d.feeder
	f.Tariff, f.Currency = d.Tariff, d.Currency
	switch {
	case len(f.Tariff.Import) > 0:
		d.NeedsPrices = f.Tariff.NeedsSpot()
	case history.Price != nil || history.ImportPrice != nil:
		d.NeedsPrices = true
		d.note("No tariff gives the price of import, and the export has one, so each day's prices must come in its forecast")
	default:
		f.Tariff.Import = []feeder.Rate{{Price: new(flatPrice)}}
		d.note("No tariff gives the price of import, so %g a kWh stands in for it at all times: put your own rates under tariff", flatPrice)
	}
}

// write leaves the shedding price to the file's default, which follows the tariff as the user edits it.
func (d *drafting) write() error {
	text, err := d.feeder.YAML()
	if err != nil {
		return err
	}
	d.YAML = regexp.MustCompile(`(?m)^penalties: .*\n`).ReplaceAll(text, nil)
	_, err = feeder.Parse("the feeder for "+d.Export, d.YAML)
	return err
}
