package uncertainty

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// leastTotalWidth tries both moves from every interval.
func leastTotalWidth(sample []float64, forecast float64, at span, known map[span]float64) float64 {
	if total, ok := known[at]; ok {
		return total
	}
	var rest []float64
	if at.below > 0 {
		rest = append(rest, leastTotalWidth(sample, forecast, span{at.below - 1, at.upTo}, known))
	}
	if at.upTo < len(sample) {
		rest = append(rest, leastTotalWidth(sample, forecast, span{at.below, at.upTo + 1}, known))
	}
	low, high := at.ends(sample, forecast)
	if known[at] = high - low; rest != nil {
		known[at] += slices.Min(rest)
	}
	return known[at]
}

func TestThePathHasTheLeastTotalWidth(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 300 {
		// A coarse grain gives repeated values and tied slopes, and the floor a mass.
		sample, grain := make([]float64, 1+random.IntN(80)), []float64{1, 5, 1000}[trial%3]
		for i := range sample {
			sample[i] = max(-1, math.Round(grain*(random.NormFloat64()+random.ExpFloat64()-1))/grain)
		}
		slices.Sort(sample)
		forecast := math.Round(4*random.NormFloat64()) / 2

		path := narrowestPath(sample, forecast)
		total := 0.0
		for k, at := range path {
			low, high := at.ends(sample, forecast)
			total += high - low
			if k > 0 && at != (span{path[k-1].below - 1, path[k-1].upTo}) && at != (span{path[k-1].below, path[k-1].upTo + 1}) {
				t.Fatalf("trial %d: the path jumps from %v to %v", trial, path[k-1], at)
			}
		}
		if low, high := path[0].ends(sample, forecast); low != high || path[len(path)-1] != (span{0, len(sample)}) {
			t.Fatalf("trial %d: the path runs from %v to %v", trial, path[0], path[len(path)-1])
		}
		if want := leastTotalWidth(sample, forecast, path[0], map[span]float64{}); math.Abs(total-want) > 1e-9 {
			t.Fatalf("trial %d: the total width is %v, want %v around %v in %v", trial, total, want, forecast, sample)
		}
	}
}
