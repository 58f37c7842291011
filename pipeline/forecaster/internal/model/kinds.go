package model

import "time"

// Kind is what sets one sort of series apart from the others.
type Kind struct {
	// followsWeek says that working days, weekends and holidays differ.
	followsWeek bool
	// memory is the number of like days that the usual profile is a mean of.
	memory float64
	// stuckAfter is the least time for which a meter must hold one reading to be doubted.
	stuckAfter time.Duration
	// Drivers are the features of the weather that move it. The first is the one that matters most.
	Drivers []*Driver
}

// The kinds of series.
var (
	Load = &Kind{followsWeek: true, memory: 4, stuckAfter: 6 * time.Hour,
		Drivers: []*Driver{temperature, temperatureSquared, temperatureOfDay, irradiance, windSpeed}}
	// NetMeter is a load with PV behind its meter.
	NetMeter = &Kind{followsWeek: true, memory: 7, stuckAfter: 6 * time.Hour,
		Drivers: []*Driver{irradiance, irradianceAround, temperature, temperatureSquared, temperatureOfDay, windSpeed}}
	PV = &Kind{memory: 12, stuckAfter: 24 * time.Hour,
		Drivers: []*Driver{yield, irradiance, irradianceAround, temperature}}
	Wind = &Kind{memory: 30, stuckAfter: 72 * time.Hour,
		Drivers: []*Driver{windSpeed, windAbove(0.6), windAbove(1.1), windAbove(1.6), windAbove(2.1)}}
)
