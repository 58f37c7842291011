package series_test

import (
	"fmt"
	"testing"
	"time"

	"gridgap/pipeline/series"
)

func TestWeatherIsPutOnTheSteps(t *testing.T) {
	f := hourly()
	times := must(series.DayTimes(f, "2024-06-14"))[:8]
	for text, want := range map[string]string{
		// Coarse values are joined, in the feeder's zone, and hold for their own step after the last.
		"time,temperature\n2024-06-14 00:00,10\n2024-06-14 03:00,16\n": "[10 12 14 16 16 16 NaN NaN]",
		// Fine ones are averaged.
		"time,temperature\n2024-06-14 00:00,10\n2024-06-14 00:30,12\n2024-06-14 01:00,20\n2024-06-14 01:30,30\n": "[11 25 NaN NaN NaN NaN NaN NaN]",
		// A header's zone counts, and so does a forecast over what was measured.
		"time (UTC),temperature,temperature.forecast\n2024-06-14 00:00,1,\n2024-06-14 01:00,2,7\n": "[NaN NaN 1 7 NaN NaN NaN NaN]",
		// A long gap stays one.
		"time,temperature\n2024-06-13 23:00,1\n2024-06-14 00:00,1\n2024-06-14 07:00,8\n2024-06-14 08:00,8\n": "[1 NaN NaN NaN NaN NaN NaN 8]",
	} {
		weather := must(series.ReadWeather("weather.csv", []byte(text), f, options{})).Weather(times, time.Hour)
		if got := fmt.Sprint(weather.Values["temperature"]); got != want {
			t.Errorf("%sgave %s, want %s", text, got, want)
		}
	}
}
