package series_test

import (
	"testing"
	"time"

	"gridgap/pipeline/feeder"
)

func TestAPartialForecastWithASlipInANameIsRefused(t *testing.T) {
	partial := func(f *feeder.Feeder, header string) error {
		text := days("2024-06-14", 1, time.Hour, time.RFC3339, header, func(int, time.Time) string { return "1,0.2" })
		_, err := read(t, text, f, options{Forecast: true}).PartialForecast(f)
		return err
	}
	for _, slip := range []string{"sohp", "hsop", "shpo", "shopp"} {
		wantRefusal(t, partial(hourly(), "time,"+slip+",price"), "no series shop", slip)
	}
	if err := partial(hourly(), "time,volume,price"); err != nil {
		t.Errorf("a price that is needed was refused: %v", err)
	}
	fixed := hourly()
	fixed.Tariff.Import = []feeder.Rate{{Price: new(0.3)}}
	wantRefusal(t, partial(fixed, "time,volume,price"), "no series shop, roof", "volume")
}
