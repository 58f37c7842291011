package intake

import (
	"testing"
	"time"

	"gridgap/schemas"
)

func TestTheForecastThatStoodBeforeTheDayIsChosen(t *testing.T) {
	begins := time.Date(2025, time.June, 11, 0, 0, 0, 0, time.UTC)
	for _, test := range []struct {
		name  string
		hours []int // of arrival, from the day's beginning
		want  int
	}{
		{"corrected, and then revised within the day and after it", []int{-12, -1, 9, 30}, 2},
		{"late", []int{1, 9, 30}, 1},
		{"a trial on past data", []int{900, 901}, 2},
	} {
		var revisions []schemas.Run
		for i, hours := range test.hours {
			revisions = append(revisions, schemas.Run{Ref: schemas.Ref{Revision: i + 1, Received: begins.Add(time.Duration(hours) * time.Hour)}})
		}
		if got := stoodBefore(revisions, begins, begins.Add(24*time.Hour)).Revision; got != test.want {
			t.Errorf("%s: got revision %d, want %d", test.name, got, test.want)
		}
	}
}
