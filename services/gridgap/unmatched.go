package main

import (
	"slices"
	"strings"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
)

// refuseUnmatched keeps a slip in --column from leaving a series to the built-in forecast.
// A header that only the history has was meant for that. The history may be nil.
func refuseUnmatched(forecast, history *series.Table) error {
	for _, name := range forecast.Unmatched() {
		if _, given := forecast.Series(name); given || history != nil && !slices.Contains(history.Unmatched(), name) {
			continue
		}
		return fault.Input("%s has no column with the header that --column gives for %s; its series are %s. Correct the header, or leave the flag out for the built-in forecast",
			forecast.Name(), name, strings.Join(forecast.Names(), ", "))
	}
	return nil
}

// checkColumns is refuseUnmatched for files that are yet to be sent. It reads the history only if it must.
func (in dayFiles) checkColumns(f *feeder.Feeder) error {
	if len(in.forecast.Options.Columns) == 0 {
		return nil
	}
	forecast, err := series.Read(in.forecast.Name, in.forecast.Data, f, in.forecast.Options)
	if err != nil {
		return err
	}
	if err := refuseUnmatched(forecast, nil); err == nil || in.history.Name == "" {
		return err
	}
	history, err := series.Read(in.history.Name, in.history.Data, f, in.history.Options)
	if err != nil {
		return err
	}
	return refuseUnmatched(forecast, history)
}
