package series_test

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

const measuredDay = "2024-06-14"

func measured(t *testing.T, text string) (steps, warnings string) {
	t.Helper()
	m := must(read(t, text, hourly(), options{}).Measured(hourly(), measuredDay))
	var lines []string
	for _, step := range m.Steps {
		lines = append(lines, fmt.Sprint(step.Time.Format("15:04 "), step.KW))
	}
	return joined(lines), joined(m.Warnings)
}

func TestAMeasuredTableMayHaveGapsAndStopEarly(t *testing.T) {
	steps, warnings := measured(t, `time,shop,roof,price,wind
2024-06-14 00:00,10,0,0.2,3
2024-06-14 01:00,,1,0.2,3
2024-06-14 03:00,13,n/a,0.2,3
2024-06-14 04:00,,,0.2,3
`)
	if want := "00:00 map[roof:0 shop:10]\n01:00 map[roof:1]\n03:00 map[shop:13]"; steps != want {
		t.Errorf("got\n%s\nwant\n%s", steps, want)
	}
	wantParts(t, warnings, "not used: wind", "limits hold: price")
}

func TestAHistoryGivesOnlyTheActualValuesOfTheDay(t *testing.T) {
	steps, warnings := measured(t, days("2024-06-13", 3, time.Hour, time.RFC3339, "time,shop,shop.forecast,roof", func(i int, _ time.Time) string {
		if i == 25 {
			return ",999,5"
		}
		return fmt.Sprintf("%d,999,5", i*i%50)
	}))
	if strings.Count(steps, "\n") != 23 || strings.Contains(steps, "999") || warnings != "" {
		t.Errorf("got\n%s\nwith %q", steps, warnings)
	}
	wantParts(t, steps, "00:00 map[roof:5 shop:26]", "01:00 map[roof:5]", "23:00 map[roof:5 shop:9]")
}

func TestMeasuredValuesThatAreLeftOutAreNamed(t *testing.T) {
	steps, warnings := measured(t, "time,shop,roof\n2024-06-13 23:30,1,1\n2024-06-14 00:00,10,0\n2024-06-14 00:30,20,0\n2024-06-14 01:00,30,0\n")
	if steps != "00:00 map[roof:0 shop:15]" {
		t.Errorf("got %s", steps)
	}
	wantParts(t, warnings, "were averaged", "of their step are left out, at 01:00", "what is outside the day is left out")
}

func TestATableWithNothingMeasuredIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"time,shop\n2024-06-14 00:00,1\n":                              "has no series roof",
		"time,shop,roof\n2024-06-15 00:00,1,1\n":                       "no actual value on 2024-06-14, the schedule's day: it runs from 2024-06-15T00:00+02:00",
		"time,shop.forecast,roof.forecast\n2024-06-14 00:00,1,1\n":     "forecasts are not taken for measurements",
		"time,shop,roof\n2024-06-14 00:00,1,1\n2024-06-14 00:15,1,1\n": "fill a step of 1 h",
	} {
		_, err := read(t, text, hourly(), options{}).Measured(hourly(), measuredDay)
		wantRefusal(t, err, want)
	}
}

func TestWithNoLoadOrPVThePricesSayWhichStepsHavePassed(t *testing.T) {
	f := hourly()
	f.Loads, f.PV = nil, nil
	m := must(read(t, "time,price\n2024-06-14 00:00,0.1\n2024-06-14 01:00,0.2\n", f, options{}).Measured(f, measuredDay))
	if len(m.Steps) != 2 || len(m.Steps[1].KW) != 0 || m.Steps[1].Time.Hour() != 1 {
		t.Errorf("got %+v", m.Steps)
	}
}
