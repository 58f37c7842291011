// Package report writes a run, a replay, a sweep or a followed day as one HTML file. The
// file holds its own styles and charts. Unless [Served], it runs no script and loads nothing.
package report

import (
	"bytes"
	"embed"
	"errors"
	"html/template"
	"io"

	"gridgap/pipeline/report/internal/chart"
)

//go:embed page.html page.css
var assets embed.FS

// page is a report, as page.html lays it out.
type page struct {
	Kind, Feeder, Period string
	// Advice says why the result is of little use, and stands above all else.
	Advice []string
	Answer string
	Facts  []fact
	// Promise and Caveat say what alpha does and does not mean.
	Promise, Caveat string
	Warnings        []string
	Sections        []section
	Served          Served
}

// fact is a headline figure.
type fact struct {
	Label, Value, Unit, Note string
	Alarming                 bool
}

type section struct {
	ID, Title string
	Intro     string
	Findings  []string
	Blocks    []block
}

// block is a grid of figures or a table. With a Fold it starts closed, under that title.
type block struct {
	Fold string
	// Long keeps a folded table off paper, unless it was unfolded first.
	Long    bool
	Columns int
	// Legend, if any, stands for those of all the figures.
	Legend  []chart.Key
	Figures []figure
	Table   *table
}

type figure struct {
	Title, Note string
	chart.Drawing
	// Landscape and Phone are the same chart drawn for narrower screens, on which its text would be too small.
	Landscape, Phone template.HTML
	err              error
}

func draw(title, note string, c *chart.Chart, width, height float64) figure {
	return drawAcross(title, note, width, func(width float64) (chart.Drawing, error) { return c.Draw(width, height) })
}

// drawAcross draws a figure at its width, and at that of each narrower screen.
func drawAcross(title, note string, width float64, at func(width float64) (chart.Drawing, error)) figure {
	f := figure{Title: title, Note: note}
	f.Drawing, f.err = at(width)
	narrower := func(screen float64) template.HTML {
		if f.err != nil || screen >= width {
			return ""
		}
		var drawing chart.Drawing
		drawing, f.err = at(screen)
		return drawing.SVG
	}
	f.Landscape, f.Phone = narrower(chart.Landscape), narrower(chart.Phone)
	return f
}

func side(figures ...figure) block { return block{Columns: len(figures), Figures: figures} }

// write renders the whole page first, so that a failure writes nothing.
func (p *page) write(w io.Writer) error {
	var errs []error
	for _, section := range p.Sections {
		for _, block := range section.Blocks {
			for _, figure := range block.Figures {
				errs = append(errs, figure.err)
			}
		}
	}
	layout, err := template.ParseFS(assets, "page.html", "page.css")
	if err := errors.Join(append(errs, err)...); err != nil {
		return err
	}
	var html bytes.Buffer
	if err := layout.Execute(&html, p); err != nil {
		return err
	}
	_, err = html.WriteTo(w)
	return err
}
