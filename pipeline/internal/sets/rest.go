package sets

import (
	"cmp"
	"slices"

	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
)

// Rest keeps the days that begin as the scenario does.
func (s *Days) Rest(l *site.Layout, seen site.Scenario, now int) Unfolding {
	paths := s.rest(s.Layout.Deviations(seen), now)
	if paths == nil || !s.keepsResiduals(seen, now+1) {
		return nil
	}
	rest := &Days{l, *paths, robust.From(s.Share, now), slices.Clone(s.Least[now:]), slices.Clone(s.Most[now:])}
	rest.pin(robust.From(seen, now))
	return rest
}

// pin leaves the first step no value but the scenario's.
func (s *Days) pin(scenario site.Scenario) {
	s.Lower[0], s.Least[0] = s.Layout.Deviations(scenario)[0], Read(s.Layout, Residuals(s.Layout, scenario, s.Share), 0)
	s.Upper[0], s.Most[0] = s.Lower[0], s.Least[0]
}

// RestEnvelope has the given levels, and both ends.
func (s *Days) RestEnvelope(rest *site.Site, levels [][]float64) *Envelope {
	return s.envelope(rest, func(t int, kinks []float64) []float64 {
		if t == 0 {
			return s.Lower[:1]
		}
		return union(union([]float64{s.Lower[t], s.Upper[t]}, kinks), levels[t])
	})
}

// AdviceEnvelope is for a rule that promises nothing from step now on: the first step is the scenario's,
// the others have the set's shares and swing, and every level may break a limit at a price.
func (s *Days) AdviceEnvelope(rest *site.Site, seen site.Scenario, now int, levels [][]float64) *Envelope {
	usual := ForecastDay(&rest.Layout)
	usual.Share, usual.Swing = robust.From(s.Share, now), s.Swing[now:]
	usual.pin(robust.From(seen, now))
	e := usual.envelope(rest, func(t int, _ []float64) []float64 {
		if t == 0 {
			return usual.Lower[:1]
		}
		return union(nil, levels[t])
	})
	for _, step := range e.Levels {
		for i := range step {
			step[i].Beyond = true
		}
	}
	return e
}

// Capped holds the scenarios within some intervals whose deviations keep a cap on their cost.
// What a day under way has left of Gamma differs by series, and the cap sums that up.
type Capped struct {
	*Intervals
	Paths *Paths
}

// Limits returns the bounds on D.
func (s Capped) Limits() *Paths { return s.Paths }

// Rest keeps the scenarios that begin as this one does. Its steps to come must be at the forecast, which spends none of Gamma.
func (s Capped) Rest(l *site.Layout, seen site.Scenario, now int) Unfolding {
	paths := s.Paths.rest(s.Layout.Deviations(seen), now)
	if paths == nil || !s.Contains(seen) {
		return nil
	}
	pinned := func(rows robust.Matrix) robust.Matrix {
		rows = robust.From(rows, now)
		for i := range rows {
			rows[i] = slices.Concat(seen[i][now:now+1], rows[i][1:])
		}
		return rows
	}
	return Capped{&Intervals{l, robust.Set{Centre: pinned(s.Centre), Lower: pinned(s.Lower), Upper: pinned(s.Upper), Gamma: s.Gamma}}, paths}
}

// RestEnvelope has the intervals' levels and the given ones, with the cap in place of Gamma.
func (s Capped) RestEnvelope(rest *site.Site, levels [][]float64) *Envelope {
	e := s.Envelope(rest, levels)
	for t, step := range e.Levels {
		slices.SortStableFunc(step, func(a, b Level) int { return cmp.Compare(a.Deviation, b.Deviation) })
		e.Levels[t] = slices.CompactFunc(step, func(a, b Level) bool { return a.Deviation == b.Deviation })
	}
	return &Envelope{Levels: e.Levels, Lower: s.Paths.Lower, Upper: s.Paths.Upper, Paths: s.Paths}
}
