package feeder

import (
	"cmp"
	"slices"
)

// Settlement says how the power through the connection is paid for.
type Settlement string

// The settlements.
const (
	// DayAhead is the paper's: the trade is bought, and can only be raised on the day.
	DayAhead Settlement = "day_ahead"
	// Imbalance buys the trade, and settles any difference from it at worse prices.
	Imbalance Settlement = "imbalance"
	// Metered buys nothing ahead, and pays for what flows.
	Metered Settlement = "metered"
)

// Grid is the connection at the root. The extras are shares of the planned
// trade, and the discounts and the premium are shares of the price.
type Grid struct {
	// Settlement is [DayAhead] if empty: read it through Terms.
	Settlement Settlement `json:"settlement,omitempty" yaml:"settlement,omitempty"`
	MaxKW      float64    `json:"max_kw"               yaml:"max_kw"`
	// MaxImportKW and MaxExportKW each default to MaxKW: read them through ImportKW and ExportKW.
	MaxImportKW *float64 `json:"max_import_kw,omitempty" yaml:"max_import_kw,omitempty"`
	MaxExportKW *float64 `json:"max_export_kw,omitempty" yaml:"max_export_kw,omitempty"`

	ExtraImport            float64 `json:"extra_import"             yaml:"extra_import"`
	ExtraExport            float64 `json:"extra_export"             yaml:"extra_export"`
	ExportDiscount         float64 `json:"export_discount"          yaml:"export_discount"`
	RecourseImportPremium  float64 `json:"recourse_import_premium"  yaml:"recourse_import_premium"`
	RecourseExportDiscount float64 `json:"recourse_export_discount" yaml:"recourse_export_discount"`

	// DemandChargePerKW is paid on each kW by which the day's highest import passes PeakSoFarKW.
	DemandChargePerKW float64 `json:"demand_charge_per_kw,omitempty" yaml:"demand_charge_per_kw,omitempty"`
	PeakSoFarKW       float64 `json:"peak_so_far_kw,omitempty"       yaml:"peak_so_far_kw,omitempty"`
}

// Terms returns the settlement in force.
func (g Grid) Terms() Settlement { return cmp.Or(g.Settlement, DayAhead) }

// ImportKW returns the most that the connection can draw.
func (g Grid) ImportKW() float64 { return *cmp.Or(g.MaxImportKW, &g.MaxKW) }

// ExportKW returns the most that the connection can feed in.
func (g Grid) ExportKW() float64 { return *cmp.Or(g.MaxExportKW, &g.MaxKW) }

// IsIsland reports whether no power can pass the connection either way.
func (g Grid) IsIsland() bool { return g.ImportKW() == 0 && g.ExportKW() == 0 }

// idleKeys returns the keys of grid that mean nothing under its settlement.
func (g Grid) idleKeys() []string {
	switch g.Terms() {
	case Metered:
		return []string{"extra_import", "extra_export", "recourse_import_premium", "recourse_export_discount"}
	case Imbalance:
		return []string{"extra_import", "extra_export"}
	}
	return nil
}

func (g Grid) check(c checker) {
	c.that(slices.Contains([]Settlement{DayAhead, Imbalance, Metered}, g.Terms()), "settlement",
		"must be day_ahead, imbalance or metered, not %.80q", g.Settlement)
	c.nonNegative("max_kw", g.MaxKW)
	c.nonNegative("max_import_kw", g.ImportKW())
	c.nonNegative("max_export_kw", g.ExportKW())
	c.nonNegative("extra_import", g.ExtraImport)
	c.nonNegative("extra_export", g.ExtraExport)
	for _, share := range []struct {
		key   string
		value float64
	}{
		{"export_discount", g.ExportDiscount},
		{"recourse_import_premium", g.RecourseImportPremium},
		{"recourse_export_discount", g.RecourseExportDiscount},
	} {
		c.nonNegative(share.key, share.value)
		c.that(share.value <= 10, share.key, "is a share of the price, 0.2 for 20%%, and at most 10, not %v", share.value)
	}
	c.that(g.RecourseExportDiscount >= g.ExportDiscount || g.Terms() == Metered, "recourse_export_discount",
		"(%v) must not be below export_discount (%v), or an unplanned export would earn more than a planned one",
		g.RecourseExportDiscount, g.ExportDiscount)
	c.nonNegative("demand_charge_per_kw", g.DemandChargePerKW)
	c.nonNegative("peak_so_far_kw", g.PeakSoFarKW)
}
