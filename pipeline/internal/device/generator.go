package device

import (
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/site"
)

// A generator is a unit.
func addGenerators(d *site.Devices, f *feeder.Feeder, clock site.Clock) {
	for _, g := range f.Generators {
		d.Units = append(d.Units, site.Unit{
			Place: site.Place{Name: g.Name, Kind: "generator", Bus: g.Bus},
			MinKW: g.MinKW, MaxKW: g.MaxKW, MinKvar: g.MinKvar, MaxKvar: g.MaxKvar,
			RampUpKWPerH: g.RampUpKWPerH, RampDownKWPerH: g.RampDownKWPerH, MinUpH: g.MinUpH, MinDownH: g.MinDownH,
			CostPerKWh: g.CostPerKWh, StartCost: g.StartCost, Out: clock.Marked(g.OutageSteps), Start: g.Initial,
		})
	}
}
