package feeder

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder/internal/strictyaml"
	"gridgap/pipeline/feeder/internal/textfile"
	"gridgap/pipeline/settings"
)

const maxFileBytes = 4 << 20

// shortestStep is the finest that a tariff's times can be.
const shortestStep = 5 * time.Minute

var foreign = regexp.MustCompile(`(?m)^mpc\.bus\s*=|"_class":\s*"pandapowerNet"`)

// LoadFile reads and validates a feeder file.
func LoadFile(path string) (*Feeder, error) {
	data, err := textfile.Read(path, maxFileBytes)
	if err != nil {
		return nil, err
	}
	return Parse(path, data)
}

// Parse reads a feeder from YAML, fills in the defaults and validates it.
// Errors match [fault.ErrInput] and start with name and the line at fault.
func Parse(name string, data []byte) (*Feeder, error) {
	text, err := textfile.Decode(name, data, maxFileBytes)
	if err != nil {
		return nil, err
	}
	if foreign.MatchString(text) {
		return nil, fault.Input("%s: this is a MATPOWER or pandapower file; convert it with 'gridgap feeder import'", name)
	}
	f := Default()
	given, err := strictyaml.Decode(text, f)
	if err != nil {
		return nil, fault.Input("%s: %w", name, err)
	}
	if !given.Has("grid.settlement") && (f.Tariff.HasPrices() || f.hasOneMeter() && !given.Has("root")) {
		f.Grid.Settlement = Metered
	}
	if err = f.checkRequired(given); err == nil {
		f.fillDefaults(given)
		err = f.Validate()
	}
	if err != nil {
		return nil, located(name, given, err)
	}
	f.warnOfIdleKeys(given)
	return f, nil
}

// ParseTariff reads a file that holds only the block tariff, as [Parse] would.
func ParseTariff(name string, data []byte) (Tariff, error) {
	text, err := textfile.Decode(name, data, maxFileBytes)
	if err != nil {
		return Tariff{}, err
	}
	var file struct {
		Tariff Tariff `yaml:"tariff"`
	}
	given, err := strictyaml.Decode(text, &file)
	if err != nil {
		return Tariff{}, fault.Input("%s: %w", name, err)
	}
	f := Feeder{Step: settings.Duration(shortestStep), Tariff: file.Tariff}
	if f.checkTariff(checker{first: &err}.block("tariff")); err != nil {
		return Tariff{}, located(name, given, err)
	}
	return file.Tariff, nil
}

// located names the file, and the line of a key that is at fault.
func located(name string, given strictyaml.Lines, err error) error {
	if bad, ok := errors.AsType[*invalid](err); ok && given.Nearest(bad.path) > 0 {
		return fault.Input("%s: line %d: %w", name, given.Nearest(bad.path), err)
	}
	return fault.Input("%s: %w", name, err)
}

// Default returns a feeder that holds only the values which a file may leave
// out. It is a start for building one in code, and not yet valid.
func Default() *Feeder {
	return &Feeder{
		Timezone: "UTC",
		Step:     settings.Duration(time.Hour),
		Voltage:  Voltage{MinPU: 0.95, MaxPU: 1.05},
		Grid: Grid{
			ExtraImport: 0.2, ExtraExport: 0.2,
			ExportDiscount: 0.2, RecourseImportPremium: 0.4, RecourseExportDiscount: 0.4,
		},
	}
}

func (f *Feeder) checkRequired(given strictyaml.Lines) error {
	if given.Has("grid.settlement") && f.Grid.Settlement == "" {
		return invalidAt("grid.settlement", "grid.settlement is empty; write day_ahead, imbalance or metered")
	}
	if oneWay := (f.Grid.MaxImportKW == nil) != (f.Grid.MaxExportKW == nil); oneWay && !given.Has("grid.max_kw") {
		return invalidAt("grid", "grid limits one direction only; give max_kw, or both max_import_kw and max_export_kw")
	}
	needed := func(key string) bool { return !f.hasOneMeter() || !slices.Contains(networkKeys, key) }
	required := []string{"name", "base_kv", "root"}
	if f.Grid.MaxImportKW == nil || f.Grid.MaxExportKW == nil {
		required = append(required, "grid.max_kw")
	}
	if required = append(required, "penalties.shed_per_kwh"); f.Grid.Terms() == DayAhead {
		required = append(required, "penalties.curtail_per_kwh")
	}
	for _, key := range required {
		if !given.Has(key) && needed(key) {
			return invalidAt(key, "%s is missing", key)
		}
	}
	lacks := func(list string, entries int, keys ...string) error {
		for i := range entries {
			for _, key := range keys {
				if path := entryPath(list, i, key); !given.Has(path) && needed(key) {
					return invalidAt(path, "entry %d of %s has no %s", i+1, list, key)
				}
			}
		}
		return nil
	}
	for _, k := range kinds {
		if err := lacks(k.key, len(k.entries(f)), append([]string{"name", "bus"}, k.required...)...); err != nil {
			return err
		}
	}
	return cmp.Or(lacks("lines", len(f.Lines), "from", "to", "r_ohm", "x_ohm"), f.checkTargetKeys(given), f.checkNoZeroForOne(given))
}

// checkNoZeroForOne refuses a zero that the struct would take for the default of 1.
func (f *Feeder) checkNoZeroForOne(given strictyaml.Lines) error {
	for _, p := range all[profile](f) {
		if path := entryPath(p.key, p.index, "scale"); given.Has(path) && p.is.givenScale() == 0 {
			return invalidAt(path, "entry %d of %s has a scale of 0; remove the entry instead", p.index+1, p.key)
		}
	}
	for i, line := range f.Lines {
		if path := entryPath("lines", i, "ratio"); given.Has(path) && line.Ratio == 0 {
			return invalidAt(path, "entry %d of lines has a ratio of 0; leave it out, or write 1", i+1)
		}
	}
	if given.Has("root_pu") && f.RootPU == 0 {
		return invalidAt("root_pu", "root_pu must be between 0.5 and 1.5, not 0")
	}
	return nil
}

func (f *Feeder) fillDefaults(given strictyaml.Lines) {
	fill := func(field *float64, path string, value float64) {
		if !given.Has(path) {
			*field = value
		}
	}
	f.Timezone = canonicalZone(f.Timezone)
	fill(&f.Grid.MaxKW, "grid.max_kw", max(f.Grid.ImportKW(), f.Grid.ExportKW()))
	fill(&f.Grid.RecourseExportDiscount, "grid.recourse_export_discount", max(f.Grid.RecourseExportDiscount, f.Grid.ExportDiscount))
	for _, d := range all[device](f) {
		d.is.fillDefaults(f, func(field *float64, key string, value float64) { fill(field, entryPath(d.key, d.index, key), value) })
	}
	if f.hasOneMeter() {
		f.fillOneMeter(given)
	}
	supply := f.SupplyKW()
	for i := range f.Lines {
		fill(&f.Lines[i].MaxKW, entryPath("lines", i, "max_kw"), supply)
	}
}

func (f *Feeder) warnOfIdleKeys(given strictyaml.Lines) {
	for _, key := range f.Grid.idleKeys() {
		if given.Has("grid." + key) {
			f.Warnings = append(f.Warnings, fmt.Sprintf("grid.%s has no effect under settlement: %s", key, f.Grid.Terms()))
		}
	}
	if given.Has("grid.export_discount") && f.tariffPricesExport() {
		f.Warnings = append(f.Warnings, "grid.export_discount has no effect with a tariff: tariff.export says what export earns")
	}
	if _, charged := f.PeaksSoFar()[AllHours]; given.Has("grid.peak_so_far_kw") && !charged {
		f.Warnings = append(f.Warnings, "grid.peak_so_far_kw has no effect without grid.demand_charge_per_kw")
	}
	f.Warnings = append(f.Warnings, f.tariffWarnings()...)
}

func entryPath(list string, i int, key string) string { return fmt.Sprintf("%s.%d.%s", list, i, key) }
