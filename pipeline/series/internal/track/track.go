// Package track holds one series at its own stamps, and the arithmetic on it:
// its cadence, its mean over other steps, and laying one series over another.
package track

import (
	"math"
	"slices"
)

// Track is one series in kW, or in price per kWh.
type Track struct {
	Name string
	// Times are the starts of the steps in Unix seconds, strictly ascending.
	Times []int64
	// Actual and Forecast are each nil or as long as Times. NaN is missing.
	Actual, Forecast []float64
	// Holes locates the first cells that held no number.
	Holes []Hole
}

// Hole is a cell that held no number.
type Hole struct {
	Time       int64  `json:"time"`
	InForecast bool   `json:"in_forecast,omitempty"`
	File       string `json:"file"`
	Where      string `json:"where"` // as `line 7, column "pv1"`
	Text       string `json:"text"`
}

// MostHoles bounds how many of a series' empty cells can be pointed to.
const MostHoles = 200

// Place says where the hole is, to someone who is being told about a table.
func (h Hole) Place(table string) string {
	if h.File == table {
		return h.Where
	}
	return h.File + ", " + h.Where
}

// HasValues reports whether any of values is not missing.
func HasValues(values []float64) bool {
	return slices.ContainsFunc(values, func(v float64) bool { return !math.IsNaN(v) })
}

// HasValues reports whether the series has any actual value or forecast.
func (t Track) HasValues() bool { return HasValues(t.Actual) || HasValues(t.Forecast) }

// Missing returns n missing values.
func Missing(n int) []float64 {
	return slices.Repeat([]float64{math.NaN()}, n)
}

// At returns values[i], or NaN if values is nil.
func At(values []float64, i int) float64 {
	if values == nil {
		return math.NaN()
	}
	return values[i]
}
