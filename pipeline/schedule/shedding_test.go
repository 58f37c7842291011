package schedule

import (
	"math"
	"testing"
)

func TestSheddingIsStatedOnlyAsFarAsADayInTheSetReaches(t *testing.T) {
	// At both steps the rule sheds what passes 20 kW. A kW costs 1, and the second step can earn 10.
	level := func(kw float64) RuleState {
		return RuleState{DeviationKW: []float64{kw, kw}, ShedKW: map[string][]float64{"meter": {max(kw-20, 0), max(kw-20, 0)}}}
	}
	line := Curve{KW: []float64{0, 1}, Cost: []float64{0, 1}}
	s := &Schedule{
		Rule:   Rule{Low: level(0), Forecast: level(0), High: level(50), Levels: []RuleState{level(-10), level(0), level(20), level(50), level(90)}},
		DaySet: &DaySet{LowerKW: []float64{0, -10}, UpperKW: []float64{50, 50}, Bill: []Curve{line, line}},
	}
	for _, c := range []struct {
		cap  float64
		peak []Curve
		want Shedding
	}{
		{100, nil, Shedding{30, 0, 2}},
		{15, nil, Shedding{5, 0, 1}},
		{9, nil, Shedding{}},
		{50, []Curve{line, line}, Shedding{10, 0, 2}},
	} {
		s.DaySet.BillCap, s.DaySet.PeakBill = c.cap, c.peak
		if got := s.Shedding(); math.Abs(got.MostKW-c.want.MostKW) > 1e-3 || got.Steps != c.want.Steps || got.Step != c.want.Step {
			t.Errorf("with a cap of %g: got %+v, want %+v", c.cap, got, c.want)
		}
	}
	if s.DaySet.Bill = nil; s.Shedding().MostKW != 30 {
		t.Errorf("with a damaged set: got %+v", s.Shedding())
	}
}
