package importer

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"gridgap/pipeline/feeder"
)

// Notes that both formats give.
const (
	noteOpen      = "Left out branches that are open or out of service"
	noteOffline   = "Left out devices that are out of service"
	noteNoPower   = "Left out generators with no active power to give, at buses"
	noteWind      = "Changed wind turbines into PV plants, which take any series, at buses"
	noteGridCost  = "Left out the cost of the grid's power, which comes from the price series"
	noteSetpoints = "Left out the voltage set points of generators, whose reactive power is scheduled instead"
)

// network is what either format says, in a feeder's units, before it is cut
// down to one radial feeder. It holds only what is in service.
type network struct {
	buses       map[feeder.Bus]bus
	connections []connection
	branches    []branch
	shunts      map[feeder.Bus]complex128 // admittances, per unit on 1 MVA
	fused       map[feeder.Bus]feeder.Bus // the feeder's bus for each of the source's
	loads       []demand
	generators  []feeder.Generator // with a cost of NaN where the file has none
	storage     []feeder.Storage
	pv          []feeder.PV
	notes       notes
}

func newNetwork() network {
	return network{buses: map[feeder.Bus]bus{}, shunts: map[feeder.Bus]complex128{}}
}

// bus has limits of zero where the file has none.
type bus struct{ kv, minPU, maxPU float64 }

// connection is a link to the grid.
type connection struct {
	bus              feeder.Bus
	maxKW, voltagePU float64
}

type demand struct {
	name     string
	bus      feeder.Bus
	kw, kvar float64
	series   string
	scale    float64
}

func (n *network) toFeeder(name string, options Options) (*feeder.Feeder, error) {
	grid, err := n.chooseConnection(options.Root)
	if err != nil {
		return nil, err
	}
	if err := n.keepConnected(grid.bus); err != nil {
		return nil, err
	}
	if grid.voltagePU <= 0 {
		return nil, fmt.Errorf("the grid at bus %s has a voltage of %v pu; it must be above 0", grid.bus, grid.voltagePU)
	}
	f := feeder.Default()
	f.Name, f.Root, f.RootPU, f.BaseKV = name, grid.bus, unlessOne(grid.voltagePU), n.commonKV()
	// Devices are named for their buses before those are fused.
	n.addDevices(f)
	if isRating(grid.maxKW) {
		f.Grid.MaxKW = tidy(grid.maxKW)
	} else {
		f.Grid.MaxKW = ampleKW(f)
		n.notes.add("Assumed grid.max_kw, at twice the larger of load and generation")
	}
	if err := n.fuseCoupled(f); err != nil {
		return nil, err
	}
	if err := n.mergeParallel(); err != nil {
		return nil, err
	}
	// That a network is meshed matters more than any of its figures.
	if err := n.checkRadial(); err != nil {
		return nil, err
	}
	if err := n.addLines(f); err != nil {
		return nil, err
	}
	f.Voltage = n.voltageLimits(grid.bus)
	n.addPrices(f)
	return f, f.Validate()
}

func (n *network) chooseConnection(root feeder.Bus) (connection, error) {
	var buses []string
	for _, c := range n.connections {
		if c.bus == root || root == "" && len(n.connections) == 1 {
			return c, nil
		}
		buses = append(buses, string(c.bus))
	}
	switch {
	case len(buses) == 0:
		return connection{}, errors.New("there is no reference bus or external grid in service to be the root")
	case root == "":
		return connection{}, fmt.Errorf("the grid is connected at buses %s; a feeder has one root, so choose it with --root", listSome(buses))
	default:
		return connection{}, fmt.Errorf("the grid is not connected at bus %s, but at %s", root, listSome(buses))
	}
}

// keepConnected drops all that the root does not reach.
func (n *network) keepConnected(root feeder.Bus) error {
	neighbours := map[feeder.Bus][]feeder.Bus{}
	for _, b := range n.branches {
		neighbours[b.from], neighbours[b.to] = append(neighbours[b.from], b.to), append(neighbours[b.to], b.from)
	}
	reached := map[feeder.Bus]bool{root: true}
	for queue := []feeder.Bus{root}; len(queue) > 0; queue = queue[1:] {
		for _, next := range neighbours[queue[0]] {
			if !reached[next] {
				reached[next], queue = true, append(queue, next)
			}
		}
	}
	for _, c := range n.connections {
		if c.bus != root && reached[c.bus] {
			return fmt.Errorf("buses %s and %s both meet the grid and are joined; a radial feeder has one root", root, c.bus)
		}
	}
	for _, id := range sortedBuses(n.buses) {
		if !reached[id] {
			n.notes.add("Left out buses that the root does not reach, and all that is on them", string(id))
			delete(n.buses, id)
		} else if kv := n.buses[id].kv; kv <= 0 {
			return fmt.Errorf("bus %s has a base voltage of %v kV; it must be above 0", id, kv)
		}
	}
	n.branches = slices.DeleteFunc(n.branches, func(b branch) bool { return !reached[b.from] })
	n.loads = slices.DeleteFunc(n.loads, func(d demand) bool { return !reached[d.bus] })
	n.generators = slices.DeleteFunc(n.generators, func(g feeder.Generator) bool { return !reached[g.Bus] })
	n.storage = slices.DeleteFunc(n.storage, func(s feeder.Storage) bool { return !reached[s.Bus] })
	n.pv = slices.DeleteFunc(n.pv, func(p feeder.PV) bool { return !reached[p.Bus] })
	return nil
}

// commonKV returns the voltage level that has the most buses.
func (n *network) commonKV() float64 {
	counts, common := map[float64]int{}, 0.0
	for _, id := range sortedBuses(n.buses) {
		kv := n.buses[id].kv
		if counts[kv]++; counts[kv] > counts[common] {
			common = kv
		}
	}
	n.notes.addIf(len(counts) > 1, fmt.Sprintf("Changed transformers into lines, and referred every impedance to %v kV", common))
	return common
}

// voltageLimits takes the tightest limits of any bus but the root.
func (n *network) voltageLimits(root feeder.Bus) feeder.Voltage {
	var lows, highs []float64
	limited := 0
	for id, b := range n.buses {
		if n.fused[id] == root {
			continue
		}
		if limited++; b.minPU > 0 && b.minPU < 1 && b.maxPU > 1 && b.maxPU <= 2 {
			lows, highs = append(lows, b.minPU), append(highs, b.maxPU)
		}
	}
	if len(lows) == 0 {
		n.notes.add("Assumed voltage limits of 0.9 and 1.1 pu")
		return feeder.Voltage{MinPU: 0.9, MaxPU: 1.1}
	}
	limits := feeder.Voltage{MinPU: slices.Max(lows), MaxPU: slices.Min(highs)}
	n.notes.addIf(len(lows) < limited || slices.Min(lows) != limits.MinPU || slices.Max(highs) != limits.MaxPU,
		"Changed voltage limits that differ by bus into one pair, the tightest around 1 pu")
	return limits
}

// isRating is false for the zeros and huge numbers that stand for "no limit".
func isRating(kw float64) bool { return kw > 0 && kw < 5e6 }

// tidy removes the noise that converting units leaves in the last digits.
func tidy(x float64) float64 {
	if x == 0 {
		return 0 // and not -0
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 10, 64), 64)
	return rounded
}

func busID(number float64) feeder.Bus { return feeder.Bus(strconv.FormatFloat(number, 'f', -1, 64)) }

func sortedBuses(buses map[feeder.Bus]bus) []feeder.Bus {
	return slices.SortedFunc(maps.Keys(buses), func(a, b feeder.Bus) int {
		return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
	})
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
