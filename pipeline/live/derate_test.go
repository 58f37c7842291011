package live_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/live"
)

func TestSetpointsKeepToAFeederThatIsDeratedDuringTheDay(t *testing.T) {
	const from = 3
	unchanged := worksUntil(t, 20)
	for _, c := range []struct {
		was, is, said string
		keeps         func(live.Step) bool
	}{
		{"power_kw: 100", "power_kw: 20", "power_kw of battery is 20, not 100", func(s live.Step) bool { return math.Abs(s.Storage["battery"].KW) <= 20+1e-6 }},
		{"max_kwh: 400", "max_kwh: 220", "max_kwh of battery is 220", func(s live.Step) bool { return s.Storage["battery"].EnergyKWh <= 220+1e-6 }},
		{"storage:\n  - ", "# ", "battery is gone", func(s live.Step) bool { return s.Storage["battery"].KW == 0 }},
		{"max_kw: 500", "max_kw: 150", "max_kw of unit is 150", func(s live.Step) bool {
			return max(s.Generators["unit"].KW, s.Fallback.Generators["unit"].KW) <= 150+1e-6
		}},
		{"max_kw: 350", "max_kw: 250", "the import limit is 250", func(s live.Step) bool { return max(s.GridKW, s.Guard.MaxImportKW) <= 250+1e-6 }},
	} {
		for _, patience := range []time.Duration{0, time.Nanosecond} {
			o := worksUntil(t, from)
			o.Patience, o.Current = patience, must(feeder.Parse("site", []byte(strings.Replace(worksYAML, c.was, c.is, 1))))
			o.until(20)
			for _, step := range o.Steps[from:] {
				wantSaid(t, step.Warnings, c.said)
				if wantBalanced(t, step); !c.keeps(step) || step.BreachKW > 0 || patience > 0 && step.Bound != nil || patience == 0 && step.Basis != live.Replanned {
					t.Errorf("with %s and a patience of %v: %+v", c.is, patience, step)
				}
			}
		}
		if !slices.ContainsFunc(unchanged.Steps[from:], func(s live.Step) bool { return !c.keeps(s) }) {
			t.Errorf("%s does not bind", c.is)
		}
	}
}

func TestAWiderLimitWaitsForTheNextSchedule(t *testing.T) {
	o := worksUntil(t, 0)
	o.Current = must(feeder.Parse("site", []byte(strings.Replace(worksYAML, "max_kw: 350", "max_kw: 900", 1))))
	if step := o.next(feeder.State{}); step.Warnings != nil || step.Bound == nil || step.Guard.MaxExportKW != 350 {
		t.Errorf("got %+v", step)
	}
}

func TestAReadingOfABatteryThatIsGoneIsNotPlannedFrom(t *testing.T) {
	o := worksUntil(t, 3)
	o.Current = must(feeder.Parse("site", []byte(strings.Replace(worksYAML, "storage:\n  - ", "# ", 1))))
	told := o.toldKWh()
	step := o.next(holding(told - 50))
	if wantSaid(t, step.Warnings, "battery is gone"); strings.Contains(strings.Join(step.Warnings, "\n"), "is measured") {
		t.Errorf("the warnings are %q", step.Warnings)
	}
	wantOpening(t, step, told)
}
