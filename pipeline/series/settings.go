package series

import (
	"maps"
	"slices"
	"strings"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series/internal/gather"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/number"
	"gridgap/pipeline/series/internal/sheet"
	"gridgap/pipeline/series/internal/stamp"
	"gridgap/pipeline/series/internal/unit"
)

// weatherNames are the series of a table of weather, which is read with no feeder.
var weatherNames = []string{"temperature", "irradiance", "wind_speed"}

// Validate refuses options that no file could be read with.
func (o Options) Validate() error {
	_, err := o.settings(nil)
	return err
}

// settings checks the options and joins them with what the feeder, if any, says.
func (o Options) settings(f *feeder.Feeder) (gather.Settings, error) {
	s := gather.Settings{Prices: priceNames, Limits: limitNames, Selective: f != nil || o.Series != "", Only: o.Series}
	s.FillPrices, s.Given = o.FillPrices, map[string]bool{}
	columns := map[string]string{}
	if f != nil {
		s.FeederZone, s.FeederStep, s.Sources = f.Location(), int64(time.Duration(f.Step)/time.Second), []string{}
		for _, source := range f.Sources() {
			if s.Sources = append(s.Sources, source.Name); source.IsPV {
				s.PV = append(s.PV, source.Name)
			}
		}
		maps.Copy(columns, f.Columns)
	} else if o.Series == "" {
		s.Weather = weatherNames
	}
	owners := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(o.Columns)) {
		header := layout.Fold(o.Columns[name])
		if other, taken := owners[header]; taken {
			return s, fault.Input("--column gives %q to both %s and %s; to share a column, give the devices one series in the feeder file", o.Columns[name], other, name)
		}
		maps.DeleteFunc(columns, func(_, given string) bool { return layout.Fold(given) == header })
		owners[header], columns[name], s.Given[name] = name, o.Columns[name], true
		s.Selective = s.Selective || name != layout.TimeKey && name != layout.LabelKey
	}
	s.Names = layout.NewNames(slices.Concat(s.Sources, termNames, s.Weather), columns)
	var err error
	if s.Readings, err = o.readings(f); err != nil {
		return s, err
	}
	return s, o.parseChoices(&s)
}

func (o Options) readings(f *feeder.Feeder) (r gather.Readings, err error) {
	kinds := map[string]gather.Reading{"mean": gather.Means, "counter": gather.Counter, "on-change": gather.OnChange}
	r = gather.Readings{BySeries: map[string]gather.Reading{}, OfFeeder: map[string]gather.Reading{}, OfForecast: o.Forecast, Flag: "--readings"}
	if o.Forecast {
		r.Flag = "--forecast-readings"
	} else if f != nil {
		for name, kind := range f.Readings {
			r.OfFeeder[layout.Fold(name)] = kinds[kind]
		}
	}
	for _, entry := range o.Readings {
		if at := strings.LastIndex(entry, "="); at < 0 {
			r.All, err = choose(r.Flag, entry, kinds)
		} else {
			r.BySeries[layout.Fold(entry[:at])], err = choose(r.Flag, entry[at+1:], kinds)
		}
		if err != nil {
			return r, err
		}
	}
	return r, nil
}

func (o Options) parseChoices(s *gather.Settings) (err error) {
	if o.Timezone != "" {
		if s.Zone, err = stamp.Zone(o.Timezone); err != nil {
			return fault.Input("--timezone: %w", err)
		}
	}
	if _, err = sheet.Encoding(o.Encoding); err != nil {
		return fault.Input("--encoding: %w", err)
	}
	if o.Day != "" {
		if _, err = parseDay(o.Day); err != nil {
			return fault.Input("--day: %w", err)
		}
	}
	if s.Units, err = parseUnits(o.Units); err != nil {
		return err
	}
	if s.Stamps, err = choose("--stamps", o.Stamps, map[string]gather.Stamps{"start": gather.Start, "end": gather.End}); err != nil {
		return err
	}
	if s.Order, err = choose("--date-order", o.DateOrder, map[string]stamp.Order{"dmy": stamp.DayFirst, "mdy": stamp.MonthFirst}); err != nil {
		return err
	}
	if s.Mark, err = choose("--decimal", o.Decimal, map[string]number.Mark{"point": number.Point, "comma": number.Comma}); err != nil {
		return err
	}
	s.Duplicates, err = choose("--duplicates", o.Duplicates,
		map[string]gather.Duplicates{"refuse": gather.Refuse, "first": gather.First, "last": gather.Last, "mean": gather.Mean})
	return err
}

// choose returns the zero value for an empty choice.
func choose[T any](flag, given string, choices map[string]T) (T, error) {
	chosen, found := choices[strings.ToLower(given)]
	if !found && given != "" {
		return chosen, fault.Input("%s is %q, but must be one of %s", flag, given, strings.Join(slices.Sorted(maps.Keys(choices)), ", "))
	}
	return chosen, nil
}

func parseUnits(given []string) (gather.Units, error) {
	units := gather.Units{BySeries: map[string]unit.Unit{}}
	for _, entry := range given {
		name, text, forOne := strings.Cut(entry, "=")
		if !forOne {
			text = entry
		}
		switch parsed := unit.Parse(text); {
		case !parsed.Readable():
			return units, fault.Input("--unit: %q is not a known unit: %s", text, unit.Known)
		case forOne:
			units.BySeries[layout.Fold(name)] = parsed
		case parsed.Kind == unit.Price:
			units.Price = parsed
		default:
			units.Power = parsed
		}
	}
	return units, nil
}
