package replay

import "gonum.org/v1/gonum/stat/distuv"

// Tally counts the days on which something held, beside the mean alpha of the days asked.
type Tally struct {
	Held  int     `json:"held"`
	Days  int     `json:"days"`
	Share float64 `json:"share"`
	Alpha float64 `json:"alpha"`
}

// with returns the tally after one more day. A nil tally has had none.
func (t *Tally) with(held bool, alpha float64) *Tally {
	var next Tally
	if t != nil {
		next = *t
	}
	if held {
		next.Held++
	}
	next.Days++
	next.Share = float64(next.Held) / float64(next.Days)
	next.Alpha += (alpha - next.Alpha) / float64(next.Days)
	return &next
}

// FallsShort reports whether independent days, each holding with the chance
// alpha, would give so low a count less than one time in twenty.
func (t *Tally) FallsShort() bool {
	return t != nil && t.Share < t.Alpha && distuv.Binomial{N: float64(t.Days), P: t.Alpha}.CDF(float64(t.Held)) < 0.05
}
