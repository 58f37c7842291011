// Package chart draws the reports' figures with gonum/plot, in one house style,
// as SVG to be placed inside a page. Legends are returned as data, so that the
// page can set them as text that wraps.
package chart

import (
	"bytes"
	"errors"
	"fmt"
	"html/template"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Widths of a chart that fills a row of the page, half of one, and a third. Then those
// of a phone's screen, on its side and upright.
const (
	Full  = 1000
	Half  = 490
	Third = 325

	Landscape = 640
	Phone     = 330
)

// gutter is where the data starts, so that charts above one another line up.
const gutter = 62

// Chart collects marks, which are drawn in the order they were added.
type Chart struct {
	plot   *plot.Plot
	x, y   Axis
	legend []Key
	// spans run the whole length of an axis, which is known only at the end.
	spans []func()
	err   error
}

// Drawing is a finished chart.
type Drawing struct {
	SVG    template.HTML
	Legend []Key
}

// Key is one entry of a legend.
type Key struct {
	Style
	Mark string // "line", "area" or "point"
}

// New returns an empty chart.
func New(x, y Axis) *Chart {
	c := &Chart{plot: plot.New(), x: x, y: y}
	c.plot.BackgroundColor = nil
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = x.gridColour(), y.gridColour()
	grid.Vertical.Width, grid.Horizontal.Width = 0.8, 0.8
	c.plot.Add(grid)
	return c
}

// Draw finishes the chart, and may be called again for another size. It fails if any value was not finite.
func (c *Chart) Draw(width, height float64) (Drawing, error) {
	if c.err != nil {
		return Drawing{}, fmt.Errorf("drawing %s against %s: %w", c.y.Label, c.x.Label, c.err)
	}
	// An axis takes the data's range from the plot, and leaves a rounded one there.
	defer func(x, y plot.Axis) { c.plot.X, c.plot.Y = x, y }(c.plot.X, c.plot.Y)
	y, namesAbove := c.y, c.y.isRows && width <= Phone
	if namesAbove {
		y, height = y.unnamed(), height+nameHeight*float64(len(y.Ticks))
	}
	c.x.apply(&c.plot.X, (width-max(0, labelWidth(y.Ticks)-gutter))/85)
	y.apply(&c.plot.Y, height/48)
	c.plot.Y.Width, c.plot.Y.Tick.Length, c.plot.Y.Padding = 0, 0, 5
	for _, finish := range c.spans {
		finish()
	}

	canvas := vgsvg.New(vg.Length(width), vg.Length(height))
	// The last label's room allows for a wider font.
	area := draw.Crop(draw.New(canvas), 2, vg.Length(-6-labelWidth(c.x.Ticks)/14), 4, -4)
	if namesAbove {
		area = draw.Crop(area, rowIndent, 0, 0, 0)
	} else if !y.Hidden {
		area = draw.Crop(area, max(0, gutter-c.plot.DataCanvas(area).Min.X), 0, 0, 0)
	}
	thin(&c.plot.X, float64(c.plot.DataCanvas(area).Size().X))
	c.plot.Draw(area)
	if namesAbove {
		c.y.nameRows(c.plot, area)
	}
	var document bytes.Buffer
	if _, err := canvas.WriteTo(&document); err != nil {
		return Drawing{}, err
	}
	// The page sizes the figure, so the prolog and fixed size make way for a bare viewBox.
	_, body, _ := bytes.Cut(document.Bytes(), []byte("<g "))
	svg := fmt.Sprintf(`<svg viewBox="0 0 %g %g" aria-hidden="true"><g %s`, width, height, body)
	return Drawing{template.HTML(svg), c.legend}, nil //nolint:gosec // vgsvg escapes all the text that it writes.
}

func (c *Chart) add(mark plot.Plotter, err error) {
	if c.err = errors.Join(c.err, err); err == nil {
		c.plot.Add(mark)
	}
}

// Explain adds a style to the legend, unless it has no name or is there already.
func (c *Chart) Explain(style Style, mark string) {
	if style.Name != "" && !slices.Contains(c.legend, Key{style, mark}) {
		c.legend = append(c.legend, Key{style, mark})
	}
}
