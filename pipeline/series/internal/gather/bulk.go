package gather

import (
	"math"
	"slices"

	"gridgap/pipeline/internal/parallel"
	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/stamp"
	"gridgap/pipeline/series/internal/track"
)

// chunk is a group's share of one batch. Chunks are cut to size and joined
// once, which copies less than slices that grow.
type chunk struct {
	times  []int64
	rows   []int32
	values [][]float64 // by field
	local  bool
}

// bulkScratch is storage that one batch leaves to the next.
type bulkScratch struct {
	owners  []int32 // the index of each row's group
	byOwner []int32 // the rows, sorted by that
}

// isTyped reports whether a batch needs no parsing and holds nothing to refuse,
// so that it can be moved a column at a time.
func (r *tableReader) isTyped(batch *cells.Batch) bool {
	t := r.plan.Times
	if r.footer != nil || t.Date == layout.Absent || t.Clock != layout.Absent || t.Period != layout.Absent || t.Slots != nil || t.End != layout.Absent {
		return false
	}
	times := &batch.Columns[t.Date]
	return (times.Kind == cells.Instant || times.Kind == cells.Wall) &&
		!slices.ContainsFunc(times.Ints, func(at int64) bool { return at < stamp.Earliest || at > stamp.Latest }) &&
		!slices.ContainsFunc(r.plan.Values, func(v layout.Value) bool { return batch.Columns[v.Column].Kind != cells.Number || v.Units > 0 })
}

// readTyped sorts a typed batch's rows by group, and gives each group its chunk.
func (r *tableReader) readTyped(batch *cells.Batch) error {
	if err := r.findOwners(batch); err != nil {
		return err
	}
	// Group i's rows end up in byOwner[edges[i]:edges[i+1]].
	edges := make([]int, len(r.groups)+2)
	for _, owner := range r.scratch.owners {
		edges[owner+2]++
	}
	for i := 2; i < len(edges); i++ {
		edges[i] += edges[i-1]
	}
	byOwner := slices.Grow(r.scratch.byOwner[:0], len(batch.Rows))[:len(batch.Rows)]
	for i, owner := range r.scratch.owners {
		byOwner[edges[owner+1]] = int32(i)
		edges[owner+1]++
	}
	r.scratch.byOwner = byOwner
	r.eachGroup(func(g *group) {
		if rows := byOwner[edges[g.index]:edges[g.index+1]]; len(rows) > 0 && !g.unused {
			g.addChunk(batch, r.plan.Times.Date, rows)
		}
	})
	return nil
}

// eachGroup deals the groups out among the cores.
func (r *tableReader) eachGroup(work func(*group)) {
	parallel.Each(len(r.groups), func(i int) { work(r.groups[i]) })
}

func (r *tableReader) findOwners(batch *cells.Batch) error {
	// A label's code stands for its group, unless other columns have a say.
	var codes []int32
	var byCode []*group
	if r.plan.Label != layout.Absent && r.plan.Unit == layout.Absent && r.plan.Role == layout.Absent && r.plan.Qualifiers == nil {
		labels := &batch.Columns[r.plan.Label]
		codes, byCode = labels.Codes, make([]*group, len(labels.Text))
	}
	r.scratch.owners = r.scratch.owners[:0]
	for i := range batch.Rows {
		var owner *group
		if len(codes) > 0 {
			owner = byCode[codes[i]]
		}
		if owner == nil {
			var err error
			if owner, err = r.ownerOf(batch, i); err != nil {
				return err
			}
			if len(codes) > 0 && owner.key.label != "" {
				byCode[codes[i]] = owner
			}
		}
		if r.scratch.owners = append(r.scratch.owners, owner.index); !owner.unused {
			r.kept++
		}
	}
	return nil
}

func (g *group) addChunk(batch *cells.Batch, timeColumn int, rows []int32) {
	times := &batch.Columns[timeColumn]
	added := chunk{times: pick(times.Ints, rows), rows: pick(batch.Rows, rows), local: times.Kind == cells.Wall}
	for _, f := range g.fields {
		column := &batch.Columns[f.column]
		values := pick(column.Numbers, rows)
		for i, value := range values {
			if math.Abs(value) <= math.MaxFloat64 {
				continue
			}
			if values[i] = math.NaN(); len(f.holes) < track.MostHoles {
				f.holes = append(f.holes, hole{len(g.times) + g.chunked + i, f.column, added.rows[i], column.String(int(rows[i]))})
			}
		}
		added.values = append(added.values, values)
	}
	g.chunks, g.chunked = append(g.chunks, added), g.chunked+len(rows)
}

// joinChunks moves the chunks onto the end of the group's own slices.
func (g *group) joinChunks() {
	if g.chunks == nil {
		return
	}
	g.times = extend(g.times, g, func(c chunk) []int64 { return c.times })
	g.rows = extend(g.rows, g, func(c chunk) []int32 { return c.rows })
	g.local = append(g.local, slices.Repeat([]bool{g.chunks[0].local}, g.chunked)...) // A column has one type.
	for i, f := range g.fields {
		f.values = extend(f.values, g, func(c chunk) []float64 { return c.values[i] })
	}
	g.chunks, g.chunked = nil, 0
}

func extend[T any](own []T, g *group, part func(chunk) []T) []T {
	if len(own) == 0 && len(g.chunks) == 1 {
		return part(g.chunks[0])
	}
	own = slices.Grow(own, g.chunked)
	for _, c := range g.chunks {
		own = append(own, part(c)...)
	}
	return own
}
