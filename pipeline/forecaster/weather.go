package forecaster

import (
	"math"
	"slices"
	"sync"
	"time"

	"gridgap/pipeline/forecaster/internal/model"
	"gridgap/pipeline/series"
)

// leastWeatherDays is the fewest past days from which the weather's effect is learned.
const leastWeatherDays = 7

// weather is the weather on a calendar's steps, for all the sources to share. Without a table it has no series.
type weather struct {
	series.Weather
	calendar *model.Calendar
	// wholeDays lists, by series, the days on which it has no gap.
	wholeDays map[string][]int

	mutex   sync.Mutex
	derived map[*model.Driver]model.Feature
}

func newWeather(table *series.Table, c *model.Calendar, times []time.Time, step time.Duration) *weather {
	w := &weather{calendar: c, wholeDays: map[string][]int{}, derived: map[*model.Driver]model.Feature{}}
	if table == nil {
		return w
	}
	w.Weather = table.Weather(times, step)
	for name, values := range w.Values {
		for d, day := range c.Days {
			if !slices.ContainsFunc(values[day.First:day.End], math.IsNaN) {
				w.wholeDays[name] = append(w.wholeDays[name], d)
			}
		}
	}
	return w
}

// covers reports whether a series is whole on a day, and on how many days before it.
func (w *weather) covers(name string, day int) (daysBefore int, covered bool) {
	return slices.BinarySearch(w.wholeDays[name], day)
}

// usable lists the series that can help to forecast a kind on a day.
func (w *weather) usable(kind *model.Kind, day int) (names []string) {
	for _, driver := range kind.Drivers {
		if before, covered := w.covers(driver.Weather, day); covered && before >= leastWeatherDays && !slices.Contains(names, driver.Weather) {
			names = append(names, driver.Weather)
		}
	}
	return names
}

func (w *weather) features(kind *model.Kind, names []string) (features []model.Feature) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	for _, driver := range kind.Drivers {
		if !slices.Contains(names, driver.Weather) {
			continue
		}
		if _, found := w.derived[driver]; !found {
			w.derived[driver] = driver.Feature(w.calendar, w.Values[driver.Weather])
		}
		features = append(features, w.derived[driver])
	}
	return features
}
