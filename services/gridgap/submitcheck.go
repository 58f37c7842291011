package main

import (
	"fmt"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/schemas"
	"gridgap/services/internal/files"
	"gridgap/services/internal/intake"
)

// check refuses what the pipeline is sure to refuse, since a submit that does not wait would never hear of it.
func (s *submitFlags) check(env *environment, in dayFiles, event schemas.Forecast) error {
	if in.parsed != nil {
		return s.checkFor(in.parsed, in, event)
	}
	for _, table := range []files.File{in.history, in.forecast} {
		if table.Name == "" {
			continue
		}
		if err := series.CheckFormat(table.Name, table.Data, table.Options); err != nil {
			return fmt.Errorf("%w; if the feeder file names its columns, give --feeder too", err)
		}
	}
	fmt.Fprintf(env.stderr, "%s is not defined yet, so the values cannot be checked until its feeder file comes; see 'gridgap status' then.\n", s.name)
	return nil
}

func (s *submitFlags) checkFor(f *feeder.Feeder, in dayFiles, event schemas.Forecast) error {
	if _, err := settings.Resolve(f.Solver); err != nil {
		return err
	}
	if s.history != "" {
		if err := intake.CheckHistory(f, in.history); err != nil {
			return err
		}
	}
	if s.weather.path != "" {
		if _, err := series.ReadWeather(in.weather.Name, in.weather.Data, f, in.weather.Options); err != nil {
			return err
		}
	}
	if s.forecast == "" {
		return nil
	}
	if err := in.checkColumns(f); err != nil {
		return err
	}
	return intake.CheckForecast(f, in.forecast, event)
}
