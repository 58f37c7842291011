package settings

import (
	"slices"
	"strings"

	"gridgap/pipeline/fault"
)

// Baselines names the methods to compare a schedule with, with commas between.
// Empty means all of them, and "none" none.
type Baselines string

var baselineNames = []string{
	"none", "cl-igdt-unspent", "cl-igdt-live", "cl-igdt-intervals",
	"igdt", "tssp", "tssp-unclipped", "deterministic", "self-consumption", "idle", "perfect-foresight",
}

func (b Baselines) names() []string {
	return strings.FieldsFunc(string(b), func(r rune) bool { return r == ',' || r == ' ' })
}

// Has reports whether a method is asked for.
func (b Baselines) Has(method string) bool { return b == "" || slices.Contains(b.names(), method) }

func (b Baselines) validate() error {
	for _, name := range b.names() {
		if !slices.Contains(baselineNames, name) {
			return fault.Input("baselines must be among %s, not %.40q", strings.Join(baselineNames, ", "), name)
		}
	}
	return nil
}
