package feeder_test

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"gridgap/pipeline/feeder"
)

func running(kw float64) feeder.State {
	return unitState("chp", feeder.GeneratorState{On: true, KW: kw, Hours: 2})
}

func TestNoiseIsClampedWithAWarning(t *testing.T) {
	f := parse(t, small)
	for words, c := range map[string]struct{ measured, want feeder.State }{
		"chp is measured at 403 kW":  {running(403), running(400)},
		"chp is measured at 48 kW":   {running(48), running(50)},
		"chp is measured at -2 kW":   {unitState("chp", feeder.GeneratorState{KW: -2}), unitState("chp", feeder.GeneratorState{})},
		"ess is measured at 701 kWh": {batteryState("ess", 701), batteryState("ess", 700)},
		"ess is measured at -1 kWh":  {batteryState("ess", -1), batteryState("ess", 0)},
	} {
		got, warnings := f.Clamped(c.measured)
		if !reflect.DeepEqual(got, c.want) || len(warnings) != 1 || !strings.Contains(warnings[0], words) {
			t.Errorf("%s: got %+v with %q", words, got, warnings)
		}
		if reflect.DeepEqual(c.measured, c.want) {
			t.Errorf("%s: the caller's state changed", words)
		}
	}
}

func TestSoundAndAbsurdStatesAreNotClamped(t *testing.T) {
	f := parse(t, small)
	for refusal, measured := range map[string]feeder.State{
		"":                                    running(400.004),
		"state of generator chp":              running(421),
		"state of battery ess":                batteryState("ess", 736),
		"not NaN":                             batteryState("ess", math.NaN()),
		`has no battery "another site's ess"`: batteryState("another site's ess", 701),
	} {
		state, warnings := f.Clamped(measured)
		_, err := f.WithState(state)
		if warnings != nil || refusal == "" && err != nil {
			t.Errorf("%+v gave %q and %v", measured, warnings, err)
		}
		if refusal != "" {
			wantInputError(t, err, refusal)
		}
	}
}
