package search

import (
	"slices"

	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/site"
)

// missShares gives most of the chance to miss to the features that cost this site
// money. The others get little, and so caps that hardly any day has passed.
func missShares(d *site.Site, fitted [][]float64, congested bool) dayset.Shares {
	const dear, middling, slight = 1, 0.3, 0.05
	shares := dayset.Shares{dayset.Width: slight, dayset.Cost: dear}
	if !gridTakes(d, fitted) || congested {
		shares[dayset.Width] = dear
	}
	for g, unit := range d.Units {
		if ramps := d.Ramps(g); min(ramps.Up, ramps.Down) < unit.MaxKW {
			shares[dayset.Swing] = middling
		}
	}
	if len(d.Series) == 1 {
		return shares
	}
	if congested {
		shares[dayset.Spread] = middling
	} else if d.HasLines() {
		shares[dayset.Spread] = slight
	}
	paidToCurtail := slices.ContainsFunc(d.Prices, func(price site.Prices) bool { return price.ExtraImport < -d.Penalties.CurtailPerKWh })
	if d.HasPlantCoupling() || d.IsPhysical() && (congested || paidToCurtail || canOverflow(d)) {
		shares[dayset.Shortfall] = middling
	}
	return shares
}

// canOverflow reports whether the stores and the units' least outputs can be
// more than the connection takes, so that it matters how little the loads may draw.
func canOverflow(d *site.Site) bool {
	least := 0.0
	for _, unit := range d.Units {
		least += unit.MinKW
	}
	for t, limit := range d.ExportLimit {
		if least+d.FlexibleAt(t).DischargeKW > limit {
			return true
		}
	}
	return false
}

// gridTakes reports whether the connection alone could take the deviations of
// nearly all the days, with the plants turned down where they must be.
func gridTakes(d *site.Site, days [][]float64) bool {
	const rare = 0.05
	beyond := 0
	for _, day := range days {
		for t, deviation := range day {
			net := d.NetLoadAt(d.Forecast, t) + deviation
			if net > d.ImportLimit[t] || deviation < 0 && d.FlexibleAt(t).DischargeKW-net-d.Expected[t].PlantsKW > d.ExportLimit[t] {
				beyond++
				break
			}
		}
	}
	return d.IsPhysical() && float64(beyond) <= rare*float64(len(days))
}
