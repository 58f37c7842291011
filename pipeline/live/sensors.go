package live

import (
	"math"
	"time"

	"gridgap/pipeline/feeder"
)

// A sensor hangs once it has given the very same value this often and for this long,
// while that value should have moved by this share of the device's rating.
const (
	hangingReadings = 4
	hangingTime     = 2 * time.Hour
	hangingShare    = 2 * feeder.MeterNoise
)

// doubt is why a reading is passed over.
type doubt string

const (
	believed  doubt = ""
	absurd    doubt = "beyond belief"
	inTheDark doubt = "output in the dark"
	atLimit   doubt = "held at its limit, which hides what the sun would give"
	hanging   doubt = "unchanged for hours, as when a sensor hangs"
	tooFar    doubt = "further from its last reading than its power allows"
	overload  doubt = "above what the connection carries"
)

// reading is one sensor's value, with what is known of its device.
type reading struct {
	sensor        string
	at            time.Time
	value, rating float64
	// expected is the forecast of a series, and otherwise where the setpoints have left the device.
	expected float64
	// impossible is never believed. unlikely is believed if the next reading bears it out.
	impossible, unlikely doubt
	// fallPerHour and risePerHour are how fast the value can move. They are zero if it can jump.
	fallPerHour, risePerHour float64
	// restful marks a value that a sound sensor can give for hours, such as zero.
	restful bool
}

// sample is a value that a sensor gave.
type sample struct {
	Value float64   `json:"value"`
	At    time.Time `json:"at"`
}

// trace is what one sensor has been saying.
type trace struct {
	Last     sample `json:"last"`
	Believed sample `json:"believed,omitzero"`
	// Doubt is that of Last, and Expected what the next reading's expected value is compared with.
	Doubt    doubt   `json:"doubt,omitempty"`
	Expected float64 `json:"expected"`
	// Since is when the value last changed, and zero if it never has: that is a constant that someone has set.
	Since time.Time `json:"since,omitzero"`
	// Repeats counts the readings after that, and Drift is how far they should have moved.
	Repeats int     `json:"repeats,omitempty"`
	Drift   float64 `json:"drift,omitempty"`
}

// sensors holds a trace for each sensor that has given a possible reading.
type sensors map[string]trace

// judge says why a reading is passed over, if it is, and remembers it.
func (s sensors) judge(r reading) doubt {
	if r.impossible != believed {
		return r.impossible
	}
	was, known := s[r.sensor]
	now := trace{Last: sample{r.value, r.at}, Believed: was.Believed, Expected: r.expected}
	if known && r.value == was.Last.Value && !r.restful {
		now.Since, now.Repeats, now.Drift = was.Since, was.Repeats+1, was.Drift+r.expected-was.Expected
	} else if known {
		now.Since = r.at
	}
	if !r.reachableFrom(was.Believed) {
		r.unlikely = tooFar
	}
	persists := known && was.Doubt == r.unlikely && r.agreesWith(was.Last)
	switch {
	case now.Repeats > 0 && was.Doubt == hanging, now.hangs(r.rating):
		now.Doubt = hanging
	case r.unlikely != believed && !persists && math.Abs(r.value-r.expected) > r.noise():
		now.Doubt = r.unlikely
	default:
		now.Believed = now.Last
	}
	s[r.sensor] = now
	return now.Doubt
}

func (t trace) hangs(rating float64) bool {
	return !t.Since.IsZero() && t.Repeats+1 >= hangingReadings && t.Last.At.Sub(t.Since) >= hangingTime && math.Abs(t.Drift) > hangingShare*rating
}

func (r reading) noise() float64 { return feeder.MeterNoise * r.rating }

func (r reading) reachableFrom(earlier sample) bool {
	return r.risePerHour == 0 || earlier.At.IsZero() || r.agreesWith(earlier)
}

// agreesWith reports whether the device can have got from an earlier value to this one.
func (r reading) agreesWith(earlier sample) bool {
	hours, change := r.at.Sub(earlier.At).Hours(), r.value-earlier.Value
	return change <= hours*r.risePerHour+r.noise() && -change <= hours*r.fallPerHour+r.noise()
}
