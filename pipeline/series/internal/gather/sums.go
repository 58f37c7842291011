package gather

import (
	"fmt"
	"math"
	"slices"

	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/number"
	"gridgap/pipeline/series/internal/track"
)

// termsOf returns a copy of a field for each sum that it is in, to be read as that sum's series is.
func (r *tableReader) termsOf(f *field) (terms []*field) {
	for _, target := range r.Names.InSums(f.text, f.twin, f.Target) {
		isOwnTerm := layout.Fold(target.Series) == layout.Fold(f.Series)
		if isOwnTerm && r.isOwnForm() && !r.Given[target.Term.Sum.Key] {
			continue // gridgap wrote this table, and has applied the feeder's sum once already
		}
		term := *f
		term.Target, term.twin, term.copyOf, term.isShared = target, 0, f, f.Wanted && !isOwnTerm
		terms = append(terms, &term)
	}
	return terms
}

// settleTerms keeps a column whose header only looks like a sum, or else the sum's terms in place of their columns.
func (r *tableReader) settleTerms() {
	whole, replaced := map[string]bool{}, map[*field]bool{}
	for _, f := range r.allFields() {
		if f.Mapped && f.copyOf == nil {
			whole[f.Series] = true
		}
	}
	r.dropFields(func(f *field) bool { return f.copyOf != nil && whole[f.Series] })
	for _, f := range r.allFields() {
		if f.copyOf != nil {
			replaced[f.copyOf] = true
			f.copyOf.isOwnTerm = f.copyOf.isOwnTerm || f.copyOf.Series == f.Series
		}
	}
	r.dropFields(func(f *field) bool { return replaced[f] && !f.Wanted })
}

// side joins the pieces of a series' actual values, or of its forecasts.
func (g *Gatherer) side(pieces []piece) (piece, error) {
	var sum *layout.Sum
	var plain []piece
	var names, origins []string
	byName, isShared := map[string][]piece{}, true
	for _, p := range pieces {
		switch name := p.Term.Name; {
		case p.Term.Sum == nil:
			plain = append(plain, p)
		case sum == nil || sum == p.Term.Sum:
			if byName[name] == nil {
				names, origins = append(names, name), append(origins, p.origin)
			}
			sum, byName[name], isShared = p.Term.Sum, append(byName[name], p), isShared && p.isShared
		}
	}
	if sum == nil {
		return g.means(plain)
	}
	terms := sum.Terms(names)
	if terms == nil {
		lack := fmt.Errorf("%s is to be %q, but of those columns there is only %s", sum.Key, sum.Text, List(origins))
		switch {
		case isShared: // The table is about other series.
		case plain == nil && pieces[0].Role != layout.Forecast:
			return pieces[0], fmt.Errorf("%w; the columns of a sum must be in one file, folder or zip file", lack)
		default:
			g.warn("%v, so the sum was not made", lack)
		}
		return g.means(plain)
	}
	total, err := g.add(terms, byName)
	if err != nil {
		return total, err
	}
	g.note("%s is %s", sum.Key, sum.Text)
	return g.join(append(slices.DeleteFunc(plain, func(p piece) bool { return p.isOwnTerm }), total))
}

// add sums those of each sign first, since a meter's registers take turns within each direction.
func (g *Gatherer) add(terms []layout.Term, byName map[string][]piece) (total piece, err error) {
	var bySign [2]piece
	for _, term := range terms {
		p, err := g.means(byName[term.Name])
		if err != nil {
			return p, err
		}
		into := &bySign[0]
		if term.Negative {
			into, p.values = &bySign[1], slices.Clone(p.values)
			for i, value := range p.values {
				p.values[i] = 0 - value
			}
		}
		*into = g.plus(*into, p)
	}
	total = g.plus(bySign[0], bySign[1])
	total.reading = Means
	return total, nil
}

// plus takes a blank for zero only between columns that take turns, as those for two tariffs do.
func (g *Gatherer) plus(a, b piece) piece {
	if a.times == nil {
		return b
	} else if b.times == nil {
		return a
	}
	times, left, right := track.SideBySide(a.times, a.values, b.times, b.values)
	both, one := 0, 0
	for i := range times {
		switch hasLeft, hasRight := !math.IsNaN(left[i]), !math.IsNaN(right[i]); {
		case hasLeft && hasRight:
			both++
		case hasLeft || hasRight:
			one++
		}
	}
	takeTurns := 6*both <= one
	switch {
	case takeTurns && one > 0:
		g.note("%s and %s take turns, so a blank in one counts as zero", a.origin, b.origin)
	case one > 0:
		g.warn("%s has no value for %s, where only one of %s and %s has one", a.Series, Count(one, "step"), a.origin, b.origin)
	}
	for i := range times {
		switch {
		case takeTurns && math.IsNaN(left[i]):
			left[i] = right[i]
		case !takeTurns || !math.IsNaN(right[i]):
			left[i] = number.Add(left[i], right[i])
		}
	}
	a.times, a.values, a.holes = times, left, slices.Concat(a.holes, b.holes)
	if takeTurns {
		a.holes = nil
	}
	return a
}
