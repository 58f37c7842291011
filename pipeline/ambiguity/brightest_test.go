package ambiguity_test

import (
	"slices"
	"testing"
	"time"
)

func TestTheBrightestIsThatOfTheLastWeeksPV(t *testing.T) {
	in := hourly("2024-06-12", 90)
	in.settings.Holdout = 0
	in.rewrite(in.history.Actual[roof], func(at time.Time, _ float64) float64 {
		return map[string]float64{"06-01T12": 70, "06-05T12": 60, "05-01T12": 90, "05-01T13": 90}[at.Format("01-02T15")] + float64(at.Hour())
	})
	in.forecast.KW[roof] = slices.Repeat([]float64{0.5}, 24)
	in.forecast.KW[roof][14] = 30
	got := must(in.build()).BrightestKW
	if own := got[in.history.Names[roof]]; len(got) != 1 || !slices.Equal(own[11:15], []float64{11, 82, 13, 30}) {
		t.Errorf("got %v", got)
	}
	if got := must(hourly("2024-06-12", 6).build()).BrightestKW; got != nil {
		t.Errorf("six days give %v", got)
	}
}
