package track

import "math"

// Trend counts the ways in which a series moves from each value to the next.
type Trend struct {
	Rises, Falls int
	// Resets are the falls to under a tenth.
	Resets       int
	least, risen float64
}

// TrendOf passes over missing values.
func TrendOf(values []float64) Trend {
	t, last := Trend{least: math.Inf(1)}, math.NaN()
	for _, value := range values {
		switch {
		case math.IsNaN(value):
			continue
		case value > last:
			t.Rises, t.risen = t.Rises+1, t.risen+value-last
		case value < last:
			if t.Falls++; value < last/10 {
				t.Resets++
			}
		}
		t.least, last = min(t.least, value), value
	}
	return t
}

// Counts reports whether the series moves as a running total does: it rises at
// least so often, and hardly ever falls but for a reset now and then.
func (t Trend) Counts(rises int) bool {
	return t.Rises >= max(rises, 5*t.Resets) && t.Falls-t.Resets <= t.Rises/100
}

// FarFromZero reports whether every value is over so many times the mean rise.
func (t Trend) FarFromZero(rises float64) bool { return t.least*float64(t.Rises) > rises*t.risen }

// IsIrregular reports whether under half of many times follow the last at about the usual gap.
func IsIrregular(times []int64) bool {
	usual, regular := CommonGap(times, 0), 0
	for i := 1; i < len(times); i++ {
		if off := times[i] - times[i-1] - usual; 10*max(off, -off) <= usual {
			regular++
		}
	}
	return len(times) > steadyRun && 2*regular < len(times)
}
