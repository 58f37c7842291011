package solver

import (
	"testing"
	"time"

	"gridgap/pipeline/settings"
	"gridgap/schemas"
)

func TestTheNearerOfLimitAndDeadlineCounts(t *testing.T) {
	now := time.Now()
	for _, c := range []struct {
		limit    time.Duration
		deadline time.Time
		want     time.Duration
		late     bool
	}{
		{0, time.Time{}, 0, false},
		{0, now.Add(time.Minute), time.Minute, false},
		{time.Second, now.Add(time.Minute), time.Second, false},
		{time.Hour, now.Add(time.Minute), time.Minute, false},
		{0, now, lateAllowance, true},
		{time.Second, now.Add(-time.Hour), time.Second, true},
	} {
		inputs := schemas.Inputs{Deadline: c.deadline, Settings: settings.Settings{TimeLimit: settings.Duration(c.limit)}}
		if got, late := timeLimit(inputs, now); time.Duration(got) != c.want || late != c.late {
			t.Errorf("%+v: got %v, late %v", c, got, late)
		}
	}
}
