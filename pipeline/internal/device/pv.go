package device

import (
	"cmp"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/site"
)

// A PV plant is a profile that gives power.
func addPV(d *site.Devices, f *feeder.Feeder, _ site.Clock) {
	for _, p := range f.PV {
		d.Profiles = append(d.Profiles, site.Profile{
			Place:   site.Place{Name: p.Name, Kind: "PV plant", Bus: p.Bus},
			IsPlant: true, SeriesName: cmp.Or(p.Series, p.Name), Scale: cmp.Or(p.Scale, 1), CapacityKW: p.CapacityKW,
		})
	}
}
