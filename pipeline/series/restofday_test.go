package series_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/series"
)

// fromNoon is a table whose cells are morning before noon, where it has no rows if that is empty.
func fromNoon(header, morning, afternoon string) string {
	text := days(measuredDay, 1, time.Hour, time.RFC3339, header, func(i int, _ time.Time) string {
		if i < 12 {
			return morning
		}
		return afternoon
	})
	return joined(slices.DeleteFunc(strings.Split(text, "\n"), func(row string) bool { return strings.HasSuffix(row, ":00,") }))
}

func joinedTo(t *testing.T, earlier, text string) (*series.Forecast, error) {
	t.Helper()
	f := hourly()
	rest, err := read(t, text, f, options{}).RestOfDay(f)
	if err != nil {
		return nil, err
	}
	if rest.First != 12 {
		t.Errorf("it begins at step %d", rest.First)
	}
	return rest.Whole(must(read(t, earlier, f, options{}).Forecast(f)), f)
}

func halves(morning, afternoon float64) []float64 {
	return slices.Concat(slices.Repeat([]float64{morning}, 12), slices.Repeat([]float64{afternoon}, 12))
}

func TestAForecastFromNoonTakesItsMorningFromTheEarlierOne(t *testing.T) {
	earlier := fromNoon("time,shop,roof,price,export_limit", "10,1,0.1,70", "10,1,0.1,80")
	got := must(joinedTo(t, earlier, fromNoon("time,shop,roof,price,import_limit", "", "20,2,0.2,300")))
	want := [][]float64{halves(10, 20), halves(1, 2), halves(0.1, 0.2), halves(1000, 300), halves(70, 80)}
	if all := slices.Concat(got.KW, [][]float64{got.Price, got.ImportLimit, got.ExportLimit}); !slices.EqualFunc(all, want, slices.Equal) {
		t.Errorf("got %v", all)
	}
	wantParts(t, joined(got.Warnings), "has no export_limit, so that of the day's earlier forecast still holds")

	got = must(joinedTo(t, earlier, fromNoon("time,shop,roof,price", ",,0.3", "20,2,0.2")))
	if !slices.Equal(got.Price, halves(0.3, 0.2)) || !slices.Equal(got.KW[0], halves(10, 20)) {
		t.Errorf("with prices for the whole day, got %v and %v", got.Price, got.KW[0])
	}
	wantParts(t, joined(must(joinedTo(t, earlier, fromNoon("time,shop,roof,price", "", "20,2,0"))).Warnings), "every price")
}

func TestAForecastFromNoonThatCannotBeMadeWholeIsRefused(t *testing.T) {
	plain, twoPrices := plainDay(measuredDay, time.RFC3339), fromNoon("time,shop,roof,price,export_price", "1,1,0.2,0.1", "1,1,0.2,0.1")
	noon := fromNoon("time,shop,roof,price", "", "20,2,0.2")
	for want, c := range map[string]struct{ earlier, text string }{
		"shop for 2024-06-14T00:00+02:00 is":         {plain, fromNoon("time,shop,roof,price", ",2,0.2", "20,2,0.2")},
		"shop is missing for 2024-06-14T23:00+02:00": {plain, strings.Split(noon, "2024-06-14T23")[0]},
		"it lacks export_price":                      {twoPrices, noon},
		"has no export_price for the steps before":   {plain, fromNoon("time,shop,roof,price,export_price", "", "20,2,0.2,0.1")},
		"has other steps":                            {plainDay("2024-06-15", time.RFC3339), noon},
	} {
		_, err := joinedTo(t, c.earlier, c.text)
		wantRefusal(t, err, want)
	}
	_, err := must(read(t, noon, hourly(), options{}).RestOfDay(hourly())).Whole(nil, nil)
	wantRefusal(t, err, "begins at 2024-06-14T12:00+02:00", "no earlier forecast", "send a forecast for the whole day")
	_, err = read(t, noon, hourly(), options{}).Forecast(hourly())
	wantRefusal(t, err, "shop is missing for 2024-06-14T00:00+02:00")
}
