package feedertest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
)

// Forked draws a feeder of five to seven buses that forks below the root. The
// settlements take turns by seed, and every option of the grid, the lines and the
// devices turns up, as do islands and lone batteries. Some draws have no plan.
// From the seed [FirstWindowed] on, each also has two demand charges with windows.
// Lines point away from the root, and line i feeds bus i+1.
func Forked(seed uint64, steps int) Problem {
	d := dice{rand.New(rand.NewPCG(seed, 1))}
	f := &feeder.Feeder{
		Name: "forked", Timezone: "UTC", Currency: "EUR", BaseKV: 10, Root: "0",
		Step:      settings.Duration(time.Hour / time.Duration(1+d.IntN(2))),
		Voltage:   feeder.Voltage{MinPU: d.between(0.955, 0.985), MaxPU: d.between(1.01, 1.03)},
		Grid:      d.grid([]feeder.Settlement{feeder.Metered, feeder.Imbalance, feeder.DayAhead}[seed%3]),
		Penalties: feeder.Penalties{ShedPerKWh: 3, CurtailPerKWh: 2},
		Lines:     d.forkedLines(),
	}
	if d.oneIn(3) {
		f.RootPU = d.between(0.995, 1.008)
	}
	if f.Grid.Terms() != feeder.DayAhead {
		f.Penalties = feeder.Penalties{ShedPerKWh: pick(d, 3, 3, 0.35), CurtailPerKWh: pick(d, 0, 0, 0.05)}
	}
	if isLone := d.oneIn(12) && !f.Grid.IsIsland(); isLone {
		f.Storage = append(f.Storage, d.batteryOn(f, steps))
	} else {
		d.addSeries(f)
		d.addDevices(f, steps)
	}
	forecast := d.tariff(f, steps)
	set := d.intervals(f, steps)
	forecast.KW = set.Centre
	if seed >= FirstWindowed {
		f.Tariff.Demand = d.windowedCharges(f, steps)
	}
	return Problem{f, forecast, set, ladderTo(set)}
}

func pick(d dice, among ...float64) float64 { return among[d.IntN(len(among))] }

func (d dice) busOf(f *feeder.Feeder) feeder.Bus {
	return feeder.Bus(fmt.Sprint(d.IntN(len(f.Lines) + 1)))
}

func (d dice) grid(terms feeder.Settlement) feeder.Grid {
	grid := feeder.Grid{
		Settlement: terms, MaxKW: d.between(500, 900),
		ExtraImport: 0.2, ExtraExport: 0.3, ExportDiscount: 0.2, RecourseImportPremium: 0.4, RecourseExportDiscount: 0.4,
	}
	switch d.IntN(8) {
	case 0:
		grid.MaxKW = 0
	case 1, 2:
		grid.MaxExportKW = new(0.0)
	case 3, 4:
		grid.MaxImportKW, grid.MaxExportKW = new(d.between(300, 600)), new(d.between(20, 150))
	}
	if d.oneIn(3) {
		grid.DemandChargePerKW, grid.PeakSoFarKW = d.between(0.05, 1), pick(d, 0, 150, 300)
	}
	return grid
}

// windowedCharges may overlap, cross midnight, or miss the day.
func (d dice) windowedCharges(f *feeder.Feeder, steps int) (charges []feeder.DemandCharge) {
	clock := func(step int) string {
		return startOfDay.Add(time.Duration(step) * time.Duration(f.Step)).Format("15:04")
	}
	edges := d.Perm(steps + 1)
	for i := range 2 {
		window := feeder.Window{From: clock(edges[i]), To: clock(edges[i+1])}
		if d.oneIn(8) {
			window.Days = []string{"weekends"}
		}
		charges = append(charges, feeder.DemandCharge{PerKW: d.between(0.05, 1), Window: window, PeakSoFarKW: pick(d, 0, 0, 100, 250)})
	}
	return charges
}

func (d dice) forkedLines() []feeder.Line {
	parents := []int{0, 1, 1}
	for range 1 + d.IntN(3) {
		parents = append(parents, d.IntN(len(parents)+1))
	}
	var lines []feeder.Line
	for i, parent := range parents {
		line := feeder.Line{
			From: feeder.Bus(fmt.Sprint(parent)), To: feeder.Bus(fmt.Sprint(i + 1)),
			ROhm: d.between(1, 4), XOhm: d.between(1, 3), MaxKW: d.between(280, 700),
		}
		if d.oneIn(6) {
			line.Ratio = d.between(0.994, 1.01)
		}
		if d.oneIn(5) {
			line.ShuntKW, line.ShuntKvar = d.between(0, 10), d.between(-60, 30)
		}
		if d.oneIn(6) {
			line.Phi = new(d.between(0.4, 0.6))
		}
		lines = append(lines, line)
	}
	return lines
}

// addSeries adds up to three loads and three plants, on at most two series of each kind.
func (d dice) addSeries(f *feeder.Feeder) {
	exports := d.oneIn(4)
	for i := range 1 + d.IntN(3) {
		load := feeder.Load{Name: fmt.Sprint("load", i), Bus: d.busOf(f), PowerFactor: d.between(0.88, 1), Leading: d.oneIn(5)}
		switch {
		case i == 0:
			load.Bus = "2"
		case i == 2 || d.oneIn(3):
			load.Series, load.Scale = "load0", d.between(0.2, 0.6)
		default:
			load.Exports = exports
		}
		f.Loads = append(f.Loads, load)
	}
	for i := range d.IntN(4) {
		plant := feeder.PV{Name: fmt.Sprint("plant", i), Bus: d.busOf(f), CapacityKW: 400}
		if i == 2 || i == 1 && d.oneIn(2) {
			plant.Series, plant.Scale = "plant0", d.between(0.3, 1)
		}
		f.PV = append(f.PV, plant)
	}
}

func (d dice) addDevices(f *feeder.Feeder, steps int) {
	units := d.IntN(3)
	if f.Grid.IsIsland() {
		units = 2
	} else if f.Grid.Terms() == feeder.DayAhead {
		units = max(units, 1)
	}
	for g := range units {
		unit := d.generator(g, steps)
		unit.Bus = d.busOf(f)
		f.Generators = append(f.Generators, unit)
	}
	for range int(pick(d, 0, 1, 1, 2)) {
		f.Storage = append(f.Storage, d.batteryOn(f, steps))
	}
}

func (d dice) batteryOn(f *feeder.Feeder, steps int) feeder.Storage {
	battery := d.battery(steps)
	battery.Name, battery.Bus = fmt.Sprint("cell", len(f.Storage)), d.busOf(f)
	if d.oneIn(3) {
		battery.LossPerH = d.between(0.005, 0.05)
	}
	if d.oneIn(3) && len(f.PV) > 0 {
		battery.GridCharging = new(false)
	}
	if d.oneIn(3) {
		battery.MaxCycles = new(d.between(0.1, 0.6))
	}
	if d.oneIn(4) {
		at := startOfDay.Add(time.Duration(1+d.IntN(steps)) * time.Duration(f.Step))
		battery.Targets = []feeder.Target{{At: at.Format("15:04"), KWh: min(max(battery.InitialKWh+20, battery.MinKWh), battery.MaxKWh)}}
	}
	if d.oneIn(5) {
		battery.ValuePerKWh = d.between(0.1, 0.4)
	}
	return battery
}

// tariff returns a forecast with no series yet. An export price of its own is often above the import price.
func (d dice) tariff(f *feeder.Feeder, steps int) *series.Forecast {
	row := func(oneIn int, low, high float64) (values []float64) {
		if d.oneIn(oneIn) {
			for range steps {
				values = append(values, d.between(low, high))
			}
		}
		return values
	}
	forecast := &series.Forecast{
		Day: startOfDay.Format(time.DateOnly), Price: row(1, -0.15, 0.5), ImportPrice: row(5, -0.1, 0.6), ExportPrice: row(3, -0.1, 0.5),
		ImportLimit: row(4, 250, 700), ExportLimit: row(4, 0, 150),
	}
	for t := range steps {
		forecast.Times = append(forecast.Times, startOfDay.Add(time.Duration(t)*time.Duration(f.Step)))
	}
	return forecast
}

// intervals reach down to no PV at all, and below zero for a load that exports.
func (d dice) intervals(f *feeder.Feeder, steps int) robust.Set {
	sources := f.Sources()
	matrix := func() robust.Matrix { return robust.NewMatrix(len(sources), steps) }
	set := robust.Set{Centre: matrix(), Lower: matrix(), Upper: matrix(), Gamma: pick(d, 0.25, 0.6, 0.8, 1)}
	if len(sources) > 2 { // A fractional step would multiply the vertices.
		set.Gamma = math.Ceil(set.Gamma*float64(steps)) / float64(steps)
	}
	for s, source := range sources {
		for t := range steps {
			kw := d.between(80, 240)
			down, up := kw*d.between(0, 0.4), kw*d.between(0, 0.4)
			switch {
			case source.IsPV:
				kw = pick(d, 0, 1, 1, 1, 1) * d.between(20, 280)
				down, up = kw*min(d.between(0, 1.2), 1), kw*d.between(0, 0.4)
			case source.MinKW < 0:
				kw -= 150
			}
			set.Centre[s][t], set.Lower[s][t], set.Upper[s][t] = kw, kw-down, kw+up
		}
	}
	return set
}
