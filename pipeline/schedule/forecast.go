package schedule

import (
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
)

// Forecast returns the forecast that the schedule was made from, for its feeder f.
func (s *Schedule) Forecast(f *feeder.Feeder) *series.Forecast {
	forecast := &series.Forecast{
		Day: s.Day, Times: s.Times, Price: s.Price, ImportPrice: s.Tariff.ImportPrice, ExportPrice: s.Tariff.ExportPrice,
		ImportLimit: s.Tariff.ImportLimitKW, ExportLimit: s.Tariff.ExportLimitKW, BuiltIn: s.Provenance.BuiltIn(),
	}
	for _, source := range f.Sources() {
		forecast.KW = append(forecast.KW, s.Set[source.Name].ForecastKW)
	}
	return forecast
}
