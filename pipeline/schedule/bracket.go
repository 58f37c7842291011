package schedule

import "slices"

// Bracket is what lower bounds add to a schedule. Its fields replace the schedule's own.
type Bracket struct {
	AlphaUpper *float64 `json:"alpha_upper"`
	LowerBound float64  `json:"lower_bound"`
	Stopped    Stopped  `json:"stopped"`
	Search     []Probe  `json:"search"`
	// Warnings are added to the schedule's.
	Warnings []string `json:"warnings,omitempty"`
}

// Narrow takes in the bracket that was to follow. A nil one changes nothing.
func (s *Schedule) Narrow(b *Bracket) {
	if b == nil || !s.BracketFollows {
		return
	}
	s.AlphaUpper, s.LowerBound, s.Stopped, s.Search, s.BracketFollows = b.AlphaUpper, b.LowerBound, b.Stopped, b.Search, false
	s.Warnings = slices.Insert(slices.Clip(s.Warnings), len(s.Warnings), b.Warnings...)
}
