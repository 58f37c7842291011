package chart

import (
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// When names stand above their rows, each row gains nameHeight, and rowIndent leaves room for the first tick's label.
const (
	nameHeight = 14
	rowIndent  = 20
)

// Rows returns an axis that lists names from the top down. Row i lies at -i.
func Rows(names []string) Axis {
	axis := Axis{Min: 0.5 - float64(len(names)), Max: 0.5, isRows: true}
	for i, name := range names {
		axis.Ticks = append(axis.Ticks, Tick{Value: -float64(i), Label: name})
	}
	return axis
}

// unnamed returns the rows without their names, which beside them would take half of a phone's screen.
func (a Axis) unnamed() Axis { return Axis{Min: a.Min, Max: a.Max + 0.2, Hidden: true} }

// nameRows writes each name above its row.
func (a Axis) nameRows(p *plot.Plot, area draw.Canvas) {
	const raise, lineHeight = 20, 13
	data := p.DataCanvas(area)
	_, y := p.Transforms(&data)
	look := p.Y.Tick.Label
	look.Color, look.XAlign, look.YAlign = Ink, draw.XLeft, draw.YCenter
	for _, row := range a.Ticks {
		top := y(row.Value) + raise + lineHeight*vg.Length(strings.Count(row.Label, "\n"))/2
		for i, line := range strings.Split(row.Label, "\n") {
			area.FillText(look, vg.Point{X: area.Min.X - rowIndent, Y: top - lineHeight*vg.Length(i)}, line)
		}
	}
}
