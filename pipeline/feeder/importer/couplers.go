package importer

import (
	"fmt"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/feeder/internal/radial"
)

// fuseCoupled makes one bus of those that closed couplers join: the root if it
// is among them, and otherwise the first in order.
func (n *network) fuseCoupled(f *feeder.Feeder) error {
	groups := radial.Groups[feeder.Bus]{}
	for _, b := range n.branches {
		if !b.isCoupler {
			continue
		}
		if from, to := n.buses[b.from].kv, n.buses[b.to].kv; from != to {
			return fmt.Errorf("%s joins bus %s at %v kV to bus %s at %v kV", b.name, b.from, from, b.to, to)
		}
		groups.Join(b.from, b.to)
	}
	kept := map[feeder.Bus]feeder.Bus{groups.Of(f.Root): f.Root}
	n.fused = map[feeder.Bus]feeder.Bus{}
	for _, id := range sortedBuses(n.buses) {
		if kept[groups.Of(id)] == "" {
			kept[groups.Of(id)] = id
		}
		into := kept[groups.Of(id)]
		if n.fused[id] = into; into != id {
			n.shunts[into] += n.shunts[id]
			n.notes.add("Changed buses that closed switches join into one", fmt.Sprintf("%s into %s", id, into))
		}
	}
	n.moveBranches()
	n.moveDevices(f)
	return nil
}

func (n *network) moveBranches() {
	var moved []branch
	for _, b := range n.branches {
		from, to := n.fused[b.from], n.fused[b.to]
		switch {
		case b.isCoupler:
		case from == to && b.from != b.to && b.ratio == 1 && b.shiftDeg == 0:
			n.shunts[from] += b.shunt
			n.notes.add("Left out branches that closed switches bypass, but for their charging", b.String())
		default:
			b.from, b.to = from, to
			moved = append(moved, b)
		}
	}
	n.branches = moved
}

func (n *network) moveDevices(f *feeder.Feeder) {
	for i, load := range f.Loads {
		f.Loads[i].Bus = n.fused[load.Bus]
	}
	for i, plant := range f.PV {
		f.PV[i].Bus = n.fused[plant.Bus]
	}
	for i, unit := range f.Generators {
		f.Generators[i].Bus = n.fused[unit.Bus]
	}
	for i, battery := range f.Storage {
		f.Storage[i].Bus = n.fused[battery.Bus]
	}
}
