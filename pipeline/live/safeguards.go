package live

import (
	"math"
	"slices"

	"gridgap/pipeline/internal/site"
)

// guardOf returns the connection's limits in a day's first step. In a demand charge's window, the
// peak that is paid for already, or that the window is expected to reach anyway, is a limit too.
func guardOf(day *site.Site, step Step, rest Rest) *Guard {
	guard := &Guard{MaxImportKW: day.ImportLimit[0], MaxExportKW: day.ExportLimit[0]}
	for _, demand := range day.Demands {
		if demand.Counts[0] {
			guard.MaxImportKW = min(guard.MaxImportKW, demand.PeakKW(append([]float64{step.GridKW}, rest.Grid.ImportKW...)...))
		}
	}
	return guard
}

// fallbackOf returns orders that can stand for any time after a step of the day. The batteries rest,
// and no unit starts or stops. The plants share what the units leave of the export limit, as if there were no load.
func fallbackOf(day *site.Site, step Step) *Fallback {
	fallback := &Fallback{Generators: map[string]Generator{}, Storage: map[string]FallbackBattery{}, PV: map[string]FallbackPlant{}}
	for _, store := range day.Stores {
		fallback.Storage[store.Name] = FallbackBattery{}
	}

	var unitsKW, leastUnitsKW, capacityKW float64
	for _, unit := range day.Units {
		if own := step.Generators[unit.Name]; own.On {
			unitsKW, leastUnitsKW = unitsKW+own.KW, leastUnitsKW+unit.MinKW
		}
	}
	exportKW := slices.Min(day.ExportLimit)
	kept := shareThatFits(unitsKW-leastUnitsKW, exportKW+leastLoadKW(day)-leastUnitsKW)
	for _, unit := range day.Units {
		own := step.Generators[unit.Name]
		if own.On {
			own.KW -= (1 - kept) * (own.KW - unit.MinKW)
		}
		fallback.Generators[unit.Name], exportKW = own, exportKW-own.KW
	}

	for _, plant := range day.Plants() {
		capacityKW += plant.CapacityKW
	}
	for _, plant := range day.Plants() {
		fallback.PV[plant.Name] = FallbackPlant{plant.CapacityKW * shareThatFits(capacityKW, exportKW)}
	}
	return fallback
}

// shareThatFits returns how much of a power there is room for, from 0 to 1.
func shareThatFits(kw, roomKW float64) float64 {
	if kw <= max(roomKW, 0) {
		return 1
	}
	return max(roomKW, 0) / kw
}

// leastLoadKW returns the lowest total load in a day's forecast.
func leastLoadKW(day *site.Site) float64 {
	least := math.Inf(1)
	for t := range day.Steps {
		least = min(least, day.NetLoadAt(day.Forecast, t)+day.PlantsAt(day.Forecast, t))
	}
	return least
}
