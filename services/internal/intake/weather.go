package intake

import (
	"bytes"
	"context"
	"math"
	"slices"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
)

// weather stores the whole of a feeder's weather anew, as history does its readings.
func (i Intake) weather(ctx context.Context, f *feeder.Feeder, event schemas.History, record ledger.Feeder, received time.Time) (in schemas.Inputs, effect string, err error) {
	file := named(event.File, "the weather")
	data, err := i.Objects.Get(ctx, file.Object)
	if err != nil {
		return in, "", err
	}
	table, err := series.ReadWeather(file.Name, data, f, file.Options)
	if err != nil {
		return in, "", err
	}
	in.Weather, in.WeatherSHA256 = schemas.File{Name: file.Name, Warnings: slices.Concat(file.Warnings, table.Warnings())}, file.SHA256
	effect = sentence(append([]string{"took in the weather: " + some(table.Names())}, in.Weather.Warnings...))
	today := received.In(f.Location())
	if table, err = markForecasts(table, time.Date(today.Year(), today.Month(), today.Day()+1, 0, 0, 0, 0, f.Location())); err != nil {
		return in, "", err
	}
	if record.WeatherSHA256 != "" && !event.Replace {
		earlier, err := stored.Table(ctx, i.Objects, nil, record.Weather)
		if err != nil {
			return in, "", err
		}
		table, in.Weather.Name = earlier.Merge(table), "the weather of "+f.Name
		in.WeatherSHA256 = bus.Describe([]byte(record.WeatherSHA256 + file.SHA256)).SHA256
	}
	var merged bytes.Buffer
	if err := table.WriteParquet(&merged); err != nil {
		return in, "", err
	}
	if bus.Describe(merged.Bytes()) == record.Weather.Object {
		return schemas.Inputs{Weather: record.Weather, WeatherSHA256: record.WeatherSHA256}, effect, nil
	}
	in.Weather.Object, err = i.Objects.Put(ctx, merged.Bytes())
	return in, effect, err
}

// markForecasts takes the values from tomorrow on as the forecasts that they must
// be. What is measured later then leaves them as they were known a day ahead.
func markForecasts(table *series.Table, tomorrow time.Time) (*series.Table, error) {
	var all []series.Series
	for _, name := range table.Names() {
		s, _ := table.Series(name)
		if s.Forecast == nil {
			s.Forecast = slices.Repeat([]float64{math.NaN()}, len(s.Times))
		}
		for k, value := range s.Actual {
			if !s.Times[k].Before(tomorrow) && math.IsNaN(s.Forecast[k]) {
				s.Actual[k], s.Forecast[k] = math.NaN(), value
			}
		}
		all = append(all, s)
	}
	return series.NewTable(table.Name(), all...)
}
