package importer

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gridgap/pipeline/feeder"
)

// pandapowerNet is a network as pandapower 2 and 3 write it.
type pandapowerNet struct {
	network
	tables   map[string]wrapped
	offline  map[feeder.Bus]bool
	openAt   map[element][]feeder.Bus // where a branch's switches are open
	tapSteps map[tapStep]*row
	hertz    float64 // 0 if the network does not say
	costs    map[element]costCurve
}

// element is a row of a table.
type element struct {
	table string
	index float64
}

func readPandapower(text string) (*network, error) {
	tables, err := pandapowerTables(text)
	if err != nil {
		return nil, err
	}
	p := &pandapowerNet{
		network: newNetwork(), tables: tables, offline: map[feeder.Bus]bool{},
		openAt: map[element][]feeder.Bus{}, tapSteps: map[tapStep]*row{}, costs: map[element]costCurve{},
	}
	_ = unmarshal(tables["f_hz"].Object, &p.hertz) // A line that needs it refuses a frequency of 0.
	// Later tables refer to earlier ones.
	for _, table := range []struct {
		name string
		read func(*row)
	}{
		{"bus", p.readBus}, {"switch", p.readSwitch}, {"trafo_characteristic_table", p.readTapStep},
		{"trafo", p.readTransformer}, {"line", p.readLine}, {"shunt", p.readShunt},
		{"poly_cost", p.readPolynomialCost}, {"pwl_cost", p.readPiecewiseCost},
		{"ext_grid", p.readExternalGrid}, {"load", p.readLoad}, {"gen", p.readGen}, {"sgen", p.readStaticGen},
		{"storage", p.readStorage}, {"motor", p.readMotor}, {"asymmetric_load", p.readAsymmetricLoad},
	} {
		if err := p.consume(table.name, table.read); err != nil {
			return nil, err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(p.tables)) {
		if p.holdsElements(name) {
			if err := p.consume(name, p.readOther); err != nil {
				return nil, err
			}
		}
	}
	return &p.network, nil
}

func pandapowerTables(text string) (map[string]wrapped, error) {
	var net wrapped
	if err := unmarshal([]byte(text), &net); err != nil {
		return nil, err
	}
	if net.Class != "pandapowerNet" {
		return nil, errors.New("this JSON is not a network written by to_json of pandapower 2 or later")
	}
	var entries map[string]json.RawMessage
	if err := unmarshal(net.Object, &entries); err != nil {
		return nil, err
	}
	tables := map[string]wrapped{}
	for name, entry := range entries {
		var table wrapped
		if json.Unmarshal(entry, &table) != nil {
			table = wrapped{Object: entry} // A plain value has no class, so consume refuses it as a table.
		}
		tables[name] = table
	}
	if _, found := tables["bus"]; !found {
		return nil, errors.New("the network has no bus table")
	}
	return tables, nil
}

func isFrame(w wrapped) bool { return strings.HasSuffix(w.Class, "DataFrame") }

// holdsElements is false for results, map data, profiles and the like, which change no power flow.
func (p *pandapowerNet) holdsElements(name string) bool {
	var head struct {
		Columns []string `json:"columns"`
	}
	table := p.tables[name]
	if !isFrame(table) || strings.HasPrefix(name, "res_") {
		return false
	}
	// A table that cannot be read may hold anything.
	return unmarshal(table.Object, &head) != nil || slices.Contains(head.Columns, "in_service")
}

// consume reads each row of a table, if there is one, and then forgets the table.
func (p *pandapowerNet) consume(name string, read func(*row)) error {
	table, found := p.tables[name]
	if !found {
		return nil
	}
	if delete(p.tables, name); !isFrame(table) {
		return fmt.Errorf("%s is not a table as pandapower.to_json writes it", name)
	}
	f, err := readFrame(table)
	if err != nil {
		return fmt.Errorf("table %.40s: %w", name, err)
	}
	for i, cells := range f.Data {
		r := &row{table: name, index: f.Index[i], columns: f.Columns, cells: cells}
		if read(r); r.err != nil {
			return r.err
		}
	}
	return nil
}

// readOther deals with the elements that a feeder has no counterpart for.
func (p *pandapowerNet) readOther(r *row) {
	switch {
	case !r.flag("in_service", true):
		p.notes.add(noteOffline, r.String())
	case slices.Contains([]string{"asymmetric_sgen", "ward", "xward", "svc", "ssc", "controller"}, r.table):
		p.notes.add("Left out elements that a feeder cannot hold", r.String())
	default:
		r.fail("this kind of element cannot be imported; replace it, or take it out of service")
	}
}

func (p *pandapowerNet) readBus(r *row) {
	id := busID(r.index)
	if _, seen := p.buses[id]; seen {
		r.fail("the index is there twice")
	}
	p.buses[id] = bus{r.number("vn_kv"), r.numberOr("min_vm_pu", 0), r.numberOr("max_vm_pu", 0)}
	p.offline[id] = !r.flag("in_service", true)
}

// inService reports whether the element and all its buses are.
func (p *pandapowerNet) inService(r *row, buses ...feeder.Bus) bool {
	live := r.flag("in_service", true)
	for _, id := range buses {
		if _, known := p.buses[id]; !known {
			r.fail("there is no bus %s", id)
		}
		live = live && !p.offline[id]
	}
	return live
}
