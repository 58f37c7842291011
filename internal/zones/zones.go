// Package zones is the one place from which time zones are loaded. They come from
// a copy of the IANA time zone database in the binary and never from the host, so
// that two machines with the same gridgap agree on when a day begins.
package zones

import (
	"archive/zip"
	_ "embed" // for the database
	"fmt"
	"io/fs"
	"strings"
	"sync"
	"time"
)

//go:generate go run ./update

// database has a TZif file for each zone, and the release as its comment. IANA's data is in the public domain.
//
//go:embed tzdata.zip
var database string

var archive = sync.OnceValue(func() *zip.Reader {
	files, err := zip.NewReader(strings.NewReader(database), int64(len(database)))
	if err != nil {
		panic("the built-in time zone database is damaged: " + err.Error())
	}
	return files
})

// loaded holds a *time.Location by name.
var loaded sync.Map

// Version returns the release of the database, such as 2026a.
func Version() string { return archive().Comment }

// Load returns the zone with an IANA name. No name stands for UTC.
func Load(name string) (*time.Location, error) {
	if name == "" || name == "UTC" {
		return time.UTC, nil
	}
	zone, found := loaded.Load(name)
	if !found {
		data, err := fs.ReadFile(archive(), strings.TrimPrefix(name, "posix/")) // Some systems list every zone there too.
		if err != nil {
			return nil, fmt.Errorf("release %s of the IANA time zone database has no zone %q", Version(), name)
		}
		if zone, err = time.LoadLocationFromTZData(name, data); err != nil {
			return nil, err
		}
		zone, _ = loaded.LoadOrStore(name, zone)
	}
	return zone.(*time.Location), nil
}
