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
	for _, list := range []struct {
		key      string
		length   int
		required []string
	}{
		{"generators", len(f.Generators), []string{"name", "bus", "max_kw", "cost_per_kwh"}},
		{"storage", len(f.Storage), []string{"name", "bus", "power_kw", "max_kwh"}},
		{"pv", len(f.PV), []string{"name", "bus", "capacity_kw"}},
		{"loads", len(f.Loads), []string{"name", "bus"}},
		{"lines", len(f.Lines), []string{"from", "to", "r_ohm", "x_ohm"}},
	} {
		for i := range list.length {
			for _, key := range list.required {
				if path := entryPath(list.key, i, key); !given.Has(path) && needed(key) {
					return invalidAt(path, "entry %d of %s has no %s", i+1, list.key, key)
				}
			}
			// In the struct a scale of zero stands for the default, which is not what was written.
			if path := entryPath(list.key, i, "scale"); given.Has(path) && f.scaleOf(list.key, i) == 0 {
				return invalidAt(path, "entry %d of %s has a scale of 0; remove the entry instead", i+1, list.key)
			}
		}
	}
	return cmp.Or(f.checkTargetKeys(given), f.checkNoZeroForOne(given))
}

func (f *Feeder) checkTargetKeys(given strictyaml.Lines) error {
	for i, battery := range f.Storage {
		for j := range battery.Targets {
			for _, key := range []string{"at", "kwh"} {
				if path := entryPath("storage", i, entryPath("targets", j, key)); !given.Has(path) {
					return invalidAt(path, "battery %.80s: entry %d of targets has no %s", battery.Name, j+1, key)
				}
			}
		}
	}
	return nil
}

// checkNoZeroForOne refuses a zero that the struct would take for the default of 1.
func (f *Feeder) checkNoZeroForOne(given strictyaml.Lines) error {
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

func (f *Feeder) scaleOf(list string, i int) float64 {
	if list == "pv" {
		return f.PV[i].Scale
	}
	return f.Loads[i].Scale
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
	for i := range f.Generators {
		unit := &f.Generators[i]
		unlimited := unit.MaxKW / f.Step.Hours()
		fill(&unit.RampUpKWPerH, entryPath("generators", i, "ramp_up_kw_per_h"), unlimited)
		fill(&unit.RampDownKWPerH, entryPath("generators", i, "ramp_down_kw_per_h"), unlimited)
	}
	for i := range f.Storage {
		battery := &f.Storage[i]
		fill(&battery.InitialKWh, entryPath("storage", i, "initial_kwh"), battery.MinKWh)
		fill(&battery.Efficiency, entryPath("storage", i, "efficiency"), 0.95)
	}
	for i := range f.Loads {
		fill(&f.Loads[i].PowerFactor, entryPath("loads", i, "power_factor"), usualPowerFactor)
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

// SupplyKW returns the most that the grid and all devices can give at once,
// which is the limit of a line that has no rating.
func (f *Feeder) SupplyKW() float64 {
	total := max(f.Grid.MaxKW, f.Grid.ImportKW())
	for _, unit := range f.Generators {
		total += unit.MaxKW
	}
	for _, battery := range f.Storage {
		total += battery.PowerKW
	}
	for _, plant := range f.PV {
		total += plant.CapacityKW
	}
	return total
}

func entryPath(list string, i int, key string) string { return fmt.Sprintf("%s.%d.%s", list, i, key) }
