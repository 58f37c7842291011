package importer

import (
	"math"
	"slices"

	"gridgap/pipeline/feeder"
)

func newBranch(r *row, from, to string) branch {
	return branch{name: r.String(), from: r.bus(from), to: r.bus(to), ratio: 1}
}

func (p *pandapowerNet) readSwitch(r *row) {
	open := !r.flag("closed", true)
	switch kind := r.text("et"); kind {
	case "l", "t", "t3":
		if open {
			switched := element{map[string]string{"l": "line", "t": "trafo", "t3": "trafo3w"}[kind], r.number("element")}
			p.openAt[switched] = append(p.openAt[switched], r.bus("bus"))
		}
	case "b":
		b := newBranch(r, "bus", "element")
		if !p.inService(r, b.from, b.to) || open {
			p.notes.add(noteOpen, b.String())
			return
		}
		// pandapower splits a switch's impedance with r twice x.
		kv := p.buses[b.from].kv
		x := r.numberOr("z_ohm", 0) / math.Sqrt(5) / (kv * kv)
		b.impedance, b.isCoupler = complex(2*x, x), x == 0
		p.branches = append(p.branches, b)
		p.notes.addIf(!b.isCoupler, "Changed closed switches that have an impedance into lines", b.String())
	default:
		r.fail("%.20q is not a kind of switch", kind)
	}
}

// connect adds a line or transformer as its switches leave it. Its figures are read only if it is live.
func (p *pandapowerNet) connect(r *row, b branch, readFigures func(*row, *branch)) {
	openAt := p.openAt[element{r.table, r.index}]
	// As in pandapower, a line to a bus that is out of service is open there, and such a transformer is out.
	isOn := p.inService(r, b.from, b.to) || r.table == "line" && r.flag("in_service", true)
	fromLive := isOn && !p.offline[b.from] && !slices.ContainsFunc(openAt, func(id feeder.Bus) bool { return id != b.to })
	toLive := isOn && !p.offline[b.to] && !slices.Contains(openAt, b.to)
	if fromLive || toLive {
		readFigures(r, &b)
	}
	switch {
	case fromLive && toLive:
		p.branches = append(p.branches, b)
	case b.shunt == 0:
		p.notes.add(noteOpen, b.String())
	default:
		p.notes.add("Changed branches that are open at one end into a shunt at the other", b.String())
		if toLive {
			b = b.reversed()
		}
		p.addOpenEnded(b)
	}
}

func (p *pandapowerNet) readLine(r *row) {
	p.connect(r, newBranch(r, "from_bus", "to_bus"), p.readLineFigures)
}

func (p *pandapowerNet) readLineFigures(r *row, b *branch) {
	kv, km, circuits := p.buses[b.from].kv, r.number("length_km"), r.numberOr("parallel", 1)
	scale := km / circuits / (kv * kv)
	b.impedance = complex(scale*r.number("r_ohm_per_km"), scale*r.number("x_ohm_per_km"))
	b.maxKVA = 1000 * math.Sqrt(3) * kv * r.numberOr("max_i_ka", 0) * circuits * derating(r)

	farads := 1e-9 * r.numberOr("c_nf_per_km", 0)
	if farads != 0 && p.hertz <= 0 {
		r.fail("its charging needs the network's f_hz, as a number above 0")
	}
	scale = km * circuits * kv * kv
	b.shunt = complex(scale*1e-6*r.numberOr("g_us_per_km", 0), scale*2*math.Pi*p.hertz*farads)
}

func derating(r *row) float64 {
	return r.numberOr("df", 1) * r.numberOr("max_loading_percent", 100) / 100
}

func (p *pandapowerNet) readShunt(r *row) {
	id, live := p.site(r)
	if !live {
		return
	}
	if r.flag("step_dependency_table", false) {
		p.notes.add("Left out shunts whose steps come from a table", r.String())
		return
	}
	kv := p.buses[id].kv
	pu := kv / r.numberOr("vn_kv", kv)
	scale := r.numberOr("step", 1) * pu * pu
	p.shunts[id] += complex(scale*r.numberOr("p_mw", 0), -scale*r.number("q_mvar"))
}
