package intake

import (
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/schemas"
)

func TestTheOpenStepIsNeitherAnsweredNorAheadOfTheClock(t *testing.T) {
	midnight := time.Date(2025, time.June, 11, 0, 0, 0, 0, time.UTC)
	var times []time.Time
	for hour := range 24 {
		times = append(times, midnight.Add(time.Duration(hour)*time.Hour))
	}
	for _, c := range []struct {
		first, answered int
		clock           time.Duration
		want            int
	}{
		{12, 0, -time.Hour, 0},
		{12, 0, 48 * time.Hour, 12},
		{12, 0, 10 * time.Hour, 10},
		{12, 0, 11*time.Hour - time.Second, 10},
		{12, 11, 10 * time.Hour, 11},
		{12, 15, 14 * time.Hour, 15},
		{0, 0, 14 * time.Hour, 0},
	} {
		if got, err := OpenStep(times, c.first, c.answered, midnight.Add(c.clock)); got != c.want || err != nil {
			t.Errorf("%+v: got %d, %v", c, got, err)
		}
	}
}

func TestWhatDuringADayChangesTheQuestion(t *testing.T) {
	in := schemas.Inputs{Measured: feeder.State{PeakKW: new(1.0)}}
	before := Fingerprint(in)
	if in.Midday = (&schemas.Midday{Step: 3}); Fingerprint(in) != before {
		t.Error("the step that the day has reached changes the question")
	}
	if in.FirstStep = 3; Fingerprint(in) == before {
		t.Error("where the forecast begins does not change the question")
	}
}

func TestReadingsAreNotPairedWithAForecastMadeDuringTheirDay(t *testing.T) {
	begins := time.Date(2025, time.June, 11, 0, 0, 0, 0, time.UTC)
	ahead := schemas.Run{Ref: schemas.Ref{Revision: 1, Received: begins.AddDate(1, 0, 0)}}
	noon := ahead
	noon.Revision, noon.Inputs.Midday = 2, &schemas.Midday{Step: 12}
	if got := stoodBefore([]schemas.Run{ahead, noon}, begins, begins.AddDate(0, 0, 1)); got.Revision != 1 {
		t.Errorf("they are paired with revision %d", got.Revision)
	}
}
