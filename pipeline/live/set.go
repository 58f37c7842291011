package live

import (
	"slices"

	"gridgap/pipeline/internal/audit"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/schedule"
)

// set is a schedule's set, of either kind.
type set interface {
	// rest returns what the set holds of the steps from now on, which are day's, given
	// the values seen up to and including now. It is nil if the day has left the set.
	rest(day *dispatch.Day, seen robust.Matrix, now int) *remainder
}

// remainder is what is left of a set.
type remainder struct {
	paths    *dayset.Set
	envelope func(levels [][]float64) *dispatch.Envelope
	// audit checks a certificate by arithmetic, and returns its bound on the whole day.
	audit func(*dispatch.Certificate) (float64, error)
}

func setOf(day *dispatch.Day, s *schedule.Schedule, policy dispatch.Policy) (set, error) {
	if s.DaySet != nil {
		own, err := published.ToDaySet(day, s.DaySet)
		return days{own}, err
	}
	own, err := published.ToSet(day, s)
	if err != nil {
		return nil, err
	}
	return intervals{own, audit.PathsOf(day, own, policy)}, nil
}

type days struct{ *dayset.Set }

func (s days) rest(day *dispatch.Day, seen robust.Matrix, now int) *remainder {
	rest := s.Rest(day.Site(), seen, now)
	if rest == nil {
		return nil
	}
	return &remainder{
		paths:    rest,
		envelope: func(levels [][]float64) *dispatch.Envelope { return day.RestEnvelope(rest, levels) },
		audit:    func(c *dispatch.Certificate) (float64, error) { return audit.Certificate(day, rest, c.Plan, c.Policy) },
	}
}

type intervals struct {
	robust.Set
	paths *dayset.Set
}

func (s intervals) rest(day *dispatch.Day, seen robust.Matrix, now int) *remainder {
	// The steps to come are at the forecast, which spends none of Gamma.
	if !s.Contains(seen) {
		return nil
	}
	rest := audit.Billed{Intervals: robust.Set{Gamma: s.Gamma}, Paths: s.paths.RestOfPaths(day.Site(), s.paths.Site.Deviations(seen), now)}
	if rest.Paths == nil {
		return nil
	}
	pinned := func(rows robust.Matrix) robust.Matrix {
		rows = robust.From(rows, now)
		for i := range rows {
			rows[i] = slices.Concat(seen[i][now:now+1], rows[i][1:])
		}
		return rows
	}
	rest.Intervals.Centre, rest.Intervals.Lower, rest.Intervals.Upper = pinned(s.Centre), pinned(s.Lower), pinned(s.Upper)
	return &remainder{
		paths: rest.Paths,
		envelope: func(levels [][]float64) *dispatch.Envelope {
			return day.BilledEnvelope(rest.Intervals, rest.Paths, levels)
		},
		audit: func(c *dispatch.Certificate) (float64, error) { return audit.Certificate(day, rest, c.Plan, c.Policy) },
	}
}
