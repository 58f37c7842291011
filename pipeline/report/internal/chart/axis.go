package chart

import (
	"image/color"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/plot"

	"gridgap/pipeline/internal/words"
)

// Axis describes one axis. Left alone, it grows to round numbers around the data.
type Axis struct {
	Label string
	// Min and Max fix the range, unless they are equal.
	Min, Max float64
	// Ticks, if any, replace the round numbers.
	Ticks []Tick
	// Zero keeps 0 in the range, and Whole keeps the ticks at whole numbers.
	Zero, Whole bool
	Hidden      bool

	isRows bool
}

// Tick is a labelled position on an axis.
type Tick = plot.Tick

// labelWidth estimates the width of the longest label. It allows for a browser
// that has no font like Arial, and falls back on a wider one.
func labelWidth(ticks []Tick) float64 {
	const letterWidth = 6.8
	letters := 0
	for _, tick := range ticks {
		for line := range strings.SplitSeq(tick.Label, "\n") {
			letters = max(letters, utf8.RuneCountInString(line))
		}
	}
	return letterWidth * float64(letters)
}

// thin keeps evenly spaced ticks, as many as fit side by side along an axis of that width.
func thin(axis *plot.Axis, width float64) {
	const gap = 8
	ticks := axis.Tick.Marker.Ticks(axis.Min, axis.Max)
	if len(ticks) < 2 {
		return
	}
	pitch := width * (ticks[len(ticks)-1].Value - ticks[0].Value) / (axis.Max - axis.Min) / float64(len(ticks)-1)
	every := max(1, int(math.Ceil((labelWidth(ticks)+gap)/max(pitch, 1))))
	zero := max(0, slices.IndexFunc(ticks, func(tick Tick) bool { return tick.Value == 0 }))
	var kept plot.ConstantTicks
	for i := zero % every; i < len(ticks); i += every {
		kept = append(kept, ticks[i])
	}
	axis.Tick.Marker = kept
}

func (a Axis) gridColour() color.Color {
	if a.Hidden {
		return nil
	}
	return gridLine
}

// apply styles the plot's axis, whose range so far is that of the data.
func (a Axis) apply(axis *plot.Axis, roomForTicks float64) {
	axis.Label.Text, axis.Label.Padding = a.Label, 6
	axis.Label.TextStyle.Font, axis.Label.TextStyle.Color = sans(12), Slate
	axis.Tick.Label.Font, axis.Tick.Label.Color = sans(11.5), Slate
	axis.Color, axis.Tick.Color, axis.Tick.Length, axis.Padding = Grey, Grey, 4, 0

	low, high := axis.Min, axis.Max
	switch {
	case a.Min != a.Max:
		low, high = a.Min, a.Max
	case low > high: // no data
		low, high = 0, 1
	case a.Zero:
		low, high = min(low, 0), max(high, 0)
	}
	if size := max(math.Abs(low), math.Abs(high)); high-low <= 1e-6*max(size, 1) {
		high += max(1, size/100)
	}
	step := roundStep((high - low) / roomForTicks)
	if a.Whole {
		step = math.Ceil(step)
	}
	if a.Min == a.Max {
		// A solver's noise around zero must not cost a whole tick.
		const noise = 1e-6
		low, high = min(low, step*math.Floor(low/step+noise)), max(high, step*math.Ceil(high/step-noise))
	}
	axis.Min, axis.Max = low, high

	switch {
	case a.Hidden:
		axis.Tick.Marker, axis.Width = plot.ConstantTicks{}, 0
	case a.Ticks != nil:
		axis.Tick.Marker = plot.ConstantTicks(a.Ticks)
	default:
		axis.Tick.Marker = multiples(step, low, high)
	}
}

// roundStep returns the nearest step that is 1, 2 or 5 times a power of ten.
func roundStep(rough float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(rough)))
	switch leading := rough / power; {
	case leading < 1.3:
		return power
	case leading < 2.8:
		return 2 * power
	case leading < 6.5:
		return 5 * power
	}
	return 10 * power
}

func multiples(step, low, high float64) plot.ConstantTicks {
	const slack = 1e-9
	decimals := max(0, -int(math.Floor(math.Log10(step)+slack)))
	var ticks plot.ConstantTicks
	for i := math.Ceil(low/step - slack); i <= high/step+slack; i++ {
		ticks = append(ticks, Tick{Value: min(max(i*step, low), high), Label: words.Number(i*step, decimals)})
	}
	return ticks
}
