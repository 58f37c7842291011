// Package feedertest draws seeded random problems for tests, small enough that a
// set's vertices can be listed and the true worst case found by brute force.
package feedertest

import (
	"fmt"
	"math/rand/v2"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/uncertainty"
)

// Problem is a feeder, and a few steps of a day.
type Problem struct {
	Feeder   *feeder.Feeder
	Forecast *series.Forecast
	// Set is the top of Ladder.
	Set    robust.Set
	Ladder *uncertainty.Ladder
}

var startOfDay = time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)

type dice struct{ *rand.Rand }

func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }
func (d dice) oneIn(n int) bool                  { return d.IntN(n) == 0 }
func (d dice) bus() feeder.Bus                   { return feeder.Bus(fmt.Sprint(d.IntN(3))) }

// ThreeBus draws a feeder with two series under the paper's terms. Ramps, voltages
// and lines often bind, and prices may be negative. Some draws have no plan.
func ThreeBus(seed uint64, steps int) Problem {
	d := dice{rand.New(rand.NewPCG(seed, 0))}
	f := d.feeder(steps)
	forecast := &series.Forecast{Day: "2025-01-01", KW: robust.NewMatrix(2, steps)}
	set := robust.Set{Centre: forecast.KW, Lower: robust.NewMatrix(2, steps), Upper: robust.NewMatrix(2, steps)}
	set.Gamma = []float64{0.25, 0.5, 0.6, 0.8, 1}[d.IntN(5)]
	ownExportPrice := d.oneIn(4)
	for t := range steps {
		forecast.Times = append(forecast.Times, startOfDay.Add(time.Duration(t)*time.Duration(f.Step)))
		forecast.Price = append(forecast.Price, d.between(-0.1, 0.5))
		if ownExportPrice {
			forecast.ExportPrice = append(forecast.ExportPrice, d.between(-0.1, 0.5))
		}
		for s, size := range []float64{450, 200} {
			kw := d.between(0.4, 1) * size
			forecast.KW[s][t], set.Lower[s][t], set.Upper[s][t] = kw, kw*d.between(0.6, 1), kw*d.between(1, 1.4)
		}
	}
	return Problem{f, forecast, set, ladderTo(set)}
}

func (d dice) feeder(steps int) *feeder.Feeder {
	f := &feeder.Feeder{
		Name: "tiny", Timezone: "UTC", Currency: "EUR", BaseKV: 10, Root: "0",
		Step:      settings.Duration(time.Hour / time.Duration(1+d.IntN(2))),
		Voltage:   feeder.Voltage{MinPU: d.between(0.95, 0.98), MaxPU: d.between(1.005, 1.03)},
		Grid:      feeder.Grid{MaxKW: d.between(500, 900), ExtraImport: 0.2, ExtraExport: 0.3, ExportDiscount: 0.2, RecourseImportPremium: 0.4, RecourseExportDiscount: 0.4},
		Penalties: feeder.Penalties{ShedPerKWh: 3, CurtailPerKWh: 2},
		Loads:     []feeder.Load{{Name: "town", Bus: "2", PowerFactor: 0.9}},
	}
	if d.oneIn(2) {
		f.PV = []feeder.PV{{Name: "sun", Bus: d.bus(), CapacityKW: 300}}
	} else {
		f.Loads = append(f.Loads, feeder.Load{Name: "farm", Bus: d.bus(), PowerFactor: 0.95, Leading: d.oneIn(2)})
	}
	for _, ends := range [][2]feeder.Bus{{"0", "1"}, {feeder.Bus(fmt.Sprint(d.IntN(2))), "2"}} {
		f.Lines = append(f.Lines, feeder.Line{From: ends[0], To: ends[1], ROhm: d.between(1, 4), XOhm: d.between(1, 3), MaxKW: d.between(400, 800)})
	}
	for g := range 1 + d.IntN(2) {
		f.Generators = append(f.Generators, d.generator(g, steps))
	}
	if !d.oneIn(4) {
		f.Storage = append(f.Storage, d.battery(steps))
	}
	return f
}

func (d dice) generator(g, steps int) feeder.Generator {
	unit := feeder.Generator{
		Name: fmt.Sprint("unit", g), Bus: d.bus(), MinKW: d.between(20, 70), MaxKW: d.between(200, 400),
		RampUpKWPerH: d.between(40, 160), RampDownKWPerH: d.between(40, 160), MinKvar: -100, MaxKvar: d.between(0, 200),
		CostPerKWh: d.between(0.1, 0.4), StartCost: d.between(0, 30),
		MinUpH: float64(d.IntN(3)), MinDownH: float64(d.IntN(3)),
	}
	switch d.IntN(3) {
	case 0:
		unit.Initial = &feeder.GeneratorState{On: true, KW: d.between(unit.MinKW, unit.MaxKW), Hours: float64(d.IntN(2))}
	case 1:
		unit.Initial = &feeder.GeneratorState{Hours: float64(d.IntN(2))}
	}
	if d.oneIn(4) {
		unit.OutageSteps = []int{d.IntN(steps)}
	}
	return unit
}

func (d dice) battery(steps int) feeder.Storage {
	battery := feeder.Storage{Name: "cell", Bus: d.bus(), PowerKW: 80, MinKWh: 30, MaxKWh: 150, InitialKWh: min(d.between(0, 200), 150), Efficiency: 0.9}
	if d.oneIn(3) {
		battery.FinalKWh = new(d.between(30, 90))
	}
	if d.oneIn(3) {
		battery.CycleCostPerKWh = 0.02
	}
	if d.oneIn(4) {
		battery.OutageSteps = []int{d.IntN(steps)}
	}
	return battery
}

// ladderTo returns a ladder that grows evenly from the forecast to the set.
func ladderTo(set robust.Set) *uncertainty.Ladder {
	ladder := &uncertainty.Ladder{Rungs: 13, Gamma: set.Gamma, Cap: 1, CapSeries: "town"}
	for rung := range ladder.Rungs + 1 {
		share := ladder.Alpha(rung)
		ladder.Boxes = append(ladder.Boxes, uncertainty.Box{Lower: Between(set.Centre, set.Lower, share), Upper: Between(set.Centre, set.Upper, share)})
	}
	return ladder
}
