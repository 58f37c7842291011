package importer

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gridgap/pipeline/feeder"
)

// site returns a device's bus, and whether the device is in service.
func (p *pandapowerNet) site(r *row) (feeder.Bus, bool) {
	id := r.bus("bus")
	live := p.inService(r, id)
	p.notes.addIf(!live, noteOffline, r.String())
	return id, live
}

// setpoint is a column in MW or Mvar, as the power flow would use it.
func setpoint(r *row, column string) float64 {
	return 1000 * r.numberOr(column, 0) * r.numberOr("scaling", 1)
}

// ratedKW takes the first of a device's figures that it has.
func ratedKW(r *row) float64 {
	return 1000 * cmp.Or(r.numberOr("max_p_mw", 0), r.numberOr("sn_mva", 0), r.numberOr("p_mw", 0))
}

// seriesOf reads two columns that a user may add, so that devices share a series.
func seriesOf(r *row) (series string, scale float64) {
	if scale = r.numberOr("scale", 1); scale <= 0 {
		r.fail("scale must be above 0, not %v", scale)
	}
	return r.text("series"), unlessOne(scale)
}

func demandOf(r *row, id feeder.Bus, kw, kvar float64) demand {
	series, scale := seriesOf(r)
	return demand{r.text("name"), id, kw, kvar, series, scale}
}

func (p *pandapowerNet) readExternalGrid(r *row) {
	if id, live := p.site(r); live {
		p.connections = append(p.connections, connection{id, 1000 * r.numberOr("max_p_mw", 0), r.numberOr("vm_pu", 1)})
		p.notes.addIf(p.costs[element{r.table, r.index}] != nil, noteGridCost)
	}
}

func (p *pandapowerNet) readLoad(r *row) {
	id, live := p.site(r)
	if !live {
		return
	}
	if !r.has("p_mw") {
		r.fail("p_mw is missing")
	}
	p.loads = append(p.loads, demandOf(r, id, setpoint(r, "p_mw"), setpoint(r, "q_mvar")))
	if slices.ContainsFunc(r.columns, func(column string) bool { return strings.HasPrefix(column, "const_") && r.numberOr(column, 0) != 0 }) {
		p.notes.add("Changed loads that depend on voltage into constant power", r.String())
	}
}

func (p *pandapowerNet) readMotor(r *row) {
	if id, live := p.site(r); live {
		kw := 1000 * r.number("pn_mech_mw") * r.numberOr("scaling", 1) * r.numberOr("loading_percent", 100) / r.numberOr("efficiency_percent", 100)
		p.loads = append(p.loads, demandOf(r, id, kw, kw*math.Tan(math.Acos(r.number("cos_phi")))))
	}
}

func (p *pandapowerNet) readAsymmetricLoad(r *row) {
	if id, live := p.site(r); live {
		load := demandOf(r, id, 0, 0)
		for _, phase := range []string{"a", "b", "c"} {
			load.kw += setpoint(r, "p_"+phase+"_mw")
			load.kvar += setpoint(r, "q_"+phase+"_mvar")
		}
		p.loads = append(p.loads, load)
		p.notes.add("Changed asymmetric loads into balanced ones")
	}
}

func (p *pandapowerNet) readGen(r *row) {
	switch {
	case r.flag("slack", false):
		p.readExternalGrid(r)
	case followsSeries(r):
		p.readPlant(r)
	default:
		p.readDispatchable(r)
		p.notes.add(noteSetpoints)
	}
}

func (p *pandapowerNet) readStaticGen(r *row) {
	burnsFuel := mentions(strings.ToLower(r.text("type")), "chp", "diesel", "gas", "fuel", "bio")
	if !followsSeries(r) && (burnsFuel || r.flag("controllable", false)) {
		p.readDispatchable(r)
	} else {
		p.readPlant(r)
	}
}

func followsSeries(r *row) bool { return isSolar(r) || isWind(r) || r.text("series") != "" }

func isSolar(r *row) bool { return mentions(strings.ToLower(r.text("type")), "pv", "solar") }

func isWind(r *row) bool {
	kind := strings.ToLower(r.text("type"))
	return kind == "wp" || kind == "wt" || mentions(kind, "wind")
}

func mentions(text string, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(text, word) })
}

// readPlant takes a generator that cannot be dispatched, whose output is a series.
func (p *pandapowerNet) readPlant(r *row) {
	id, live := p.site(r)
	if !live {
		return
	}
	plant := feeder.PV{Name: r.text("name"), Bus: id, CapacityKW: max(ratedKW(r), setpoint(r, "p_mw"))}
	plant.Series, plant.Scale = seriesOf(r)
	p.pv = append(p.pv, plant)
	p.notes.addIf(isWind(r), noteWind, string(id))
	p.notes.addIf(!isSolar(r) && !isWind(r), "Changed static generators that are not controllable into PV plants", r.String())
	p.notes.addIf(setpoint(r, "q_mvar") != 0, "Left out the reactive power of PV plants and storage", r.String())
}

func (p *pandapowerNet) readDispatchable(r *row) {
	id, live := p.site(r)
	if !live {
		return
	}
	unit := feeder.Generator{
		Name: r.text("name"), Bus: id, MinKW: 1000 * r.numberOr("min_p_mw", 0), MaxKW: ratedKW(r),
		MinKvar: 1000 * r.numberOr("min_q_mvar", math.Inf(-1)), MaxKvar: 1000 * r.numberOr("max_q_mvar", math.Inf(1)),
	}
	p.flatten(p.costs[element{r.table, r.index}], &unit)
	p.generators = append(p.generators, unit)
}

func (p *pandapowerNet) readStorage(r *row) {
	id, live := p.site(r)
	if !live {
		return
	}
	battery := feeder.Storage{
		Name: r.text("name"), Bus: id, PowerKW: math.Abs(ratedKW(r)),
		MinKWh: 1000 * r.numberOr("min_e_mwh", 0), MaxKWh: 1000 * r.numberOr("max_e_mwh", 0),
	}
	if discharge := -1000 * r.numberOr("min_p_mw", 0); discharge > 0 && discharge != battery.PowerKW {
		battery.PowerKW = min(cmp.Or(battery.PowerKW, discharge), discharge)
		p.notes.add("Changed unequal limits on charge and discharge into the lesser", r.String())
	}
	battery.InitialKWh = battery.MinKWh
	if r.has("soc_percent") {
		battery.InitialKWh = battery.MaxKWh * r.number("soc_percent") / 100
	}
	p.notes.addIf(setpoint(r, "q_mvar") != 0, "Left out the reactive power of PV plants and storage", r.String())
	p.storage = append(p.storage, battery)
}

func (p *pandapowerNet) readPolynomialCost(r *row) {
	p.costs[element{r.text("et"), r.number("element")}] = polynomial(
		r.numberOr("cp2_eur_per_mw2", 0), r.numberOr("cp1_eur_per_mw", 0), r.numberOr("cp0_eur", 0))
}

// readPiecewiseCost takes segments of the form [from MW, to MW, cost per MWh].
func (p *pandapowerNet) readPiecewiseCost(r *row) {
	if r.text("power_type") == "q" {
		return
	}
	var segments [][3]float64
	if unmarshal(r.cell("points"), &segments) != nil || len(segments) == 0 {
		r.fail("points is not a list of segments")
		return
	}
	cost := segments[0][0] * segments[0][2]
	points := []float64{segments[0][0], cost}
	for _, s := range segments {
		cost += (s[1] - s[0]) * s[2]
		points = append(points, s[1], cost)
	}
	curve := throughPoints(points)
	if curve == nil {
		r.fail("its segments do not rise in power")
	}
	p.costs[element{r.text("et"), r.number("element")}] = curve
}
