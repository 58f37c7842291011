package watch

import (
	"bytes"
	"context"
	"errors"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/series"
	"gridgap/services/internal/files"
)

// readingsFolder is the folder, within a feeder's, in which every file is readings.
const readingsFolder = "readings"

var (
	ofReadings = regexp.MustCompile(`(?i)(^|[^a-z])(readings?|actuals?|history|measured|metered|observed)([^a-z]|$)`)
	ofForecast = regexp.MustCompile(`(?i)forecast`)
)

// holdsReadings tells what was measured from what is expected: by the file's
// folder, then by its name, and then by what its table says of its values.
func (f *Folder) holdsReadings(ctx context.Context, d *drop, name string, file files.File) (bool, error) {
	switch title := strings.TrimPrefix(filepath.Base(d.path), name); {
	case d.inReadings:
		return true, nil
	case ofReadings.MatchString(title) != ofForecast.MatchString(title):
		return ofReadings.MatchString(title), nil
	}
	of, err := f.Client.Feeder(ctx, name)
	var table *series.Table
	if err == nil {
		table, err = series.Read(file.Name, file.Data, of, file.Options)
	}
	if errors.Is(err, fault.ErrInput) {
		return false, nil // Its run will say why, where status shows it.
	} else if err != nil {
		return false, err
	}
	actual, forecast, last := survey(table)
	header, _, _ := bytes.Cut(file.Data[:min(len(file.Data), 1<<16)], []byte("\n"))
	if actual = actual && last.Before(time.Now()); actual && (forecast || ofReadings.Match(header)) {
		return true, nil
	}
	if !actual || of == nil {
		return false, nil
	}
	// Bare values for a day that was planned and is over would either replan the
	// past or, were they a forecast sent again, overwrite what was measured.
	day := last.In(of.Location()).Format(time.DateOnly)
	today := time.Now().In(of.Location()).Format(time.DateOnly)
	planned, err := f.Client.PlannedAt(ctx, name, day)
	if err == nil && day < today && !planned.IsZero() && planned.In(of.Location()).Format(time.DateOnly) <= day {
		err = fault.Input("%s is over, and nothing says whether these are its readings; put them in %s/, or \"forecast\" in the name", day, filepath.Join(name, readingsFolder))
	}
	return false, err
}

// survey says which sides of the loads and PV have values, and finds their last time.
func survey(table *series.Table) (actual, forecast bool, last time.Time) {
	isNumber := func(value float64) bool { return !math.IsNaN(value) }
	terms := []string{series.Price, series.ImportPrice, series.ExportPrice, series.ImportLimit, series.ExportLimit}
	for _, name := range table.Names() {
		s, _ := table.Series(name)
		if slices.Contains(terms, strings.ToLower(name)) || len(s.Times) == 0 {
			continue
		}
		actual, forecast = actual || slices.ContainsFunc(s.Actual, isNumber), forecast || slices.ContainsFunc(s.Forecast, isNumber)
		if end := s.Times[len(s.Times)-1]; end.After(last) {
			last = end
		}
	}
	return actual, forecast, last
}
