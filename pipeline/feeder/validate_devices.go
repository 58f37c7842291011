package feeder

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// gridSeries are the series that describe the connection, and no device.
var gridSeries = []string{"price", "import_price", "export_price", "import_limit", "export_limit"}

func isLabel(text string) bool {
	return text != "" && utf8.RuneCountInString(text) <= 128 && utf8.ValidString(text) &&
		text == strings.TrimSpace(text) && !strings.ContainsFunc(text, unicode.IsControl)
}

func (f *Feeder) checkDevices(c checker, tree *Tree) {
	count := len(f.Generators) + len(f.Storage) + len(f.PV) + len(f.Loads)
	c.that(count <= maxDevices, "loads", "and other devices number %d; the limit is %d", count, maxDevices)
	c.that(count > 0, "loads", "and all other devices are missing, so there is nothing to schedule for")

	taken := map[string]bool{}
	device := func(list string, i int, kind, name string, bus Bus) checker {
		c := c.entry(list, i, "%s %.80s", kind, name)
		c.that(isLabel(name), "name", "must be 1 to 128 printable characters")
		c.that(!taken[name], "name", "is already that of another device")
		c.that(tree.Index(bus) >= 0, "bus", "%.80s is neither the root nor on any line", bus)
		taken[name] = true
		return c
	}
	for i, unit := range f.Generators {
		c := device("generators", i, "generator", unit.Name, unit.Bus)
		unit.check(c)
		// Only the paper's relief has no limit, so that a wrong price would pay without end.
		limited := f.Grid.Terms() != DayAhead
		c.that(limited || unit.CostPerKWh <= f.Penalties.ShedPerKWh, "cost_per_kwh",
			"(%v) is above penalties.shed_per_kwh (%v), so shedding load would be cheaper; is it per MWh?",
			figure(unit.CostPerKWh), figure(f.Penalties.ShedPerKWh))
		c.that(limited || -unit.CostPerKWh < f.Penalties.CurtailPerKWh, "cost_per_kwh",
			"(%v) outweighs penalties.curtail_per_kwh (%v), so generating only to spill would pay",
			figure(unit.CostPerKWh), figure(f.Penalties.CurtailPerKWh))
		f.checkOutages(c, unit.OutageSteps)
	}
	for i, battery := range f.Storage {
		c := device("storage", i, "battery", battery.Name, battery.Bus)
		battery.check(c)
		f.checkTargets(c, battery)
		c.that(!battery.SolarOnly() || len(f.PV) > 0, "grid_charging", "is false, but the feeder has no PV to charge from")
		f.checkOutages(c, battery.OutageSteps)
	}
	for i, plant := range f.PV {
		c := device("pv", i, "PV plant", plant.Name, plant.Bus)
		c.positive("capacity_kw", plant.CapacityKW)
		c.nonNegative("scale", plant.Scale)
	}
	for i, load := range f.Loads {
		c := device("loads", i, "load", load.Name, load.Bus)
		c.share("power_factor", load.PowerFactor)
		c.nonNegative("scale", load.Scale)
		c.finite("nominal_kw", load.NominalKW)
		c.that(load.NominalKW >= 0 || load.Exports, "nominal_kw", "is negative, which needs exports: true")
		f.checkMeter(c, i)
	}
}

func (f *Feeder) checkMeter(c checker, i int) {
	load := f.Loads[i]
	for k, name := range load.MeterIncludes {
		c.that(slices.ContainsFunc(f.Storage, func(b Storage) bool { return b.Name == name }) ||
			slices.ContainsFunc(f.Generators, func(g Generator) bool { return g.Name == name }),
			"meter_includes", "has %.80q, which is no battery or generator; for PV behind the meter, give exports: true", name)
		c.that(slices.Index(load.MeterIncludes, name) == k, "meter_includes", "has %.80s twice", name)
	}
	for j := 0; j < len(f.Loads) && len(load.MeterIncludes) > 0; j++ {
		other := f.Loads[j]
		c.that(j == i || cmp.Or(other.Series, other.Name) != cmp.Or(load.Series, load.Name), "meter_includes", "needs a series of its own, and %.80s shares it", other.Name)
	}
}

func (g Generator) check(c checker) {
	c.positive("max_kw", g.MaxKW)
	c.nonNegative("min_kw", g.MinKW)
	c.atMost("min_kw", g.MinKW, "max_kw", g.MaxKW)
	c.positive("ramp_up_kw_per_h", g.RampUpKWPerH)
	c.positive("ramp_down_kw_per_h", g.RampDownKWPerH)
	c.finite("min_kvar", g.MinKvar)
	c.finite("max_kvar", g.MaxKvar)
	c.atMost("min_kvar", g.MinKvar, "max_kvar", g.MaxKvar)
	c.finite("cost_per_kwh", g.CostPerKWh)
	c.nonNegative("start_cost", g.StartCost)
	c.nonNegative("min_up_h", g.MinUpH)
	c.nonNegative("min_down_h", g.MinDownH)
	if g.Initial == nil {
		return
	}
	initial := c.block("initial")
	initial.nonNegative("hours", g.Initial.Hours)
	if g.Initial.On {
		initial.between("kw", g.Initial.KW, g.MinKW, g.MaxKW)
	} else {
		initial.that(g.Initial.KW == 0, "kw", "must be 0 unless on is true, not %v", figure(g.Initial.KW))
	}
}

func (s Storage) check(c checker) {
	c.positive("power_kw", s.PowerKW)
	c.positive("max_kwh", s.MaxKWh)
	c.nonNegative("min_kwh", s.MinKWh)
	c.atMost("min_kwh", s.MinKWh, "max_kwh", s.MaxKWh)
	// A start below the floor is a fact to recover from, not a mistake.
	c.nonNegative("initial_kwh", s.InitialKWh)
	c.atMost("initial_kwh", s.InitialKWh, "max_kwh", s.MaxKWh)
	c.share("efficiency", s.Efficiency)
	c.nonNegative("cycle_cost_per_kwh", s.CycleCostPerKWh)
	c.nonNegative("value_per_kwh", s.ValuePerKWh)
	c.that(s.LossPerH >= 0 && s.LossPerH < 1, "loss_per_h", "is a share of the stored energy, 0.001 for 0.1%%, and below 1, not %v", figure(s.LossPerH))
	if s.MaxCycles != nil {
		c.nonNegative("max_cycles", *s.MaxCycles)
	}
	if s.FinalKWh != nil {
		c.nonNegative("final_kwh", *s.FinalKWh)
		c.atMost("final_kwh", *s.FinalKWh, "max_kwh", s.MaxKWh)
	}
}

func (f *Feeder) checkTargets(c checker, battery Storage) {
	for i, target := range battery.Targets {
		c := checker{c.path + entryPath("targets", i, ""), fmt.Sprintf("%starget %d: ", c.subject, i+1), c.first}
		at := target.SinceMidnight()
		c.that(at > 0 && at%time.Duration(f.Step) == 0, "at", "must be the local time at which a step ends, such as 07:00 or 24:00, not %.80q", target.At)
		c.positive("kwh", target.KWh)
		c.atMost("kwh", target.KWh, "max_kwh", battery.MaxKWh)
	}
}

func (f *Feeder) checkOutages(c checker, steps []int) {
	last := int(25*time.Hour/time.Duration(f.Step)) - 1
	for _, step := range steps {
		c.that(step >= 0 && step <= last, "outage_steps", "count from 0 to at most %d, so %d is not a step", last, step)
	}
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
	for i, load := range f.Loads {
		claim(c.entry("loads", i, "load %.80s", load.Name), use{cmp.Or(load.Series, load.Name), false})
	}
	for i, plant := range f.PV {
		claim(c.entry("pv", i, "PV plant %.80s", plant.Name), use{cmp.Or(plant.Series, plant.Name), true})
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
