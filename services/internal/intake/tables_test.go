package intake_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/intake"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
)

func TestWhatATableSaysSurvivesStorage(t *testing.T) {
	server := flowtest.Must(bus.StartServer(t.Context(), bus.ServerOptions{}))(t)
	defer server.Close()
	b := server.Bus(schemas.Live)
	flowtest.Check(t, b.Create(t.Context(), bus.Limits{}))
	objects := b.Objects
	file := func(name, text string) schemas.File {
		return schemas.File{Name: name, Object: flowtest.Must(objects.Put(t.Context(), []byte(text)))(t)}
	}
	twoDays := func(name, header string, row func(hour int) string) schemas.File {
		for hour := range 48 {
			header += "\n" + time.Date(2025, 6, 11, hour, 0, 0, 0, time.UTC).Format(time.RFC3339) + "," + row(hour)
		}
		return file(name, header)
	}
	record := ledger.Feeder{File: file("feeder.yaml", "name: north\ntimezone: UTC\nbase_kv: 10\nroot: a\ngrid: {max_kw: 100}\n"+
		"penalties: {shed_per_kwh: 5, curtail_per_kwh: 1}\nloads: [{name: shop, bus: a}]\nreadings: {shop: counter}\n")}
	accepter := intake.Intake{Objects: objects, Ledger: ledger.Ledger{Bus: b}}
	accept := func(in intake.Input) schemas.Run {
		return flowtest.Must(accepter.Accept(t.Context(), schemas.Run{Ref: schemas.Ref{Feeder: "north", RunID: "1"}}, in, record))(t)
	}
	for _, kw := range []int{2, 3} {
		meter := twoDays(fmt.Sprint(kw, ".csv"), "time,shop [kWh],price,roof", func(hour int) string {
			return fmt.Sprintf("%d,%s,1", 100+kw*hour, strings.Repeat("1", min(hour, 1)))
		})
		inputs := accept(intake.Input{History: &schemas.History{File: meter}}).Inputs
		record.History, record.HistorySHA256 = inputs.History, inputs.HistorySHA256
	}
	next := twoDays("next.csv", "time,shop,price,sell_price", func(int) string { return "7,0.2,0.1" })
	next.Options = series.Options{Day: "2025-06-11"}
	run := accept(intake.Input{Forecast: &schemas.Forecast{File: &next}})

	f, forecast, err := stored.Day(t.Context(), objects, run)
	flowtest.Check(t, err)
	history := flowtest.Must(stored.History(t.Context(), objects, f, run.Inputs))(t)
	if history.Actual[0][5] != 3 || forecast.KW[0][5] != 7 || len(forecast.Ahead.Times) != 24 {
		t.Errorf("the history has %v, and the forecast %+v", history.Actual[0], forecast)
	}
	warnings := strings.Join(slices.Concat(run.Warnings, run.Inputs.History.Warnings, history.Warnings), "\n")
	for _, want := range []string{"did you mean export_price", "not used: roof", "replaced 47 earlier values", `(2.csv, line 2, column "price")`} {
		if !strings.Contains(warnings, want) {
			t.Errorf("%q lacks %q", warnings, want)
		}
	}
}
