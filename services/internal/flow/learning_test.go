package flow

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/series"
	"gridgap/pipeline/uncertainty"
	"gridgap/schemas"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/stored"
)

// sendReadings sends a day's loads and PV as a multiple of their forecast, with no forecast beside them.
func (h *harness) sendReadings(day int, scale float64, step time.Duration) schemas.Run {
	text := []byte("time,series,actual\n")
	times, values := flowtest.Must(series.DayTimes(h.site.Feeder, flowtest.Day(day)))(h), h.site.Forecast(flowtest.Day(day), scale).Series
	for _, source := range h.site.Feeder.Sources() {
		for t, start := range times {
			for into := time.Duration(0); into < time.Hour; into += step {
				text = fmt.Appendf(text, "%s,%s,%v\n", start.Add(into).Format(time.RFC3339), source.Name, values[source.Name][t])
			}
		}
	}
	return h.reach(flowtest.Must(h.client.SubmitHistory(h.Context(), "north", files.File{Name: "readings.csv", Data: text}, false))(h), schemas.StepAccept)
}

func TestReadingsAboveTheirForecastsMoveTheSet(t *testing.T) {
	h := newHarness(t)
	h.start(schemas.Ingest, schemas.SetBuilder)
	h.define()
	// This is how high the first load's widest interval reaches, over a day.
	reach := func() (kwh float64) {
		run := h.reach(h.send(h.forecast(9)), schemas.StepLadder)
		rungs := flowtest.Must(stored.Get[uncertainty.Ladder](t.Context(), h.bus.Objects, run.Ladder))(t).Boxes
		for _, kw := range rungs[len(rungs)-1].Upper[0] {
			kwh += kw
		}
		return kwh
	}
	before := reach()
	for day := range 9 {
		h.send(h.forecast(day))
		if effect := h.sendReadings(day, 1.8, time.Hour).Effect; !strings.Contains(effect, "paired the readings of "+flowtest.Day(day)) {
			t.Errorf("the effect is %q", effect)
		}
	}
	if after := reach(); after < 1.1*before {
		t.Errorf("nine days at 80%% over their forecast took the set from %.0f to %.0f kWh", before, after)
	}
}

func TestReadingsArePairedOnlyWithAForecastThatStood(t *testing.T) {
	h := newHarness(t)
	h.start(schemas.Ingest)
	h.define()
	scaled := func(day int, scale float64) schemas.Ref { return h.send(h.site.Forecast(flowtest.Day(day), scale)) }
	scaled(0, 1.1)
	scaled(0, 1.2)
	h.sendReadings(0, 1, 15*time.Minute)
	scaled(0, 1) // It knows the answer.
	h.sendReadings(0, 1, 15*time.Minute)

	scaled(1, 1.3)
	h.withdraw(scaled(1, 1.4))
	scaled(1, 1000)
	h.sendReadings(1, 1, time.Hour)

	scaled(2, 1.5)
	h.sendHistory(flowtest.Day(3), 1) // It brings its own forecasts.
	run := h.sendReadings(3, 1, time.Hour)
	if run.Effect != "" {
		t.Errorf("the effect is %q", run.Effect)
	}

	history, load := flowtest.Must(stored.History(t.Context(), h.bus.Objects, h.site.Feeder, run.Inputs))(t), h.site.Feeder.Sources()[0].Name
	for day, scale := range []float64{1.2, 1.3, 1, math.NaN()} {
		for step, kw := range h.forecast(day).Series[load] {
			if got := history.Forecast[0][(30+day)*24+step]; math.IsNaN(got) != math.IsNaN(scale) || math.Abs(got-scale*kw) > 1e-6 {
				t.Fatalf("step %d of day %d is paired with %v kW, want %v times %v", step, day, got, scale, kw)
			}
		}
	}
}
