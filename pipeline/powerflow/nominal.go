package powerflow

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"gridgap/pipeline/feeder"
)

// Summary is the power flow of a feeder at its nominal load, in brief.
type Summary struct {
	Feeder        string     `json:"feeder"`
	Buses         int        `json:"buses"`
	Lines         int        `json:"lines"`
	LoadKW        float64    `json:"load_kw"`
	LoadKvar      float64    `json:"load_kvar"`
	LossKW        float64    `json:"loss_kw"`
	GridKW        float64    `json:"grid_kw"`
	MinVoltagePU  float64    `json:"min_voltage_pu"`
	MinVoltageBus feeder.Bus `json:"min_voltage_bus"`
	MaxVoltagePU  float64    `json:"max_voltage_pu"`
	MaxVoltageBus feeder.Bus `json:"max_voltage_bus"`
	// MaxLoading is a share of max_kw, on the line that feeds MaxLoadingBus.
	MaxLoading    float64    `json:"max_loading"`
	MaxLoadingBus feeder.Bus `json:"max_loading_bus"`
	// Warnings has the feeder's own, the limits that this flow breaks and the loads it lacks.
	Warnings []string `json:"warnings"`
}

// AtNominal solves a valid feeder with each load at its nominal_kw, and every
// generator, battery and PV plant idle.
func AtNominal(f *feeder.Feeder) (*Summary, error) {
	network, err := New(f)
	if err != nil {
		return nil, err
	}
	buses := network.tree.Buses
	summary := &Summary{Feeder: f.Name, Buses: len(buses), Lines: len(f.Lines)}
	kw, kvar := make([]float64, len(buses)), make([]float64, len(buses))
	for _, load := range f.Loads {
		i, reactive := network.tree.Index(load.Bus), load.NominalKW*load.KvarPerKW()
		kw[i] += load.NominalKW
		kvar[i] += reactive
		summary.LoadKW += load.NominalKW
		summary.LoadKvar += reactive
	}
	flow, err := network.Solve(kw, kvar)
	if err != nil {
		return nil, err
	}
	at := func(values []float64, value float64) (float64, feeder.Bus) {
		return value, buses[slices.Index(values, value)]
	}
	summary.LossKW, summary.GridKW = flow.LossKW, flow.GridKW
	summary.MinVoltagePU, summary.MinVoltageBus = at(flow.VoltagePU, slices.Min(flow.VoltagePU))
	summary.MaxVoltagePU, summary.MaxVoltageBus = at(flow.VoltagePU, slices.Max(flow.VoltagePU))
	summary.MaxLoading, summary.MaxLoadingBus = at(flow.Loading, slices.Max(flow.Loading))
	summary.Warnings = summary.warnings(f, buses, flow.VoltagePU)
	return summary, nil
}

func (s *Summary) warnings(f *feeder.Feeder, buses []feeder.Bus, voltages []float64) []string {
	warnings := append([]string{}, f.Warnings...)
	warnIf := func(holds bool, format string, args ...any) {
		if holds {
			warnings = append(warnings, fmt.Sprintf(format, args...))
		}
	}
	unrated := 0
	for _, load := range f.Loads {
		if load.NominalKW == 0 {
			unrated++
		}
	}
	warnIf(unrated > 0, "the power flow leaves out the loads that have no nominal_kw: %d of %d", unrated, len(f.Loads))
	const idle = "at nominal load with every device idle, "
	// The limits do not hold at the root.
	if buses, voltages = buses[1:], voltages[1:]; len(buses) > 0 {
		low, high := floats.MinIdx(voltages), floats.MaxIdx(voltages)
		warnIf(voltages[low] < f.Voltage.MinPU, idle+"bus %s is at %.4f pu, below voltage.min_pu (%v)", buses[low], voltages[low], f.Voltage.MinPU)
		warnIf(voltages[high] > f.Voltage.MaxPU, idle+"bus %s is at %.4f pu, above voltage.max_pu (%v)", buses[high], voltages[high], f.Voltage.MaxPU)
	}
	warnIf(s.MaxLoading > 1, idle+"the line that feeds bus %s carries %.0f%% of its max_kw", s.MaxLoadingBus, 100*s.MaxLoading)
	warnIf(s.GridKW > f.Grid.ImportKW(), idle+"the grid supplies %.1f kW, beyond its import limit (%.1f)", s.GridKW, f.Grid.ImportKW())
	warnIf(-s.GridKW > f.Grid.ExportKW(), idle+"the grid takes %.1f kW, beyond its export limit (%.1f)", -s.GridKW, f.Grid.ExportKW())
	return warnings
}
