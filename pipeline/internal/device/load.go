package device

import (
	"cmp"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/site"
)

// A load is a profile that draws power, and reactive power with it.
func addLoads(d *site.Devices, f *feeder.Feeder, _ site.Clock) {
	for _, l := range f.Loads {
		d.Profiles = append(d.Profiles, site.Profile{
			Place:      site.Place{Name: l.Name, Kind: "load", Bus: l.Bus},
			SeriesName: cmp.Or(l.Series, l.Name), Scale: cmp.Or(l.Scale, 1), KvarPerKW: l.KvarPerKW(),
		})
	}
}
