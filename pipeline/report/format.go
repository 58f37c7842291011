package report

import (
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/report/internal/chart"
)

// visible is the least power or energy that a table does not round to zero.
const visible = 0.05

func alpha(a float64) string { return words.Number(a, 3) }

func perUnit(voltage float64) string { return words.Number(voltage, 4) }

func power(kw float64) string { return words.Number(kw, 1) }

// headline drops the cents of a sum that is large enough to do without them.
func headline(amount float64) string {
	if math.Abs(amount) >= 1000 {
		return words.Number(amount, 0)
	}
	return words.Amount(amount)
}

func optional(value *float64, spell func(float64) string) string {
	if value == nil {
		return noValue
	}
	return spell(*value)
}

// labelled puts a unit after a heading. A feeder need not name its currency.
func labelled(what, unit string) string {
	if unit == "" {
		return what
	}
	return what + " (" + unit + ")"
}

func money(amount, currency string) string { return strings.TrimSpace(amount + " " + currency) }

// sentences gives messages the capital and the full stop that a terminal does without.
func sentences(messages []string) (spelled []string) {
	for _, message := range messages {
		first, size := utf8.DecodeRuneInString(message)
		// A file's name or a field's keeps its case.
		if word, _, _ := strings.Cut(message, " "); !strings.ContainsAny(strings.TrimSuffix(word, "."), "._/") {
			first = unicode.ToUpper(first)
		}
		spelled = append(spelled, string(first)+strings.TrimSuffix(message[size:], ".")+".")
	}
	return spelled
}

func costAxis(what, currency string) chart.Axis { return chart.Axis{Label: labelled(what, currency)} }

func budgetStyle() chart.Style {
	return chart.Style{Name: "Budget", Colour: chart.Ink, Dashed: true, Size: 1.3}
}

// methodStyle gives a method one look on every page. Variants share a hue.
func methodStyle(name string) chart.Style {
	style := chart.Style{Name: evaluate.Title(name)}
	switch name {
	case evaluate.CLIGDT:
		style.Colour, style.Size = chart.Blue, 2.6
	case evaluate.CLIGDTUnspent:
		style.Colour = chart.Sky
	case evaluate.CLIGDTRule:
		style.Colour, style.Dashed = chart.Sky, true
	case evaluate.CLIGDTLive:
		style.Colour, style.Size = chart.Ink, 2.2
	case evaluate.CLIGDTIntervals:
		style.Colour = chart.Purple
	case evaluate.SelfConsumption:
		style.Colour, style.Dashed = chart.Vermillion, true
	case evaluate.Idle:
		style.Colour = chart.Slate
	case evaluate.IGDT:
		style.Colour = chart.Orange
	case evaluate.TSSP:
		style.Colour = chart.Green
	case evaluate.TSSPUnclipped:
		style.Colour, style.Dashed = chart.Green, true
	case evaluate.Deterministic:
		style.Colour = chart.Vermillion
	default:
		style.Colour, style.Dashed = chart.Slate, true
	}
	return style
}

// methodsIn lists the methods that have a record, in the order of the tables.
func methodsIn[T any](records map[string]T) []string {
	var names []string
	for _, name := range evaluate.AllMethods() {
		if _, ok := records[name]; ok {
			names = append(names, name)
		}
	}
	return names
}

func methodRows(names []string) chart.Axis {
	titles := make([]string, len(names))
	for i, name := range names {
		titles[i] = evaluate.Title(name)
	}
	return chart.Rows(titles)
}

func rowsHeight(names []string) float64 { return 50 + 36*float64(len(names)) }
