// Package zones is the one place from which time zones are loaded.
package zones

import (
	"time"
	_ "time/tzdata" // A host may have no zone files.
)

// Load returns the zone with an IANA name.
func Load(name string) (*time.Location, error) { return time.LoadLocation(name) }
