package report

const (
	// maxColumns is the most that fit across a printed page. A wider table is cut
	// into parts of partColumns, which leaves room for long headings.
	maxColumns  = 23
	partColumns = 14

	noValue = "–"
)

type table struct {
	Groups []group // an upper row of headings
	Head   []string
	Rows   []row
	Note   string
	// Prose aligns the cells left, as text, and lets them wrap.
	Prose bool
	// Brief prose stays beside its name on a phone, where other prose goes below it.
	Brief bool
}

type group struct {
	Title string
	Span  int
}

type row struct {
	Name                  string
	Cells                 []string
	Highlighted, Alarming bool
}

func (t *table) addColumn(title string, cell func(row int) string) {
	t.Head = append(t.Head, title)
	for i := range t.Rows {
		t.Rows[i].Cells = append(t.Rows[i].Cells, cell(i))
	}
}

func spelled(values []float64, spell func(float64) string) func(row int) string {
	return func(row int) string { return spell(values[row]) }
}

// Parts returns the table in pieces that fit the page, each with the rows' names.
func (t *table) Parts() []*table {
	if len(t.Head) <= maxColumns {
		return []*table{t}
	}
	var parts []*table
	for from := 1; from < len(t.Head); from += partColumns {
		to := min(from+partColumns, len(t.Head))
		part := &table{Head: append([]string{t.Head[0]}, t.Head[from:to]...), Groups: t.groupsOver(from, to)}
		for _, r := range t.Rows {
			r.Cells = r.Cells[from-1 : to-1]
			part.Rows = append(part.Rows, r)
		}
		parts = append(parts, part)
	}
	return parts
}

func (t *table) groupsOver(from, to int) []group {
	if t.Groups == nil {
		return nil
	}
	groups, start := []group{{Span: 1}}, 0
	for _, g := range t.Groups {
		if span := min(to, start+g.Span) - max(from, start); span > 0 {
			groups = append(groups, group{g.Title, span})
		}
		start += g.Span
	}
	return groups
}
