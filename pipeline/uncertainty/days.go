package uncertainty

import (
	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/device"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/series"
)

func fitDays(f *feeder.Feeder, forecast *series.Forecast, days *ambiguity.Days) (*dayset.Fit, error) {
	layout, err := site.NewLayout(f, new(device.Of(f, nil)), forecast.KW, len(forecast.Times))
	if err != nil {
		return nil, err
	}
	allFit := layout.Fits(days.CentreKW)
	unpack := func(packed []ambiguity.PastDay) []dayset.Past {
		past := make([]dayset.Past, len(packed))
		for i, day := range packed {
			past[i].Date = day.Day
			for _, row := range day.KW {
				past[i].KW = append(past[i].KW, row)
			}
			allFit = allFit && layout.Fits(past[i].KW)
		}
		return past
	}
	fitted, counted := unpack(days.Fitted), unpack(days.Counted)
	if !allFit {
		return nil, fault.Input("the past days do not have the series and steps of the forecast for %s", forecast.Day)
	}
	return dayset.NewFit(&layout, days.CentreKW, fitted, counted), nil
}
