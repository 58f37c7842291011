package dayset

import (
	"math"
	"slices"

	"gridgap/pipeline/internal/curve"
	"gridgap/pipeline/internal/robust"
)

// Rest returns what the set holds of a day from step now on, once the scenario is
// known up to and including that step. site is that of those steps. It returns nil if
// the day is sure to end outside the set.
func (s *Set) Rest(site Site, seen robust.Matrix, now int) *Set {
	if !s.keepsGauges(seen, now+1) {
		return nil
	}
	rest := s.RestOfPaths(site, s.Site.Deviations(seen), now)
	if rest != nil {
		rest.pin(robust.From(seen, now))
	}
	return rest
}

// RestOfPaths is [Set.Rest] for the bounds on width, swing and bill alone.
func (s *Set) RestOfPaths(site Site, path []float64, now int) *Set {
	rest := s.from(site, now)
	for t, d := range path[:now+1] {
		if !s.allows(path, t) {
			return nil
		}
		if t < now {
			rest.BillCap -= s.Bill.Steps[t].At(d)
		}
	}
	for _, peak := range s.Bill.Peaks {
		paid, left := 0.0, Peak{Window: peak.Window}
		for t, step := range peak.Steps {
			if t < now {
				paid = max(paid, step.At(path[t]))
			} else {
				left.Steps = append(left.Steps, step.Plus(-paid))
			}
		}
		rest.BillCap, rest.Bill.Peaks = rest.BillCap-paid, append(rest.Bill.Peaks, left)
	}

	rest.Lower[0], rest.Upper[0] = path[now], path[now]
	for t := 1; t < site.Steps; t++ {
		rest.Lower[t], rest.Upper[t] = max(rest.Lower[t], rest.Lower[t-1]-rest.Swing[t]), min(rest.Upper[t], rest.Upper[t-1]+rest.Swing[t])
		if rest.Lower[t] > rest.Upper[t]+rounding {
			return nil
		}
		rest.Upper[t] = max(rest.Upper[t], rest.Lower[t])
	}
	least := rest.leastBill()
	if least > rest.BillCap+rounding {
		return nil
	}
	// A cap below every bill would let a high price on it prove any bound at all.
	rest.BillCap = max(rest.BillCap, least)
	return rest
}

// Around returns the usual days of the set, from step now on, for a rule that promises
// nothing: the first step is the scenario's, and the others have no bounds of their own.
func (s *Set) Around(site Site, seen robust.Matrix, now int) *Set {
	rest := site.Point()
	rest.Share, rest.Swing = robust.From(s.Share, now), s.Swing[now:]
	rest.pin(robust.From(seen, now))
	return rest
}

// from returns the set's bounds on the steps from now on, but for the bill's peaks. It shares none that [Set.Rest] changes.
func (s *Set) from(site Site, now int) *Set {
	return &Set{
		Site: site, Lower: slices.Clone(s.Lower[now:]), Upper: slices.Clone(s.Upper[now:]), Swing: s.Swing[now:], Share: robust.From(s.Share, now),
		Least: slices.Clone(s.Least[now:]), Most: slices.Clone(s.Most[now:]), Bill: Tariff{Steps: s.Bill.Steps[now:]}, BillCap: s.BillCap,
	}
}

// pin leaves the first step no value but the scenario's.
func (s *Set) pin(scenario robust.Matrix) {
	s.Lower[0] = s.Site.Deviations(scenario)[0]
	s.Least[0] = s.Site.GaugesOf(s.Site.residuals(scenario, s.Share), 0)
	s.Upper[0], s.Most[0] = s.Lower[0], s.Least[0]
}

// leastBill returns a bill that no path within the width is below.
func (s *Set) leastBill() float64 {
	return s.Bill.total(func(t int, c curve.Curve) float64 {
		least := math.Inf(1)
		for _, d := range curve.Knots(s.Lower[t], s.Upper[t], c) {
			least = min(least, c.At(d))
		}
		return least
	})
}

// From returns the fit of the steps from first on. The days keep their scores, which
// are the highest over all their steps, so a cap on those holds for the rest too.
func (f *Fit) From(first int) *Fit {
	rest := &Fit{
		CentreKW: robust.From(f.CentreKW, first), Share: robust.From(f.Share, first),
		WidthKW: f.WidthKW[first:], SwingKW: f.SwingKW[first:], Gauges: f.Gauges[first:],
		Fitted: slices.Clone(f.Fitted), Counted: slices.Clone(f.Counted),
	}
	for _, days := range [][]Scored{rest.Fitted, rest.Counted} {
		for i := range days {
			days[i].DeviationKW = days[i].DeviationKW[first:]
		}
	}
	return rest
}
