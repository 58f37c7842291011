package gather

import (
	"fmt"
	"slices"

	"gridgap/pipeline/series/internal/layout"
)

func (r *tableReader) allFields() (all []*field) {
	for _, g := range r.groups {
		all = append(all, g.fields...)
	}
	return all
}

func (r *tableReader) dropFields(unwanted func(*field) bool) {
	for _, g := range r.groups {
		g.fields = slices.DeleteFunc(g.fields, unwanted)
	}
}

// leaveOutOtherMeasures passes over the costs, reactive channels and the like
// that stand beside a table's series. Alone, they are refused by their unit.
func (r *tableReader) leaveOutOtherMeasures() {
	isOther := func(f *field) bool {
		_, given := r.Units.BySeries[layout.Fold(f.Series)]
		return !f.Wanted && !given && f.OtherMeasure() != ""
	}
	var others []string
	all := r.allFields()
	for _, f := range all {
		if isOther(f) {
			others = append(others, fmt.Sprintf("%s (%s)", f.origin, f.OtherMeasure()))
		}
	}
	if others != nil && len(others) < len(all) {
		r.tell("left out what is no power, energy or price: %s", ListAll(others))
		r.dropFields(isOther)
	}
}

// nameOnlySeries gives the table's one series the name that it was given under,
// or keeps that series alone if the table has it already.
func (r *tableReader) nameOnlySeries() error {
	if r.Only == "" {
		return nil
	}
	fields := r.allFields()
	var names []string
	for _, f := range fields {
		if !slices.Contains(names, f.Series) {
			names = append(names, f.Series)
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
	r.dropFields(func(f *field) bool { return f.Series != r.Only })
	if len(names) > 1 {
		r.note("left out what is not %s: %s", r.Only, ListAll(slices.DeleteFunc(names, isNamed)))
	}
	return nil
}
