// Package uncertainty builds the nested sets U(alpha) from ambiguity sets.
package uncertainty

import "gridgap/pipeline/internal/dayset"

// Ladder holds U(alpha) for alpha = j/Rungs, as far up as the history supports.
type Ladder struct {
	Rungs int     `json:"rungs"`
	Gamma float64 `json:"gamma"`
	// Boxes[j] bounds U(j/Rungs) and contains Boxes[j-1]. Boxes[0] is the forecast.
	Boxes []Box `json:"boxes"`
	// Cap is the highest alpha that the history supports, and CapSeries the
	// series that sets it.
	Cap       float64 `json:"cap"`
	CapSeries string  `json:"cap_series"`
	// Days, if not nil, holds the shape of the sets of whole days, and the past days
	// as they measure up. The solver adds the bill, which takes an LP, and cuts the rungs.
	Days *dayset.Fit `json:"days,omitempty"`
	// BrightestKW is handed on from the ambiguity sets to the schedule.
	BrightestKW map[string][]float64 `json:"brightest_kw,omitempty"`
	// Advice says why these sets are of little use, if they are.
	Advice []string `json:"advice,omitempty"`
}

// Box bounds every series at every step. Both matrices are indexed
// [series][step], in the order of the feeder's Sources.
type Box struct {
	Lower [][]float64 `json:"lower_kw"`
	Upper [][]float64 `json:"upper_kw"`
}

// Top returns the highest rung that has a box.
func (l *Ladder) Top() int { return len(l.Boxes) - 1 }

// Alpha returns the confidence of a rung.
func (l *Ladder) Alpha(rung int) float64 { return float64(rung) / float64(l.Rungs) }
