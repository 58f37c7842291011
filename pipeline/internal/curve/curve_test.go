package curve

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

func TestAtInterpolatesAndGoesStraightOn(t *testing.T) {
	vee := Curve{[]float64{-2, 0, 4}, []float64{2, 0, 8}}
	for x, want := range map[float64]float64{-3: 3, -2: 2, -1: 1, 0: 0, 1: 2, 4: 8, 5: 10} {
		if got := vee.At(x); got != want {
			t.Errorf("at %g got %g, want %g", x, got, want)
		}
	}
	if point, line := (Curve{[]float64{1}, []float64{7}}).At(9), Line(3, -2).At(5); point != 7 || line != -7 {
		t.Errorf("a point gives %g, and a line %g", point, line)
	}
}

func TestAddKeepsTheHigherOfTwoValuesAtOnePlace(t *testing.T) {
	var c Curve
	for _, point := range [][2]float64{{0, 1}, {0, 3}, {1, 5}, {1, 2}} {
		c.Add(point[0], point[1])
	}
	if !reflect.DeepEqual(c, Curve{[]float64{0, 1}, []float64{3, 5}}) {
		t.Errorf("got %v", c)
	}
}

func TestKnotsAreTheEndsAndEachPointBetween(t *testing.T) {
	if got := Knots(0, 5, Curve{X: []float64{-1, 3, 5}}, Curve{X: []float64{1, 3, 9}}); !slices.Equal(got, []float64{0, 1, 3, 5}) {
		t.Errorf("got %v", got)
	}
}

func TestHighestIsTheMaximumEverywhere(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		var lines []Curve
		for range 1 + random.IntN(5) {
			lines = append(lines, Line(random.NormFloat64(), random.NormFloat64()))
		}
		envelope := Highest(-3, 3, lines...)
		for x := -3.0; x <= 3; x += 0.125 {
			want := math.Inf(-1)
			for _, line := range lines {
				want = max(want, line.At(x))
			}
			if got := envelope.At(x); math.Abs(got-want) > 1e-9 {
				t.Fatalf("of %v at %g got %g, want %g", lines, x, got, want)
			}
		}
	}
}

func TestHullDropsEveryPointAboveAChord(t *testing.T) {
	bumpy := Curve{[]float64{0, 1, 2, 3, 4, 5}, []float64{4, 1, 2, 4, 0, 3}}
	if got := bumpy.Hull(); !reflect.DeepEqual(got, Curve{[]float64{0, 1, 4, 5}, []float64{4, 1, 0, 3}}) {
		t.Errorf("got %v", got)
	}
}

func TestLocate(t *testing.T) {
	for x, want := range map[float64]Place{-5: {0, 0, 0}, 0: {0, 0, 0}, 1: {0, 1, 0.25}, 4: {1, 1, 0}, 5: {2, 3, 0.5}, 9: {3, 3, 0}} {
		if got := Locate([]float64{0, 4, 4, 6}, x); got != want {
			t.Errorf("%g is at %v, want %v", x, got, want)
		}
	}
}

func TestBendsLeavesOutTheEndsAndEachPointOnAStraightStretch(t *testing.T) {
	if got := (Curve{[]float64{0, 1, 3, 4, 7, 8}, []float64{0, 0.1, 0.3, 0.3, 0.3, 0.3001}}).Bends(); !slices.Equal(got, []float64{3, 7}) {
		t.Errorf("got %v", got)
	}
}
