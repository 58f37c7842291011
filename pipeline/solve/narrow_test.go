package solve_test

import (
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
	"gridgap/pipeline/solve"
)

// unnarrowed returns the schedule as the next stage reads it.
func unnarrowed(t *testing.T, request schedule.Request) *schedule.Schedule {
	t.Helper()
	request.BracketLater = true
	var s schedule.Schedule
	if err := json.Unmarshal(must(json.Marshal(solved(t, request))), &s); err != nil {
		t.Fatal(err)
	}
	if !s.BracketFollows || s.AlphaUpper != nil {
		t.Fatalf("got a schedule that is narrowed already: %+v", s.Search)
	}
	return &s
}

func eachKind(t *testing.T, test func(*testing.T, schedule.Request)) {
	for _, kind := range []settings.SetKind{settings.Intervals, settings.Days} {
		t.Run(string(kind), func(t *testing.T) {
			request := smallDayOf(t, kind)
			request.Settings.BudgetMargin, request.Settings.Premium = 0.08, 1
			test(t, request)
		})
	}
}

func TestABracketThatFollowsIsTheOneThatWouldHaveBeenWaitedFor(t *testing.T) {
	eachKind(t, func(t *testing.T, request schedule.Request) {
		for _, request.Settings.Alpha = range []*float64{nil, new(0.4)} {
			waited, s := withoutClocks(solved(t, request)), unnarrowed(t, request)
			first := s.LowerBound
			s.Narrow(must(solve.Narrow(t.Context(), request, s)))
			if string(must(json.Marshal(withoutClocks(s)))) != string(must(json.Marshal(waited))) {
				t.Errorf("the brackets differ:\n%+v\n%+v", s.Search, waited.Search)
			}
			if s.LowerBound <= first || request.Settings.Alpha == nil && s.AlphaUpper == nil {
				t.Errorf("the lower bound went from %g to %g, and alpha_upper is %v", first, s.LowerBound, s.AlphaUpper)
			}
		}
	})
}

func TestTheQuickEffortGivesTheDefaultsPlanAndRefutesNothing(t *testing.T) {
	eachKind(t, func(t *testing.T, request schedule.Request) {
		usual := solved(t, request)
		request.Settings.Effort = settings.EffortQuick
		quick := solved(t, request)
		if quick.Alpha != usual.Alpha || !reflect.DeepEqual(quick.Plan, usual.Plan) || quick.AlphaUpper != nil || quick.BracketFollows {
			t.Errorf("quick certified %g and refuted %v, and the default %g and %v", quick.Alpha, quick.AlphaUpper, usual.Alpha, usual.AlphaUpper)
		}
	})
}

func TestABracketThatContradictsItsScheduleIsNotPublished(t *testing.T) {
	eachKind(t, func(t *testing.T, request schedule.Request) {
		s := unnarrowed(t, request)
		s.WorstCaseBound, s.WorstCaseFound = s.NominalCost, s.NominalCost
		if b, err := solve.Narrow(t.Context(), request, s); b != nil || err == nil || !strings.Contains(err.Error(), "is above the proved bound") {
			t.Errorf("got %+v and %v", b, err)
		}
	})
}

func TestABracketIsNotTakenFromOtherSets(t *testing.T) {
	eachKind(t, func(t *testing.T, request schedule.Request) {
		s := unnarrowed(t, request)
		if s.DaySet != nil {
			s.DaySet.MissShares[0] *= 30
		} else {
			request.Ladder.Boxes = request.Ladder.Boxes[:1]
		}
		if b, err := solve.Narrow(t.Context(), request, s); b != nil || !errors.Is(err, fault.ErrInput) {
			t.Errorf("got %+v and %v", b, err)
		}
	})
}
