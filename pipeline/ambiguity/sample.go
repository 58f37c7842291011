package ambiguity

import (
	"encoding/base64"
	"encoding/binary"
	"math"

	"gridgap/pipeline/fault"
)

const (
	// ticksPerKW is the resolution of a sample. Rounding to it sheds the noise of
	// subtraction, so that equal errors compare as equal.
	ticksPerKW = 1e6
	// limitKW keeps a meter's error code, such as 1e30, exact when counted in ticks.
	limitKW = 1e9
)

// Sample holds observations in kW, to a millionth of a kW. Those of a [Series]
// are in rising order.
//
// Samples are nearly all of a [Sets], so as text they are packed: base64 of
// signed varints, first a unit in millionths of a kW, then each value's rise
// over the one before in that unit. Metered data takes a byte or two a value.
type Sample []float64

// MarshalText implements encoding.TextMarshaler.
func (s Sample) MarshalText() ([]byte, error) {
	var unit int64
	for _, kw := range s {
		unit = gcd(ticks(kw), unit)
	}
	unit = max(unit, 1)
	packed := binary.AppendVarint(make([]byte, 0, 2*len(s)+binary.MaxVarintLen64), unit)
	var last int64
	for _, kw := range s {
		next := ticks(kw) / unit
		packed, last = binary.AppendVarint(packed, next-last), next
	}
	return base64.StdEncoding.AppendEncode(nil, packed), nil
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *Sample) UnmarshalText(text []byte) error {
	packed, err := base64.StdEncoding.AppendDecode(nil, text)
	unit, size := binary.Varint(packed)
	if err != nil || size <= 0 || unit < 1 {
		return fault.Input("a packed sample is damaged")
	}
	values := make(Sample, 0, len(packed)/2)
	var last int64
	for packed = packed[size:]; len(packed) > 0; packed = packed[size:] {
		var rise int64
		if rise, size = binary.Varint(packed); size <= 0 {
			return fault.Input("a packed sample is cut short")
		}
		last += rise
		values = append(values, float64(last*unit)/ticksPerKW)
	}
	*s = values
	return nil
}

func ticks(kw float64) int64 { return int64(math.Round(min(max(kw, -limitKW), limitKW) * ticksPerKW)) }

func rounded(kw float64) float64 {
	if math.IsNaN(kw) {
		return kw
	}
	return float64(ticks(kw)) / ticksPerKW
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return max(a, -a)
}
