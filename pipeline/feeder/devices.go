package feeder

import (
	"slices"
	"time"
)

// kinds lists the kinds of device. Each has a file here with its keys, and one in internal/device that translates it for the solver.
var kinds = []kind{generators, batteries, plants, loads}

// device is an entry in one of a feeder's lists of devices.
type device interface {
	place() (name string, bus *Bus)
	// givesKW returns the most power that it can supply.
	givesKW() float64
	fillDefaults(*Feeder, filler)
	check(checker, *Feeder)
}

// filler sets a field if the file leaves its key out.
type filler func(field *float64, key string, value float64)

// A device may also be any of these. A unit and a store have a state, and a profile follows a series.
type (
	unit interface {
		outputKW() (least, most float64)
		start(checker, GeneratorState)
	}
	store interface {
		capacityKWh() float64
		start(c checker, kwh float64)
	}
	profile interface {
		source() Source
		givenScale() float64
	}
)

// kind is one list of devices.
type kind struct {
	// key is the list's, noun what messages call an entry, and required the keys that each needs beside its name and bus.
	key, noun string
	required  []string
	entries   func(*Feeder) []device
	// detach gives a copy of a feeder a list of its own.
	detach func(*Feeder)
}

func kindOf[T any, P interface {
	*T
	device
}](key, noun string, list func(*Feeder) *[]T, required ...string) kind {
	entries := func(f *Feeder) (devices []device) {
		for i := range *list(f) {
			devices = append(devices, P(&(*list(f))[i]))
		}
		return devices
	}
	return kind{key, noun, required, entries, func(f *Feeder) { *list(f) = slices.Clone(*list(f)) }}
}

// entry is a device that is also a T, with where the file has it.
type entry[T any] struct {
	is        T
	name      string
	bus       *Bus
	key, noun string
	index     int
}

func (e entry[T]) checker(c checker) checker {
	return c.entry(e.key, e.index, "%s %.80s", e.noun, e.name)
}

// all returns the devices that are a T.
func all[T any](f *Feeder) (entries []entry[T]) {
	for _, k := range kinds {
		for i, d := range k.entries(f) {
			if own, is := d.(T); is {
				name, bus := d.place()
				entries = append(entries, entry[T]{own, name, bus, k.key, k.noun, i})
			}
		}
	}
	return entries
}

func byName[T any](f *Feeder) map[string]entry[T] {
	named := map[string]entry[T]{}
	for _, e := range all[T](f) {
		named[e.name] = e
	}
	return named
}

func (f *Feeder) checkDevices(c checker, tree *Tree) {
	devices, taken := all[device](f), map[string]bool{}
	c.that(len(devices) <= maxDevices, "loads", "and other devices number %d; the limit is %d", len(devices), maxDevices)
	c.that(len(devices) > 0, "loads", "and all other devices are missing, so there is nothing to schedule for")
	for _, d := range devices {
		c := d.checker(c)
		c.that(isLabel(d.name), "name", "must be 1 to 128 printable characters")
		c.that(!taken[d.name], "name", "is already that of another device")
		c.that(tree.Index(*d.bus) >= 0, "bus", "%.80s is neither the root nor on any line", *d.bus)
		taken[d.name] = true
		d.is.check(c, f)
	}
}

func (f *Feeder) checkOutages(c checker, steps []int) {
	last := int(25*time.Hour/time.Duration(f.Step)) - 1
	for _, step := range steps {
		c.that(step >= 0 && step <= last, "outage_steps", "count from 0 to at most %d, so %d is not a step", last, step)
	}
}

// SupplyKW returns the most that the grid and all devices can give at once,
// which is the limit of a line that has no rating.
func (f *Feeder) SupplyKW() float64 {
	total := max(f.Grid.MaxKW, f.Grid.ImportKW())
	for _, d := range all[device](f) {
		total += d.is.givesKW()
	}
	return total
}

// CanExport reports whether any device can feed the grid.
func (f *Feeder) CanExport() bool {
	return slices.ContainsFunc(kinds, func(k kind) bool {
		return slices.ContainsFunc(k.entries(f), func(d device) bool {
			load, isLoad := d.(*Load)
			return !isLoad || load.Exports
		})
	})
}
