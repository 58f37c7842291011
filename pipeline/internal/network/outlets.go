package network

import (
	"cmp"
	"slices"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/robust"
)

// Outlet is a load that can be shed, or a PV plant that can be turned down.
type Outlet struct {
	Name string
	IsPV bool
	// Its power is Scale times series number Series.
	Series int
	Scale  float64
	// Cut is the net load that cutting one kW adds, and Effect what that does.
	Cut    Tap
	Effect Effect
}

// OnHand returns what can be cut in one step of a scenario.
func (o Outlet) OnHand(scenario robust.Matrix, t int) float64 {
	return max(o.Scale*scenario[o.Series][t], 0)
}

func (n *Network) addOutlets(f *feeder.Feeder) {
	add := func(name, series string, scale float64, cut Tap) {
		s := slices.IndexFunc(n.Sources, func(source feeder.Source) bool { return source.Name == cmp.Or(series, name) })
		n.Outlets = append(n.Outlets, Outlet{name, n.Sources[s].IsPV, s, cmp.Or(scale, 1), cut, n.EffectOf([]Tap{cut})})
	}
	for _, load := range f.Loads {
		add(load.Name, load.Series, load.Scale, Tap{n.Tree.Index(load.Bus), -1, -load.KvarPerKW()})
	}
	for _, plant := range f.PV {
		add(plant.Name, plant.Series, plant.Scale, Tap{n.Tree.Index(plant.Bus), 1, 0})
	}
}

// Plants returns the outlets that are PV.
func (n *Network) Plants() []Outlet {
	first := slices.IndexFunc(n.Outlets, func(o Outlet) bool { return o.IsPV })
	if first < 0 {
		return nil
	}
	return n.Outlets[first:]
}

// WorstCut returns the most stress that cutting a kW at any plant, or at any load, can put on each limit.
func (n *Network) WorstCut(ofPV bool) Stress {
	worst, first := n.NewStress(), true
	for _, outlet := range n.Outlets {
		if outlet.IsPV != ofPV {
			continue
		}
		for kind := range Kinds {
			for bus := range worst[kind] {
				if stress := outlet.Effect.On(Limit{kind, bus}); first || stress > worst[kind][bus] {
					worst[kind][bus] = stress
				}
			}
		}
		first = false
	}
	return worst
}
