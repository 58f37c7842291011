package intake

import (
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/internal/files"
)

// CheckHistory refuses, before it is sent, a history that [Intake.Accept] would refuse whatever is stored.
func CheckHistory(f *feeder.Feeder, file files.File) error {
	table, err := series.Read(file.Name, file.Data, f, file.Options)
	if err != nil {
		return err
	}
	return checkUseful(table, f)
}

// CheckForecast does the same for a forecast's file, and the event that goes with it.
func CheckForecast(f *feeder.Feeder, file files.File, event schemas.Forecast) error {
	table, err := series.Read(file.Name, file.Data, f, file.Options)
	if err != nil {
		return err
	}
	if _, err := table.PartialRestOfDay(f); err != nil {
		return err
	}
	state, _ := f.Clamped(event.State)
	_, err = f.WithState(state)
	return err
}

// checkUseful lets a history hold only some of the series, but one with none is a mistake.
func checkUseful(table *series.Table, f *feeder.Feeder) error {
	if len(foreignSeries(table, f)) < len(table.Names()) {
		return nil
	}
	_, err := table.History(f)
	return err
}
