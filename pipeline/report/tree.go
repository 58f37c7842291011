package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/report/internal/chart"
	"gridgap/pipeline/schedule"
)

const (
	// labelledPitch is the least distance between buses that leaves room for their names.
	labelledPitch = 18
	letterWidth   = 6
	maxTreeHeight = 1300 // one printed page
)

// treeFigure lays the tree out again for each screen, since what fits depends on the width.
func (r *run) treeFigure() figure {
	note := "The root is at the left."
	if _, depth, lanes := layOut(r.tree); hasRoomForNames(chart.Full, depth, lanes) {
		note += " Devices are marked below their bus, where there is room: G generator, S storage, P PV."
	}
	return drawAcross("Worst voltage by bus", note, chart.Full, r.treeAcross)
}

func hasRoomForNames(width float64, depth, lanes int) bool {
	return width/float64(depth+1) >= labelledPitch && maxTreeHeight/lanes >= 2*labelledPitch
}

func (r *run) treeAcross(width float64) (chart.Drawing, error) {
	places, depth, lanes := layOut(r.tree)
	pitch := width / float64(depth+1)
	lanePitch := min(54, maxTreeHeight/float64(lanes))
	hasNames := hasRoomForNames(width, depth, lanes)
	if !hasNames {
		lanePitch = min(lanePitch, labelledPitch)
	}
	radius := min(8, 0.27*pitch, 0.36*lanePitch)
	c := chart.New(chart.Axis{Hidden: true, Min: -0.5, Max: float64(depth) + 0.5}, chart.Axis{Hidden: true, Min: 0.5 - float64(lanes), Max: 0.5})
	r.explainVoltages(c)
	for i, to := range places[1:] {
		from := places[r.tree.Parent[i+1]]
		fork := from.X + 0.5
		c.Line(chart.Style{Colour: chart.Grey, Size: 1.6}, from, chart.Point{X: fork, Y: from.Y}, chart.Point{X: fork, Y: to.Y}, to)
	}
	devices := r.deviceLetters()
	for i, bus := range r.tree.Buses {
		style := chart.Style{Colour: chart.White, Size: radius}
		if span, known := r.voltages(bus); known {
			style.Colour = r.voltageColour(r.worstOf(span))
			if r.outOfLimits(span) {
				style.Shape = chart.Triangle
			}
		}
		c.Dots(chart.Style{Colour: chart.Slate, Size: radius + 1, Shape: style.Shape}, places[i])
		c.Dots(style, places[i])
		if !hasNames {
			continue
		}
		c.Label(chart.Style{Colour: chart.Ink, Size: 11}, places[i], radius+10, shortened(string(bus), int(pitch/letterWidth)))
		if letters := devices[bus]; letters != "" {
			c.Label(chart.Style{Colour: chart.Slate, Size: 10}, places[i], -radius-9, letters)
		}
	}
	return c.Draw(width, lanePitch*float64(lanes)+16)
}

// layOut puts each bus at its depth. A bus's longest branch continues its lane,
// and the others take the first lane below that is free from there on.
func layOut(tree *feeder.Tree) (places []chart.Point, depth, lanes int) {
	heights, children := make([]int, len(tree.Buses)), make([][]int, len(tree.Buses))
	for bus := len(tree.Buses) - 1; bus > 0; bus-- {
		parent := tree.Parent[bus]
		heights[parent], children[parent] = max(heights[parent], heights[bus]+1), append(children[parent], bus)
	}
	places = make([]chart.Point, len(tree.Buses))
	// Deeper forks are placed first, so each lane fills from the right.
	var freeBefore []int
	var place func(bus, column, lane int)
	place = func(bus, column, lane int) {
		places[bus] = chart.Point{X: float64(column), Y: -float64(lane)}
		slices.SortStableFunc(children[bus], func(a, b int) int { return cmp.Compare(heights[b], heights[a]) })
		for i, child := range children[bus] {
			childLane := lane
			if i > 0 {
				for childLane = len(freeBefore); childLane > lane+1 && freeBefore[childLane-1] > column+2+heights[child]; {
					childLane--
				}
				if childLane == len(freeBefore) {
					freeBefore = append(freeBefore, 0)
				}
				for crossed := lane + 1; crossed <= childLane; crossed++ {
					freeBefore[crossed] = column + 1
				}
			}
			place(child, column+1, childLane)
		}
	}
	freeBefore = []int{0}
	place(0, 0, 0)
	return places, heights[0], len(freeBefore)
}

// worstOf returns the extreme that is nearer its limit, or further beyond it.
func (r *run) worstOf(span schedule.VoltageRange) float64 {
	if span.MinPU-r.feeder.Voltage.MinPU <= r.feeder.Voltage.MaxPU-span.MaxPU {
		return span.MinPU
	}
	return span.MaxPU
}

// voltageColour runs from vermillion at the lower limit, through white at 1 pu, to blue at the upper.
func (r *run) voltageColour(pu float64) chart.Colour {
	switch limits := r.feeder.Voltage; {
	case pu < 1:
		return chart.White.Towards(chart.Vermillion, min(1, (1-pu)/max(0, 1-limits.MinPU)))
	case pu > 1:
		return chart.White.Towards(chart.Blue, min(1, (pu-1)/max(0, limits.MaxPU-1)))
	}
	return chart.White
}

func (r *run) explainVoltages(c *chart.Chart) {
	if len(r.acCases()) == 0 {
		return
	}
	low, high := r.feeder.Voltage.MinPU, r.feeder.Voltage.MaxPU
	for _, pu := range []float64{low, (2*low + 1) / 3, (low + 2) / 3, (high + 2) / 3, (2*high + 1) / 3, high} {
		c.Explain(chart.Style{Name: fmt.Sprintf("%.3f pu", pu), Colour: r.voltageColour(pu)}, "area")
	}
	c.Explain(chart.Style{Name: "Beyond a limit", Colour: chart.Slate, Shape: chart.Triangle}, "point")
}

func (r *run) deviceLetters() map[feeder.Bus]string {
	letters := map[feeder.Bus]string{}
	mark := func(bus feeder.Bus, letter string) {
		if !strings.Contains(letters[bus], letter) {
			letters[bus] += letter
		}
	}
	for _, unit := range r.devices.Units {
		mark(unit.Bus, "G")
	}
	for _, store := range r.devices.Stores {
		mark(store.Bus, "S")
	}
	for _, profile := range r.devices.Profiles {
		if profile.IsPlant {
			mark(profile.Bus, "P")
		}
	}
	return letters
}

// shortened keeps the end of a name, which is where numbered names differ.
func shortened(name string, letters int) string {
	if runes := []rune(name); len(runes) > letters {
		return "…" + string(runes[len(runes)-letters+1:])
	}
	return name
}
