package flow

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
)

func TestReadingsRaiseTheMonthsPeakUntilAMeterGivesIt(t *testing.T) {
	h := newHarness(t)
	f := h.site.Feeder
	f.Grid.DemandChargePerKW, f.Grid.Settlement = 0.01, feeder.Metered
	h.start(upToSolver...)
	h.define()
	saysSo := func(s schemas.Schedule) bool {
		return slices.ContainsFunc(s.Warnings, func(w string) bool { return strings.Contains(w, "peak so far is taken from the history") })
	}
	first := h.schedule(h.send(h.forecast(0)))
	if peak := first.StartState.PeakKW; peak == nil || *peak <= 0 || !saysSo(first) {
		t.Fatalf("ten days into the month the day starts from %s, with %q", flowtest.JSON(t, first.StartState), first.Warnings)
	}

	// At 19:00 the readings are 60 kW above the forecast and the peak that was planned for.
	const evening = 19
	want, load := *first.EndState.PeakKW+60, f.Sources()[0]
	forecast := h.forecast(0).Series
	forecast[load.Name][evening] += (want - first.Grid.ImportKW[evening]) / load.Taps[0].KW
	var readings []series.Series
	for _, source := range f.Sources() {
		readings = append(readings, series.Series{Name: source.Name, Times: first.Times, Actual: forecast[source.Name]})
	}
	var data strings.Builder
	flowtest.Check(t, flowtest.Must(series.NewTable("readings", readings...))(t).WriteCSV(&data))
	flowtest.Must(h.client.SubmitHistory(t.Context(), "north", files.File{Name: "readings.csv", Data: []byte(data.String())}, false))(t)
	second := h.schedule(h.send(h.forecast(1)))
	if got := *second.StartState.PeakKW; math.Abs(got-want) > 0.01 || !saysSo(second) {
		t.Errorf("after readings with an import of %v kW at %s, the peak is %v, with %q", want, first.Times[evening].Format(time.TimeOnly), got, second.Warnings)
	}

	metered := h.forecast(2)
	metered.State.PeakKW = new(want - 50)
	third := h.schedule(h.send(metered))
	if fourth := h.schedule(h.send(h.forecast(3))); *third.StartState.PeakKW != want-50 || *fourth.StartState.PeakKW != *third.EndState.PeakKW {
		t.Errorf("a metered peak of %v becomes %v, and then %v", want-50, *third.StartState.PeakKW, *fourth.StartState.PeakKW)
	}
}
