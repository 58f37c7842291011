package gather

import (
	"fmt"
	"slices"

	"gridgap/pipeline/series/internal/layout"
)

// nameOnlySeries gives the table's one series the name that it was given under,
// or keeps that series alone if the table has it already.
func (r *tableReader) nameOnlySeries() error {
	if r.Only == "" {
		return nil
	}
	var fields []*field
	var names []string
	for _, g := range r.groups {
		for _, f := range g.fields {
			if fields = append(fields, f); !slices.Contains(names, f.Series) {
				names = append(names, f.Series)
			}
		}
	}
	isNamed := func(name string) bool { return layout.Fold(name) == layout.Fold(r.Only) }
	if len(names) > 1 && !slices.ContainsFunc(names, isNamed) {
		return fmt.Errorf("it was given as %s, but has the series %s: pick one with --column %[1]s=HEADER", r.Only, List(names))
	}
	for _, f := range fields {
		if len(names) == 1 || isNamed(f.Series) {
			f.Series, f.Wanted = r.Only, true
		}
	}
	for _, g := range r.groups {
		g.fields = slices.DeleteFunc(g.fields, func(f *field) bool { return f.Series != r.Only })
	}
	if len(names) > 1 {
		r.note("left out what is not %s: %s", r.Only, ListAll(slices.DeleteFunc(names, isNamed)))
	}
	return nil
}
