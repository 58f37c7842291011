package ambiguity_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
)

func TestStalePricesAreWarnedOfWithLoadsAndWithout(t *testing.T) {
	text := "time,shop,price"
	for i := range 10 * 24 {
		text += fmt.Sprintf("\n%d,%d,0.%d%02d", 1717545600+3600*i, 1+i%5, min(i/24, 8), i%24)
	}
	for _, loads := range [][]feeder.Load{nil, {{Name: "shop", Bus: "1", PowerFactor: 1}}} {
		f := &feeder.Feeder{Name: "site", Timezone: "UTC", Step: settings.Duration(time.Hour), Grid: feeder.Grid{MaxKW: 100}, Loads: loads}
		table := must(series.Read("in", []byte(text), f, series.Options{Day: "2024-06-14"}))
		sets := must(ambiguity.Build(f, must(table.History(f)), must(table.Forecast(f)), must(settings.Resolve(f.Solver))))
		if !strings.Contains(strings.Join(sets.Warnings, "\n"), "exactly those of the day before") {
			t.Errorf("with %d loads: %q", len(loads), sets.Warnings)
		}
	}
}
