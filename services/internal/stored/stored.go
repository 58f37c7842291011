// Package stored puts the pipeline's values into an object store, and gets them back.
package stored

import (
	"context"
	"encoding/json"
	"fmt"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/forecaster"
	"gridgap/pipeline/series"
	"gridgap/schemas"
)

// Put stores a value as JSON.
func Put(ctx context.Context, objects schemas.Objects, value any) (schemas.Object, error) {
	data, err := json.Marshal(value)
	if err != nil {
		return schemas.Object{}, err
	}
	return objects.Put(ctx, data)
}

// Get returns a value that [Put] stored.
func Get[T any](ctx context.Context, objects schemas.Objects, object schemas.Object) (value T, err error) {
	data, err := objects.Get(ctx, object)
	if err != nil {
		return value, err
	}
	if err := json.Unmarshal(data, &value); err != nil {
		return value, fmt.Errorf("the object %s: %w", object.SHA256, err)
	}
	return value, nil
}

// Feeder reads a feeder's file. The name that it was submitted under replaces its own.
func Feeder(ctx context.Context, objects schemas.Objects, name string, file schemas.File) (*feeder.Feeder, error) {
	data, err := objects.Get(ctx, file.Object)
	if err != nil {
		return nil, err
	}
	f, err := feeder.Parse(file.Name, data)
	if err != nil {
		return nil, err
	}
	f.Name = name
	return f, nil
}

// Table reads a table's file. The feeder is nil for a table that gridgap wrote,
// whose columns need no mapping.
func Table(ctx context.Context, objects schemas.Objects, f *feeder.Feeder, file schemas.File) (*series.Table, error) {
	if f == nil && file.SHA256 == "" { // A feeder with no load and no PV needs none.
		return series.NewTable("the history")
	}
	data, err := objects.Get(ctx, file.Object)
	if err != nil {
		return nil, err
	}
	return series.Read(file.Name, data, f, file.Options)
}

// Day returns the feeder and the forecast of an accepted run.
func Day(ctx context.Context, objects schemas.Objects, run schemas.Run) (*feeder.Feeder, *series.Forecast, error) {
	f, err := Feeder(ctx, objects, run.Feeder, run.Inputs.Feeder)
	if err != nil {
		return nil, nil, err
	}
	forecast, err := Get[series.Forecast](ctx, objects, run.Inputs.Forecast)
	return f, &forecast, err
}

// History returns the history that a run's inputs hold, on the feeder's steps.
func History(ctx context.Context, objects schemas.Objects, f *feeder.Feeder, inputs schemas.Inputs) (*series.History, error) {
	table, err := Table(ctx, objects, nil, inputs.History)
	if err != nil {
		return nil, err
	}
	return table.History(f)
}

// Forecaster returns the forecaster of a history and of the weather, if any, that a run's inputs hold.
func Forecaster(ctx context.Context, objects schemas.Objects, f *feeder.Feeder, history *series.History, inputs schemas.Inputs) (*forecaster.Forecaster, error) {
	if inputs.Weather.SHA256 == "" {
		return forecaster.New(f, history, nil), nil
	}
	weather, err := Table(ctx, objects, nil, inputs.Weather)
	return forecaster.New(f, history, weather), err
}
