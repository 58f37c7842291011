package main

import (
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/services/internal/files"
)

func TestOldReadingsGetAWarningWhereTheServicePlansByItself(t *testing.T) {
	const site = "name: home\nstep: 1h\ngrid: {max_kw: 10}\nloads: [{name: load}]\ntariff: {import: [{price: 0.1}]}\n"
	history := files.File{Name: "old.csv", Data: []byte("time,load\n2023-04-30T10:00:00Z,1\n2023-04-30T11:00:00Z,2\n")}
	for _, c := range []struct {
		line  string
		month time.Month
		warns bool
	}{{`forecast_at: "12:00"`, time.July, true}, {`forecast_at: "12:00"`, time.May, false}, {"", time.July, false}} {
		f, err := feeder.Parse("feeder.yaml", []byte(site+c.line))
		if err != nil {
			t.Fatal(err)
		}
		var said strings.Builder
		warnOfOldReadings(&said, f, history, time.Date(2023, c.month, 5, 0, 0, 0, 0, time.UTC))
		if strings.Contains(said.String(), "old.csv ends on 2023-04-30") != c.warns {
			t.Errorf("%+v: it says %q", c, &said)
		}
	}
}
