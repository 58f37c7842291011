package importer

import (
	"math"
	"math/cmplx"
)

// windings is a transformer at its tap positions.
type windings struct {
	highKV, lowKV, shiftDeg float64
	vkPercent, vkrPercent   float64
}

// tapStep finds a row of trafo_characteristic_table.
type tapStep struct{ characteristic, position float64 }

func (p *pandapowerNet) readTapStep(r *row) {
	p.tapSteps[tapStep{r.number("id_characteristic"), r.number("step")}] = r
}

func (p *pandapowerNet) readTransformer(r *row) {
	p.connect(r, newBranch(r, "hv_bus", "lv_bus"), p.readTransformerFigures)
}

func (p *pandapowerNet) readTransformerFigures(r *row, b *branch) {
	w := windings{r.number("vn_hv_kv"), r.number("vn_lv_kv"), r.numberOr("shift_degree", 0), r.number("vk_percent"), r.number("vkr_percent")}
	if r.flag("tap_dependency_table", false) {
		p.applyTabledTap(r, &w)
	} else {
		p.applyTap(r, "tap_", &w)
	}
	p.applyTap(r, "tap2_", &w)
	p.notes.addIf(r.flag("tap_dependent_impedance", false), "Left out how the impedance of transformers changes with their tap", r.String())
	if w.highKV <= 0 || w.lowKV <= 0 {
		r.fail("vn_hv_kv and vn_lv_kv must be above 0")
	}
	if w.vkrPercent > w.vkPercent {
		r.fail("vkr_percent is above vk_percent")
	}

	// A winding's voltage may differ from that of its bus.
	high, low := w.highKV/p.buses[b.from].kv, w.lowKV/p.buses[b.to].kv
	b.ratio, b.shiftDeg = high/low, w.shiftDeg
	units, mva := r.numberOr("parallel", 1), r.number("sn_mva")
	b.maxKVA = 1000 * units * mva * derating(r)

	scale := low * low / (100 * units * mva)
	b.impedance = complex(scale*w.vkrPercent, scale*otherLeg(w.vkPercent, w.vkrPercent))
	ironMW, idleMVA := r.numberOr("pfe_kw", 0)/1000, r.numberOr("i0_percent", 0)/100*mva
	scale = units / (low * low)
	b.shunt = complex(scale*ironMW, -scale*otherLeg(idleMVA, ironMW))
}

func otherLeg(hypotenuse, leg float64) float64 {
	return math.Sqrt(max(0, hypotenuse*hypotenuse-leg*leg))
}

// applyTap takes the tap changer whose columns start with the prefix.
func (p *pandapowerNet) applyTap(r *row, prefix string, w *windings) {
	position := r.numberOr(prefix+"pos", r.numberOr(prefix+"neutral", 0))
	steps := position - r.numberOr(prefix+"neutral", position)
	if steps == 0 {
		return
	}
	share, degrees := steps*r.numberOr(prefix+"step_percent", 0)/100, r.numberOr(prefix+"step_degree", 0)
	switch kind := tapChangerType(r, prefix); {
	case kind == "Ratio" || kind == "Symmetrical":
		factor, radians := cmplx.Polar(1 + cmplx.Rect(share, degrees*math.Pi/180))
		p.turn(r, prefix, w, factor, radians*180/math.Pi)
	case kind == "Ideal" && degrees != 0:
		p.turn(r, prefix, w, 1, steps*degrees)
	case kind == "Ideal":
		p.turn(r, prefix, w, 1, 2*math.Asin(share/2)*180/math.Pi)
	default:
		p.notes.add("Left out tap positions that pandapower ignores too, for want of a tap_changer_type such as Ratio", r.String())
	}
}

// tapChangerType also reads pandapower 2, which had a flag in its place.
func tapChangerType(r *row, prefix string) string {
	switch {
	case r.hasColumn(prefix + "changer_type"):
		return r.text(prefix + "changer_type")
	case r.flag(prefix+"phase_shifter", false):
		return "Ideal"
	default:
		return "Ratio"
	}
}

func (p *pandapowerNet) applyTabledTap(r *row, w *windings) {
	at := tapStep{r.number("id_characteristic_table"), r.number("tap_pos")}
	step, found := p.tapSteps[at]
	if !found {
		r.fail("trafo_characteristic_table has no step %v of characteristic %v", at.position, at.characteristic)
		return
	}
	w.vkPercent, w.vkrPercent = step.number("vk_percent"), step.number("vkr_percent")
	p.turn(r, "tap_", w, step.number("voltage_ratio"), step.numberOr("angle_deg", 0))
	if step.err != nil {
		r.fail("%v", step.err)
	}
}

// turn scales and shifts the voltage of the winding that has the tap changer.
func (p *pandapowerNet) turn(r *row, prefix string, w *windings, factor, degrees float64) {
	switch r.text(prefix + "side") {
	case "hv":
		w.highKV, w.shiftDeg = w.highKV*factor, w.shiftDeg+degrees
	case "lv":
		w.lowKV, w.shiftDeg = w.lowKV*factor, w.shiftDeg-degrees
	default:
		p.notes.add("Left out tap positions that pandapower ignores too, for want of a tap_side", r.String())
		return
	}
	p.notes.add("Changed tap positions into fixed ratios", r.String())
}
