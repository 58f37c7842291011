package watch

import (
	"path/filepath"
	"regexp"
	"strings"
)

var ofWeather = regexp.MustCompile(`(?i)(^|[^a-z])weather([^a-z]|$)`)

// holdsWeather goes by the file's name, as a table of loads may well have a temperature beside them.
func holdsWeather(d *drop, feeder string) bool {
	return ofWeather.MatchString(strings.TrimPrefix(filepath.Base(d.path), feeder))
}
