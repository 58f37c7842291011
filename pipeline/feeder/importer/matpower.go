package importer

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/feeder/importer/internal/matlab"
)

// matpowerCase is a case after all its statements have run.
type matpowerCase struct {
	network
	fields  map[string]matlab.Value
	baseMVA float64
	types   map[feeder.Bus]float64
}

func readMATPOWER(text string) (*network, error) {
	if len(text) > maxMATPOWERBytes {
		return nil, fmt.Errorf("the file is larger than the limit of %d MiB for a MATPOWER case", maxMATPOWERBytes>>20)
	}
	script, err := matlab.Run(text, matpowerConstants)
	if err != nil {
		return nil, err
	}
	c := &matpowerCase{network: newNetwork(), fields: caseFields(script), types: map[feeder.Bus]float64{}}
	if base := c.fields["baseMVA"]; base.IsScalar() {
		c.baseMVA = base.Row(0)[0]
	}
	if c.baseMVA <= 0 || !isFinite(c.baseMVA) {
		return nil, errors.New("the case needs a baseMVA above 0")
	}
	for _, table := range []struct {
		name    string
		columns int
		read    func(i int, row []float64) error
	}{{"bus", busMinPU + 1, c.readBus}, {"branch", branchStatus + 1, c.readBranch}, {"gen", genMinMW + 1, c.readGen}} {
		if err := c.eachRow(table.name, table.columns, table.read); err != nil {
			return nil, err
		}
	}
	read := []string{"version", "baseMVA", "bus", "branch", "gen", "gencost", "genfuel", "gentype"}
	for _, field := range slices.Sorted(maps.Keys(c.fields)) {
		c.notes.addIf(!slices.Contains(read, field), "Left out fields of the case", field)
	}
	return &c.network, nil
}

// caseFields returns the fields of the struct that the file returns or, in
// version 1 of the format, the matrices that it returns one by one.
func caseFields(script *matlab.Script) map[string]matlab.Value {
	prefix := "mpc."
	if len(script.Outputs) == 1 {
		prefix = script.Outputs[0] + "."
	}
	fields := map[string]matlab.Value{}
	for name, value := range script.Variables {
		if field, found := strings.CutPrefix(name, prefix); found || slices.Contains(script.Outputs, name) {
			fields[field] = value
		}
	}
	return fields
}

func (c *matpowerCase) eachRow(name string, columns int, read func(i int, row []float64) error) error {
	table, found := c.fields[name]
	switch {
	case !found || table.Texts != nil:
		return fmt.Errorf("the case has no %s matrix of numbers", name)
	case table.Rows > 0 && table.Columns < columns:
		return fmt.Errorf("the %s matrix has %d columns and needs %d", name, table.Columns, columns)
	}
	for i := range table.Rows {
		row := table.Row(i)
		if j := slices.IndexFunc(row[:columns], math.IsNaN); j >= 0 {
			return fmt.Errorf("row %d of %s: column %d is not a number", i+1, name, j+1)
		}
		if err := read(i, row); err != nil {
			return fmt.Errorf("row %d of %s: %w", i+1, name, err)
		}
	}
	return nil
}

func (c *matpowerCase) readBus(_ int, row []float64) error {
	id, kind := busID(row[busNumber]), row[busType]
	if _, seen := c.types[id]; seen {
		return fmt.Errorf("bus %s is there twice", id)
	}
	if !slices.Contains([]float64{1, busRegulated, busReference, busIsolated}, kind) {
		return fmt.Errorf("%v is not a bus type", kind)
	}
	c.types[id], c.buses[id] = kind, bus{row[busKV], row[busMinPU], row[busMaxPU]}
	c.loads = append(c.loads, demand{bus: id, kw: 1000 * row[busMW], kvar: 1000 * row[busMvar]})
	c.shunts[id] = complex(row[busShuntMW], row[busShuntMvar])
	if kind == busReference {
		c.connections = append(c.connections, connection{bus: id, voltagePU: row[busVoltage], maxKW: math.NaN()})
	}
	return nil
}

func (c *matpowerCase) checkBuses(ids ...feeder.Bus) error {
	for _, id := range ids {
		if _, known := c.buses[id]; !known {
			return fmt.Errorf("there is no bus %s", id)
		}
	}
	return nil
}

func (c *matpowerCase) readBranch(i int, row []float64) error {
	b := branch{
		name: fmt.Sprintf("branch %d", i+1), from: busID(row[branchFrom]), to: busID(row[branchTo]),
		impedance: complex(row[branchR]/c.baseMVA, row[branchX]/c.baseMVA), shunt: complex(0, row[branchCharging]*c.baseMVA),
		ratio: cmp.Or(row[branchRatio], 1), shiftDeg: row[branchShift], maxKVA: 1000 * row[branchMVA],
	}
	if err := c.checkBuses(b.from, b.to); err != nil {
		return err
	}
	if row[branchStatus] == 0 || c.types[b.from] == busIsolated || c.types[b.to] == busIsolated {
		c.notes.add(noteOpen, b.String())
		return nil
	}
	if b.ratio < 0 {
		return fmt.Errorf("its ratio is %v, and must be 0 or more", b.ratio)
	}
	c.branches = append(c.branches, b)
	return nil
}

func (c *matpowerCase) readGen(i int, row []float64) error {
	id, maxKW := busID(row[genBus]), 1000*row[genMaxMW]
	if err := c.checkBuses(id); err != nil {
		return err
	}
	if row[genStatus] <= 0 {
		c.notes.add(noteOffline, fmt.Sprintf("gen %d", i+1))
		return nil
	}
	// The first generator at a reference bus stands for the grid.
	if c.types[id] == busReference {
		if grid := &c.connections[slices.IndexFunc(c.connections, func(c connection) bool { return c.bus == id })]; math.IsNaN(grid.maxKW) {
			grid.maxKW, grid.voltagePU = maxKW, row[genVoltage]
			c.notes.addIf(c.fields["gencost"].Rows > i, noteGridCost)
			return nil
		}
	}
	switch fuel, kind := c.label("genfuel", i), c.label("gentype", i); {
	case fuel == "solar" || kind == "pv":
		c.pv = append(c.pv, feeder.PV{Bus: id, CapacityKW: maxKW})
	case fuel == "wind" || kind == "wt" || kind == "ws":
		c.notes.add(noteWind, string(id))
		c.pv = append(c.pv, feeder.PV{Bus: id, CapacityKW: maxKW})
	case fuel == "ess" || kind == "ba" || kind == "es":
		c.storage = append(c.storage, feeder.Storage{Bus: id, PowerKW: maxKW})
	default:
		return c.readDispatchable(i, row)
	}
	return nil
}

func (c *matpowerCase) label(field string, i int) string {
	if texts := c.fields[field].Texts; i < len(texts) {
		return strings.ToLower(texts[i])
	}
	return ""
}

func (c *matpowerCase) readDispatchable(i int, row []float64) error {
	unit := feeder.Generator{
		Bus: busID(row[genBus]), MinKW: 1000 * row[genMinMW], MaxKW: 1000 * row[genMaxMW],
		MinKvar: 1000 * row[genMinMvar], MaxKvar: 1000 * row[genMaxMvar],
	}
	if len(row) > genRamp30 {
		unit.RampUpKWPerH = 1000 * cmp.Or(2*row[genRamp30], 6*row[genRamp10], 60*row[genRampPerMinute])
		if math.IsInf(unit.RampUpKWPerH, 1) {
			unit.RampUpKWPerH = 0
		}
	}
	c.notes.addIf(c.types[unit.Bus] == busRegulated, noteSetpoints)
	var curve costCurve
	if costs := c.fields["gencost"]; i < costs.Rows {
		cost := costs.Row(i)
		if curve = matpowerCurve(cost); curve == nil {
			return errors.New("its row of gencost is neither a polynomial nor rising points")
		}
		unit.StartCost = cost[costStart]
		c.notes.addIf(cost[costStop] != 0, "Left out shutdown costs")
	}
	c.flatten(curve, &unit)
	c.generators = append(c.generators, unit)
	return nil
}

// matpowerCurve returns nil for a row that is not a cost.
func matpowerCurve(row []float64) costCurve {
	if len(row) < costFirst || slices.ContainsFunc(row, math.IsNaN) || row[costCount] < 0 || row[costCount] > float64(len(row)) {
		return nil
	}
	count, terms := int(row[costCount]), row[costFirst:]
	switch {
	case row[costModel] == costPolynomial && count <= len(terms):
		return polynomial(terms[:count]...)
	case row[costModel] == costPiecewise && count >= 2 && 2*count <= len(terms):
		return throughPoints(terms[:2*count])
	default:
		return nil
	}
}
