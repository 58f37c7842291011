package gather

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/track"
)

// settleTwins looks at a table's columns that have one header. If they agree
// they are one series, at the finer step, and otherwise each is a series of its own.
func (r *tableReader) settleTwins(pieces []piece) ([]piece, error) {
	type key struct {
		series string
		role   layout.Role
	}
	twins := map[key][]*piece{}
	for i := range pieces {
		if p := &pieces[i]; p.twin > 0 {
			twins[key{p.Series, p.Role}] = append(twins[key{p.Series, p.Role}], p)
		}
	}
	for i := range pieces {
		p := &pieces[i]
		if all := twins[key{p.Series, p.Role}]; len(all) > 1 {
			delete(twins, key{p.Series, p.Role})
			if err := r.tellApart(all); err != nil {
				return nil, err
			}
		}
	}
	return slices.DeleteFunc(pieces, func(p piece) bool { return p.twin > 0 && p.times == nil }), nil
}

func (p *piece) step() int64 { return track.CommonGap(p.times, 1) }

func (r *tableReader) tellApart(twins []*piece) error {
	slices.SortFunc(twins, func(a, b *piece) int { return a.twin - b.twin })
	finest := slices.MinFunc(twins, func(a, b *piece) int { return cmp.Compare(a.step(), b.step()) })
	other := slices.IndexFunc(twins, func(p *piece) bool { return p != finest && !agree(finest, p) })
	if other < 0 {
		for _, p := range twins {
			if p.step() > finest.step() {
				r.note("left out %s, which is %s at a longer step", p.origin, finest.origin)
				p.times = nil
			}
		}
		return nil
	}
	if first := twins[0]; first.Wanted && r.Duplicates == Refuse {
		name := layout.ParseHeading(first.text).Name
		return fmt.Errorf("%s and %s both give %s, and differ: pick one, as in --column '%[3]s=%[4]s', or add them, as in --column '%[3]s=%[5]s + %[4]s'",
			finest.origin, twins[other].origin, first.Series, layout.Numbered(name, twins[1].twin), layout.Numbered(name, first.twin))
	}
	for _, p := range twins[1:] {
		if !p.Wanted {
			p.Series = layout.Numbered(p.Series, p.twin)
			r.note("%s is named %s, as an earlier column has its header", p.origin, cells.Quote(p.Series))
		}
	}
	return nil
}

// agree reports whether other is the mean of fine over each of its steps, but for rounding.
func agree(fine, other *piece) bool {
	if len(other.times) == 0 || len(fine.times) == 0 {
		return true
	}
	step, tolerance := other.step(), 0.0
	if step > fine.step() {
		tolerance = 0.02
	}
	grid := track.Grid{Edges: append(slices.Clip(other.times), other.times[len(other.times)-1]+step), Step: step, Coverage: 1}
	var difference, size float64
	for i, mean := range grid.Resample(fine.times, track.Cadence(fine.times, step), fine.values) {
		if !math.IsNaN(mean + other.values[i]) {
			difference, size = difference+math.Abs(mean-other.values[i]), size+math.Abs(mean)
		}
	}
	return difference <= tolerance*size
}
