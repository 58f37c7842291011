package live

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/device"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/site"
)

// derating narrows the limits that a schedule was planned for to those of the feeder as it is now, and
// names each change. A limit that was widened stays as it was, and so does all that is no limit.
type derating struct {
	day     *site.Site
	changes []string
}

// derate returns the schedule's whole day within the narrower limits.
func derate(request Request, planned *published.Opened) (*site.Site, []string, error) {
	if request.Current == nil {
		return planned.Whole, nil, nil
	}
	var d derating
	var err error
	limits := published.Limits{ReserveKWh: planned.Limits.ReserveKWh, Margin: planned.Limits.Margin}
	if d.day, _, err = limits.Days(d.narrowNetwork(*request.Feeder, request.Current), request.Schedule.Forecast(request.Feeder)); err != nil {
		return nil, nil, err
	}
	now := device.Of(request.Current, d.day.Times)
	for g := range d.day.Units {
		unit := &d.day.Units[g]
		if i := slices.IndexFunc(now.Units, func(other site.Unit) bool { return other.Name == unit.Name }); i >= 0 {
			d.narrowUnit(unit, now.Units[i])
		} else {
			unit.Out, d.changes = slices.Repeat([]bool{true}, d.day.Steps), append(d.changes, gone(unit.Name))
		}
	}
	for s := range d.day.Stores {
		store, idle := &d.day.Stores[s], make([]float64, d.day.Steps)
		if i := slices.IndexFunc(now.Stores, func(other site.Store) bool { return other.Name == store.Name }); i >= 0 {
			d.narrowStore(store, now.Stores[i])
		} else {
			store.MaxChargeKW, store.MaxDischargeKW, d.changes = idle, idle, append(d.changes, gone(store.Name))
		}
	}
	return d.day, slices.Compact(d.changes), nil
}

// gone is the change that a removed device makes.
func gone(name string) string { return name + " is gone" }

func (d *derating) narrow(name string, limit *float64, to float64) {
	if to != *limit {
		d.changes = append(d.changes, fmt.Sprintf("%s is %.6g, not %.6g", name, to, *limit))
		*limit = to
	}
}

// narrowRow names the first step that changes, unless that is the day's first.
func (d *derating) narrowRow(name string, limits *[]float64, to func(t int, limit float64) float64) {
	row, before := slices.Clone(*limits), len(d.changes)
	for t := range row {
		if len(d.changes) > before {
			row[t] = to(t, row[t])
		} else if d.narrow(name, &row[t], to(t, row[t])); len(d.changes) > before && t > 0 {
			d.changes[before] += ", at " + d.day.Clock(t)
		}
	}
	*limits = row
}

func (d *derating) narrowNetwork(f feeder.Feeder, now *feeder.Feeder) *feeder.Feeder {
	f.Grid.MaxImportKW, f.Grid.MaxExportKW, f.Lines = new(f.Grid.ImportKW()), new(f.Grid.ExportKW()), slices.Clone(f.Lines)
	d.narrow("the import limit", f.Grid.MaxImportKW, min(*f.Grid.MaxImportKW, now.Grid.ImportKW()))
	d.narrow("the export limit", f.Grid.MaxExportKW, min(*f.Grid.MaxExportKW, now.Grid.ExportKW()))
	d.narrow("voltage.min_pu", &f.Voltage.MinPU, max(f.Voltage.MinPU, now.Voltage.MinPU))
	d.narrow("voltage.max_pu", &f.Voltage.MaxPU, min(f.Voltage.MaxPU, now.Voltage.MaxPU))
	ratings := map[[2]feeder.Bus]float64{}
	for _, line := range now.Lines {
		ratings[[2]feeder.Bus{line.From, line.To}], ratings[[2]feeder.Bus{line.To, line.From}] = line.MaxKW, line.MaxKW
	}
	for i, line := range f.Lines {
		d.narrow(fmt.Sprintf("max_kw of line %s-%s", line.From, line.To), &f.Lines[i].MaxKW, min(line.MaxKW, cmp.Or(ratings[[2]feeder.Bus{line.From, line.To}], line.MaxKW)))
	}
	return &f
}

func (d *derating) narrowUnit(unit *site.Unit, now site.Unit) {
	of := " of " + unit.Name
	d.narrow("min_kw"+of, &unit.MinKW, max(min(unit.MinKW, now.MaxKW), now.MinKW))
	d.narrow("max_kw"+of, &unit.MaxKW, max(min(unit.MaxKW, now.MaxKW), now.MinKW))
	d.narrow("min_kvar"+of, &unit.MinKvar, max(min(unit.MinKvar, now.MaxKvar), now.MinKvar))
	d.narrow("max_kvar"+of, &unit.MaxKvar, max(min(unit.MaxKvar, now.MaxKvar), now.MinKvar))
	d.narrow("ramp_up_kw_per_h"+of, &unit.RampUpKWPerH, min(unit.RampUpKWPerH, now.RampUpKWPerH))
	d.narrow("ramp_down_kw_per_h"+of, &unit.RampDownKWPerH, min(unit.RampDownKWPerH, now.RampDownKWPerH))
	var added []int
	for t, out := range now.Out {
		if out && !unit.Out[t] {
			unit.Out[t], added = true, append(added, t)
		}
	}
	if added != nil {
		d.changes = append(d.changes, fmt.Sprintf("%s is out in steps %v", unit.Name, added))
	}
}

func (d *derating) narrowStore(store *site.Store, now site.Store) {
	of := " of " + store.Name
	d.narrowRow("power_kw"+of, &store.MaxChargeKW, func(t int, kw float64) float64 { return min(kw, now.MaxChargeKW[t]) })
	d.narrowRow("power_kw"+of, &store.MaxDischargeKW, func(t int, kw float64) float64 { return min(kw, now.MaxDischargeKW[t]) })
	d.narrowRow("max_kwh"+of, &store.MaxKWh, func(t int, kwh float64) float64 { return min(kwh, now.MaxKWh[t]) })
	d.narrowRow("min_kwh"+of, &store.MinKWh, func(t int, kwh float64) float64 { return min(max(kwh, now.MinKWh[t]), store.MaxKWh[t]) })
	store.CapacityKWh = min(store.CapacityKWh, now.CapacityKWh)
	for t, kwh := range store.MaxKWh {
		store.TargetKWh[t] = min(store.TargetKWh[t], kwh)
	}
}

// keepToRatings holds the devices' state to the limits in force. What was proved for other limits must be proved again.
func (d *liveDay) keepToRatings() {
	if changes := strings.Join(d.derated, "; "); changes != d.Derated {
		d.Derated, d.Proved, d.Last.Unbalanced = changes, false, true
	}
	if d.derated != nil {
		d.overlay(d.rated.Clamp(d.State))
	}
}
