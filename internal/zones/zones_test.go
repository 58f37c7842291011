package zones

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"
)

func TestZonesComeFromTheBinaryWhateverTheHostHas(t *testing.T) {
	host := t.TempDir()
	tokyo, err := fs.ReadFile(archive(), "Asia/Tokyo")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"CET", "Atlantis"} {
		if err := os.WriteFile(filepath.Join(host, name), tokyo, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("ZONEINFO", host)

	for _, c := range []struct{ zone, utc, want string }{
		{"CET", "2025-01-15T12:00:00Z", "13:00 +01:00"},
		{"Europe/Berlin", "2025-10-26T00:59:00Z", "02:59 +02:00"},
		{"Europe/Berlin", "2025-10-26T01:00:00Z", "02:00 +01:00"},
		{"posix/Europe/Berlin", "2040-07-01T12:00:00Z", "14:00 +02:00"},
		{"US/Pacific", "2019-09-01T12:00:00Z", "05:00 -07:00"},
		// British Columbia's clocks stopped going back in 2026.
		{"America/Vancouver", "2025-12-24T12:00:00Z", "04:00 -08:00"},
		{"America/Vancouver", "2026-12-24T12:00:00Z", "05:00 -07:00"},
		{"", "2026-12-24T12:00:00Z", "12:00 +00:00"},
	} {
		zone, err := Load(c.zone)
		if err != nil {
			t.Fatal(err)
		}
		at, _ := time.Parse(time.RFC3339, c.utc)
		if got := at.In(zone).Format("15:04 -07:00"); got != c.want {
			t.Errorf("%s is %s in %s, want %s", c.utc, got, c.zone, c.want)
		}
	}
	for _, name := range []string{"Atlantis", "Local", "localtime", "Europe", "europe/berlin", "../CET", "/CET", "."} {
		if _, err := Load(name); err == nil {
			t.Errorf("%q was taken for a zone", name)
		}
	}
}

func TestEveryZoneLoadsAndTheReleaseIsNamed(t *testing.T) {
	if !regexp.MustCompile(`^20\d\d[a-z]$`).MatchString(Version()) || len(archive().File) < 590 {
		t.Errorf("release %q has %d zones", Version(), len(archive().File))
	}
	for _, file := range archive().File {
		if zone, err := Load(file.Name); err != nil || zone.String() != file.Name {
			t.Errorf("%s loads as %v: %v", file.Name, zone, err)
		}
	}
}

// The table reader takes one offset to hold between a moment's bounds.
func TestBoundsKnowOfAZonesLastChangeOfRules(t *testing.T) {
	zone, err := Load("America/Metlakatla")
	if err != nil {
		t.Fatal(err)
	}
	if start, _ := time.Date(2019, time.February, 1, 0, 0, 0, 0, zone).ZoneBounds(); start.Format(time.DateOnly) != "2019-01-20" {
		t.Errorf("the offset of February 2019 began at %v", start)
	}
}
