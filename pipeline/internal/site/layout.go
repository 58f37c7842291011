package site

import (
	"fmt"
	"slices"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/internal/robust"
)

// Scenario is one way in which a day can go: each series' kW, by [series][step].
type Scenario = robust.Matrix

// Layout is a network with the uncertain series on it, and their forecast.
type Layout struct {
	Network network.Network
	Series  []Series
	// NetLoad is the net load that one kW of each series adds: negative for a plant's.
	NetLoad  []float64
	Forecast Scenario
	Steps    int
}

// Series is an uncertain series, and what one kW of it does on the network.
type Series struct {
	feeder.Source
	Effect network.Effect
	loads  []network.Load
}

// NewLayout puts the devices on a feeder's network, and fills in where each of them sits.
func NewLayout(f *feeder.Feeder, d *Devices, forecast Scenario, steps int) (Layout, error) {
	n, err := network.New(f)
	if err != nil {
		return Layout{}, err
	}
	l, place := Layout{Network: n, Forecast: forecast, Steps: steps}, map[string]int{}
	for s, source := range f.Sources() {
		l.Series, l.NetLoad, place[source.Name] = append(l.Series, Series{Source: source}), append(l.NetLoad, 0), s
	}
	for g := range d.Units {
		d.Units[g].Node = n.Node(d.Units[g].Bus)
	}
	for i := range d.Stores {
		d.Stores[i].Node = n.Node(d.Stores[i].Bus)
	}
	// Stored actions go by a profile's place, with the loads before the plants.
	d.Profiles = slices.Concat(d.profiles(false), d.profiles(true))
	for i := range d.Profiles {
		p, drawn := &d.Profiles[i], 1.0
		s, known := place[p.SeriesName]
		if !known {
			return l, fmt.Errorf("%s %s has no series among the feeder's", p.Kind, p.Name)
		}
		if p.Series, p.Node = s, n.Node(p.Bus); p.IsPlant {
			drawn = -1
		}
		p.PerCutback = network.Load{Node: p.Node, KW: -drawn, Kvar: -p.KvarPerKW}
		p.Effect, l.NetLoad[s] = n.Effect([]network.Load{p.PerCutback}), l.NetLoad[s]+drawn*p.Scale
		l.Series[s].loads = append(l.Series[s].loads, network.Load{Node: p.Node, KW: drawn * p.Scale, Kvar: p.Scale * p.KvarPerKW})
	}
	for s := range l.Series {
		l.Series[s].Effect = n.Effect(l.Series[s].loads)
	}
	return l, nil
}

func (d Devices) profiles(plants bool) []Profile {
	return slices.DeleteFunc(slices.Clone(d.Profiles), func(p Profile) bool { return p.IsPlant != plants })
}

// HasLines reports whether there is more to the network than the connection.
func (l *Layout) HasLines() bool { return len(l.Network.Limits()) > 0 }

// Fits reports whether a scenario has a value for each series and step.
func (l *Layout) Fits(scenario Scenario) bool {
	return len(scenario) == len(l.Series) && !slices.ContainsFunc(scenario, func(row []float64) bool { return len(row) != l.Steps })
}

// SeriesLoads appends the net loads that the series draw in one step of a scenario.
func (l *Layout) SeriesLoads(loads []network.Load, scenario Scenario, t int) []network.Load {
	for s := range l.Series {
		for _, per := range l.Series[s].loads {
			loads = append(loads, network.Load{Node: per.Node, KW: per.KW * scenario[s][t], Kvar: per.Kvar * scenario[s][t]})
		}
	}
	return loads
}

// NetLoadAt returns all the load less all that the plants give, in one step of a scenario.
func (l *Layout) NetLoadAt(scenario Scenario, t int) (kw float64) {
	for s, net := range l.NetLoad {
		kw += net * scenario[s][t]
	}
	return kw
}

// PlantsAt returns what all the plants give in one step of a scenario.
func (l *Layout) PlantsAt(scenario Scenario, t int) (kw float64) {
	for s, net := range l.NetLoad {
		kw -= min(net, 0) * scenario[s][t]
	}
	return kw
}

// Deviations returns how far a scenario's net load is above the forecast's at each step.
func (l *Layout) Deviations(scenario Scenario) []float64 {
	path := make([]float64, l.Steps)
	for t := range path {
		path[t] = l.NetLoadAt(scenario, t) - l.NetLoadAt(l.Forecast, t)
	}
	return path
}

// Floor returns the least that a series can be on any day of a set. At night an
// inverter draws a little, which its meter shows as PV below zero.
func (l *Layout) Floor(s, t int) float64 {
	const standby = 0.005
	least := l.Series[s].MinKW
	if l.Series[s].IsPV {
		least -= standby * l.Series[s].MaxKW
	}
	return min(least, l.Forecast[s][t])
}
