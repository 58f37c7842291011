package live

import (
	"math"
	"slices"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/site"
)

// inverterSlack is how near to its limit an inverter holds a plant, as a share of the plant's capacity.
const inverterSlack = 0.01

// limitPlants gives each plant its inverter limit. Those that are not turned down share the room
// that the export limit leaves, so that it holds if the sun gives more than the step was answered for.
func limitPlants(day *site.Site, step *Step, availableKW []float64, t int) {
	spareKW := 0.0
	for p, plant := range day.Plants() {
		if step.PV[plant.Name].CurtailKW == 0 {
			spareKW += max(plant.CapacityKW-availableKW[p], 0)
		}
	}
	share := shareThatFits(spareKW, day.ExportLimit[t]+step.GridKW)
	for p, plant := range day.Plants() {
		own := step.PV[plant.Name]
		if own.LimitKW = max(availableKW[p]-own.CurtailKW, 0); own.CurtailKW == 0 {
			own.LimitKW = plant.CapacityKW - (1-share)*max(plant.CapacityKW-availableKW[p], 0)
		}
		step.PV[plant.Name] = own
	}
}

// holdToEstimates keeps a plant whose meter hides the sun to the output that the step was planned for.
// More might break the limit of a line or a voltage for which it was turned down.
func (m meters) holdToEstimates(step *Step, before []Step) {
	for _, plant := range m.day.Plants() {
		name := m.day.Series[plant.Series].Name
		if kw, doubted := step.PassedOverKW[name]; doubted && m.doubts(before, plant.Series, kw) == atLimit {
			own := step.PV[plant.Name]
			own.LimitKW = min(own.LimitKW, plant.Scale*step.SeriesKW[name])
			step.PV[plant.Name] = own
		}
	}
}

// showsLimit reports whether a reading of series s, taken after some steps, is just the limit that its plant
// was given. A meter that has been above a limit that day tells what the sun would give, and is taken at its word.
func (m meters) showsLimit(before []Step, s int, kw float64) bool {
	last := len(before) - 1
	for last >= 0 && before[last].Basis == Assumed {
		last--
	}
	if last < 0 {
		return false
	}
	for _, plant := range m.day.Plants() {
		if plant.Series != s {
			continue
		}
		capacityKW := plant.CapacityKW
		own, known := before[last].PV[plant.Name]
		limits := []float64{own.LimitKW}
		if fallback := before[last].Fallback; fallback != nil && last < len(before)-1 {
			limits = append(limits, fallback.PV[plant.Name].LimitKW)
		}
		isHeldAt := func(limitKW float64) bool {
			return limitKW < capacityKW && math.Abs(plant.Scale*kw-limitKW) <= inverterSlack*capacityKW
		}
		if known && slices.ContainsFunc(limits, isHeldAt) && !m.hasPassedLimit(before, plant) {
			return true
		}
	}
	return false
}

func (m meters) hasPassedLimit(steps []Step, plant site.Profile) bool {
	name, noiseKW := m.day.Series[plant.Series].Name, feeder.MeterNoise*plant.CapacityKW
	for t := 1; t < len(steps); t++ {
		measured := steps[t-1].Basis != Assumed && !slices.Contains(steps[t].Estimated, name)
		if measured && plant.Scale*steps[t].SeriesKW[name] > steps[t-1].PV[plant.Name].LimitKW+noiseKW {
			return true
		}
	}
	return false
}

// behindLimit returns what a plant that is held at a reading could give. Where the estimate is no
// higher, it tries for more: the limit would otherwise never rise, and the meter never show the sun.
func (m meters) behindLimit(s int, readingKW, estimateKW float64) float64 {
	const raise = 1.5
	if noiseKW := feeder.MeterNoise * m.rating[s]; estimateKW <= readingKW {
		estimateKW = max(raise*readingKW, readingKW+noiseKW)
	}
	return min(estimateKW, m.day.Series[s].MaxKW)
}
