package uncertainty

import (
	"slices"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/network"
	"gridgap/pipeline/series"
)

func fitDays(f *feeder.Feeder, forecast *series.Forecast, days *ambiguity.Days) (*dayset.Fit, error) {
	n, err := network.New(f)
	if err != nil {
		return nil, err
	}
	site := dayset.Site{Network: n, Forecast: forecast.KW, Steps: len(forecast.Times)}
	fits := func(kw [][]float64) bool {
		return len(kw) == len(n.Sources) && !slices.ContainsFunc(kw, func(row []float64) bool { return len(row) != site.Steps })
	}
	allFit := fits(days.CentreKW)
	unpack := func(packed []ambiguity.PastDay) []dayset.Past {
		past := make([]dayset.Past, len(packed))
		for i, day := range packed {
			past[i].Date = day.Day
			for _, row := range day.KW {
				past[i].KW = append(past[i].KW, row)
			}
			allFit = allFit && fits(past[i].KW)
		}
		return past
	}
	fitted, counted := unpack(days.Fitted), unpack(days.Counted)
	if !allFit {
		return nil, fault.Input("the past days do not have the series and steps of the forecast for %s", forecast.Day)
	}
	return dayset.NewFit(site, days.CentreKW, fitted, counted), nil
}
