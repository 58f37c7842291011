package live

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gridgap/pipeline/feeder"
)

// derating narrows the limits that a schedule was planned for to those of the feeder as it is now.
// A limit that was widened stays as it was, and so does all that is no limit.
type derating struct {
	*feeder.Feeder
	// changes names each limit that was narrowed.
	changes []string
}

func derate(planned, now *feeder.Feeder, steps int) derating {
	d := derating{Feeder: new(*planned)}
	if now == nil {
		return d
	}
	d.Grid.MaxImportKW, d.Grid.MaxExportKW = new(planned.Grid.ImportKW()), new(planned.Grid.ExportKW())
	d.narrow("the import limit", d.Grid.MaxImportKW, min(*d.Grid.MaxImportKW, now.Grid.ImportKW()))
	d.narrow("the export limit", d.Grid.MaxExportKW, min(*d.Grid.MaxExportKW, now.Grid.ExportKW()))
	d.narrow("voltage.min_pu", &d.Voltage.MinPU, max(d.Voltage.MinPU, now.Voltage.MinPU))
	d.narrow("voltage.max_pu", &d.Voltage.MaxPU, min(d.Voltage.MaxPU, now.Voltage.MaxPU))

	d.Lines, d.Generators, d.Storage = slices.Clone(d.Lines), slices.Clone(d.Generators), slices.Clone(d.Storage)
	ratings := map[[2]feeder.Bus]float64{}
	for _, line := range now.Lines {
		ratings[[2]feeder.Bus{line.From, line.To}], ratings[[2]feeder.Bus{line.To, line.From}] = line.MaxKW, line.MaxKW
	}
	for i, line := range d.Lines {
		d.narrow(fmt.Sprintf("max_kw of line %s-%s", line.From, line.To), &d.Lines[i].MaxKW, min(line.MaxKW, cmp.Or(ratings[[2]feeder.Bus{line.From, line.To}], line.MaxKW)))
	}

	wholeDay := make([]int, steps)
	for t := range wholeDay {
		wholeDay[t] = t
	}
	for g, unit := range d.Generators {
		if i := slices.IndexFunc(now.Generators, func(other feeder.Generator) bool { return other.Name == unit.Name }); i >= 0 {
			d.narrowUnit(&d.Generators[g], now.Generators[i])
		} else {
			d.Generators[g].OutageSteps, d.changes = wholeDay, append(d.changes, unit.Name+" is gone")
		}
	}
	for b, battery := range d.Storage {
		if i := slices.IndexFunc(now.Storage, func(other feeder.Storage) bool { return other.Name == battery.Name }); i >= 0 {
			d.narrowBattery(&d.Storage[b], now.Storage[i])
		} else {
			d.Storage[b].OutageSteps, d.changes = wholeDay, append(d.changes, battery.Name+" is gone")
		}
	}
	return d
}

func (d *derating) narrow(name string, limit *float64, to float64) {
	if to != *limit {
		d.changes = append(d.changes, fmt.Sprintf("%s is %.6g, not %.6g", name, to, *limit))
		*limit = to
	}
}

func (d *derating) narrowUnit(unit *feeder.Generator, now feeder.Generator) {
	of := " of " + unit.Name
	d.narrow("min_kw"+of, &unit.MinKW, max(min(unit.MinKW, now.MaxKW), now.MinKW))
	d.narrow("max_kw"+of, &unit.MaxKW, max(min(unit.MaxKW, now.MaxKW), now.MinKW))
	d.narrow("min_kvar"+of, &unit.MinKvar, max(min(unit.MinKvar, now.MaxKvar), now.MinKvar))
	d.narrow("max_kvar"+of, &unit.MaxKvar, max(min(unit.MaxKvar, now.MaxKvar), now.MinKvar))
	d.narrow("ramp_up_kw_per_h"+of, &unit.RampUpKWPerH, min(unit.RampUpKWPerH, now.RampUpKWPerH))
	d.narrow("ramp_down_kw_per_h"+of, &unit.RampDownKWPerH, min(unit.RampDownKWPerH, now.RampDownKWPerH))
	d.addOutages(unit.Name, &unit.OutageSteps, now.OutageSteps)
}

func (d *derating) narrowBattery(battery *feeder.Storage, now feeder.Storage) {
	of := " of " + battery.Name
	d.narrow("power_kw"+of, &battery.PowerKW, min(battery.PowerKW, now.PowerKW))
	d.narrow("max_kwh"+of, &battery.MaxKWh, min(battery.MaxKWh, now.MaxKWh))
	d.narrow("min_kwh"+of, &battery.MinKWh, min(max(battery.MinKWh, now.MinKWh), battery.MaxKWh))
	d.addOutages(battery.Name, &battery.OutageSteps, now.OutageSteps)
	if battery.FinalKWh != nil {
		battery.FinalKWh = new(min(*battery.FinalKWh, battery.MaxKWh))
	}
	battery.Targets = slices.Clone(battery.Targets)
	for i, target := range battery.Targets {
		battery.Targets[i].KWh = min(target.KWh, battery.MaxKWh)
	}
}

func (d *derating) addOutages(name string, steps *[]int, now []int) {
	if added := slices.DeleteFunc(slices.Clone(now), func(t int) bool { return slices.Contains(*steps, t) }); len(added) > 0 {
		*steps, d.changes = slices.Concat(*steps, added), append(d.changes, fmt.Sprintf("%s is out in steps %v", name, added))
	}
}

// keepToRatings holds the devices' state, and the last plan, to the limits in force.
// What was proved for other limits must be proved again.
func (j *journey) keepToRatings() {
	if changes := strings.Join(j.derated, "; "); changes != j.Derated {
		j.Derated, j.Proved, j.Last.Astray = changes, false, true
	}
	if j.derated == nil {
		return
	}
	state := feeder.State{Generators: map[string]feeder.GeneratorState{}, StorageKWh: map[string]float64{}}
	for _, unit := range j.rated.Feeder.Generators {
		if own := j.State.Generators[unit.Name]; own.On {
			own.KW = min(max(own.KW, unit.MinKW), unit.MaxKW)
			state.Generators[unit.Name] = own
		}
	}
	plan := *j.Last.Plan
	plan.Charge, plan.Discharge = slices.Clone(plan.Charge), slices.Clone(plan.Discharge)
	for i, battery := range j.rated.Feeder.Storage {
		state.StorageKWh[battery.Name] = min(j.State.StorageKWh[battery.Name], battery.MaxKWh)
		for _, row := range []*[]float64{&plan.Charge[i], &plan.Discharge[i]} {
			*row = slices.Clone(*row)
			for t, kw := range *row {
				(*row)[t] = min(kw, j.rated.PowerAt(battery, len(j.steps)+t))
			}
		}
	}
	j.Last.Plan = &plan
	j.overlay(state)
}
