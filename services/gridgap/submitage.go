package main

import (
	"fmt"
	"io"
	"math"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/services/internal/files"
)

// warnOfOldReadings speaks for the run that forecast_at starts, whose outcome submit never hears of.
func warnOfOldReadings(w io.Writer, f *feeder.Feeder, history files.File, now time.Time) {
	const recentDays = 31
	if f == nil || f.ForecastAt == "" || history.Name == "" {
		return
	}
	table, err := series.Read(history.Name, history.Data, f, history.Options)
	if err != nil {
		return // The history's own run reports that.
	}
	var last time.Time
	for _, name := range table.Names() {
		readings, _ := table.Series(name)
		for t, kw := range readings.Actual {
			if !math.IsNaN(kw) && readings.Times[t].After(last) {
				last = readings.Times[t]
			}
		}
	}
	if !last.IsZero() && last.AddDate(0, 0, recentDays).Before(now) {
		fmt.Fprintf(w, "Warning: %s ends on %s, and forecast_at needs recent readings. Unless the service has newer ones, today gets a poor schedule or none: "+
			"send a fresh export, and see 'gridgap status'.\n", history.Name, last.In(f.Location()).Format(time.DateOnly))
	}
}
