package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/device"
	primitive "gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/words"
)

const (
	maxSizes        = 24
	usualEfficiency = 0.95
)

// site is the feeder with one of the sizes, or with none.
type site struct {
	*feeder.Feeder
	title string
	// devices has no steps. [site.devicesOn] gives them for a day.
	devices primitive.Devices
}

func (s site) devicesOn(d pastDay) primitive.Devices { return device.Of(s.Feeder, d.forecast.Times) }

// sitesFor returns the site with no such battery and then with each size, and says what the sizes are like.
// It alone reads the feeder's lists of devices, as it rewrites them.
func sitesFor(f *feeder.Feeder, q Question) (sites []site, assumed string, err error) {
	if err := checkSizes(q.Batteries); err != nil {
		return nil, "", err
	}
	replaced, err := placeOf(f.Storage, q)
	if err != nil {
		return nil, "", err
	}
	model := feeder.Storage{Name: freeName(f), Bus: cmp.Or(q.Bus, f.Root), MaxKWh: 1, Efficiency: usualEfficiency}
	others := slices.Clone(f.Storage)
	if replaced >= 0 {
		model, others = f.Storage[replaced], slices.Delete(others, replaced, replaced+1)
	}
	with := func(title string, batteries []feeder.Storage) site {
		own := *f
		own.Storage = slices.Clone(batteries)
		for i := range own.Storage {
			own.Storage[i] = onAnyDay(own.Storage[i])
		}
		return site{&own, title, device.Of(&own, nil)}
	}
	sites = []site{with("no battery", others)}
	for _, size := range q.Batteries {
		at := len(others)
		if replaced >= 0 {
			at = replaced
		}
		sized := with(size.String(), slices.Insert(slices.Clone(others), at, resized(model, size)))
		if err := sized.Validate(); err != nil {
			return nil, "", fault.Input("with a battery of %s: %w", size, err)
		}
		sites = append(sites, sized)
	}
	return sites, describe(f, model, replaced >= 0, len(others)), nil
}

func checkSizes(sizes []Battery) error {
	if len(sizes) == 0 || len(sizes) > maxSizes {
		return fault.Input("a study takes from 1 to %d battery sizes, not %d", maxSizes, len(sizes))
	}
	for i, size := range sizes {
		if slices.Contains(sizes[:i], size) {
			return fault.Input("the size %s is given twice", size)
		}
	}
	return nil
}

// placeOf returns the index of the battery to replace, or -1 to add one.
func placeOf(batteries []feeder.Storage, q Question) (int, error) {
	var names []string
	for _, battery := range batteries {
		names = append(names, battery.Name)
	}
	switch {
	case q.Replace != "" && q.Bus != "":
		return 0, fault.Input("give --replace to resize a battery or --bus to add one, and not both")
	case q.Replace != "" && !slices.Contains(names, q.Replace):
		return 0, fault.Input("--replace names %.80q, but the feeder's batteries are: %s", q.Replace, cmp.Or(strings.Join(names, ", "), "none"))
	case q.Replace != "":
		return slices.Index(names, q.Replace), nil
	case q.Bus != "":
		return -1, nil
	case len(names) > 1:
		return 0, fault.Input("the feeder has several batteries (%s): name the one to resize with --replace, or add one with --bus", strings.Join(names, ", "))
	}
	return len(names) - 1, nil
}

func freeName(f *feeder.Feeder) string {
	name, devices := "battery", device.Of(f, nil)
	for slices.ContainsFunc(devices.Stores, func(s primitive.Store) bool { return s.Name == name }) ||
		slices.ContainsFunc(devices.Units, func(u primitive.Unit) bool { return u.Name == name }) ||
		slices.ContainsFunc(f.Sources(), func(s feeder.Source) bool { return s.Name == name }) {
		name = "new-" + name
	}
	return name
}

// resized keeps each level of energy at the same share of the capacity.
func resized(battery feeder.Storage, size Battery) feeder.Storage {
	scale := size.MaxKWh / battery.MaxKWh
	scaled := func(kwh float64) float64 { return min(kwh*scale, size.MaxKWh) }
	battery.PowerKW, battery.MaxKWh, battery.MinKWh = size.PowerKW, size.MaxKWh, scaled(battery.MinKWh)
	if battery.FinalKWh != nil {
		battery.FinalKWh = new(scaled(*battery.FinalKWh))
	}
	battery.Targets = slices.Clone(battery.Targets)
	for i, target := range battery.Targets {
		battery.Targets[i].KWh = scaled(target.KWh)
	}
	return battery
}

// onAnyDay drops what the file says of one day alone. The battery starts with
// the least that it may end a day with, so it brings no energy that it can sell.
func onAnyDay(battery feeder.Storage) feeder.Storage {
	battery.OutageSteps, battery.InitialKWh = nil, max(battery.MinKWh, *cmp.Or(battery.FinalKWh, new(0.0)))
	for _, target := range battery.Targets {
		if target.SinceMidnight().Hours() == 24 {
			battery.InitialKWh = max(battery.InitialKWh, target.KWh)
		}
	}
	return battery
}

func describe(f *feeder.Feeder, model feeder.Storage, replaces bool, others int) string {
	text := "each size is a new battery"
	if replaces {
		text = fmt.Sprintf("each size takes the place of %q in the feeder file, with its other settings and its levels scaled to the size", model.Name)
	}
	if len(f.Lines) > 0 {
		text += fmt.Sprintf(", at bus %s", model.Bus)
	}
	text += fmt.Sprintf(". It keeps %g%% of the energy each way and may use %g%% of its capacity", percent(model.Efficiency), percent(1-model.MinKWh/model.MaxKWh))
	if model.CycleCostPerKWh > 0 {
		text += fmt.Sprintf(". Wear is billed at %g for each kWh that it gives", model.CycleCostPerKWh)
	} else {
		text += ". Nothing is billed for wear"
	}
	if others > 0 {
		text += fmt.Sprintf(". The feeder's own storage (%s) runs in every case, also in that called no battery", words.Count(others, "other unit"))
	}
	return text
}

func percent(share float64) float64 { return math.Round(1000*share) / 10 }

// isOneMeter reports whether the site's bill follows from its batteries' flow by arithmetic.
func (s site) isOneMeter() bool {
	return len(s.Lines) == 0 && len(s.devices.Units) == 0 && s.Grid.Terms() == feeder.Metered
}

// needsNoPlan reports whether the site's bill follows from its readings alone.
func (s site) needsNoPlan() bool { return s.isOneMeter() && len(s.devices.Stores) == 0 }

// monthStart is the state in which every billing month begins.
func (s site) monthStart() feeder.State {
	state := feeder.State{StorageKWh: map[string]float64{}}
	for _, store := range s.devices.Stores {
		state.StorageKWh[store.Name] = store.StartKWh
	}
	return state.WithPeaks(s.PeaksAfter(nil, nil, nil))
}
