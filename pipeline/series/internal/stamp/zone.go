package stamp

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"gridgap/internal/zones"
)

// Zone returns the zone with an IANA name, or a fixed one such as UTC+1 or
// -05:00. The host's own zone has no name here.
func Zone(name string) (*time.Location, error) {
	switch strings.ToUpper(name) {
	case "UTC", "GMT", "Z":
		return time.UTC, nil
	case "CET/CEST", "MEZ/MESZ", "CET", "MEZ":
		return zones.Load("CET")
	case "EET/EEST", "EET":
		return zones.Load("EET")
	case "WET/WEST", "WET":
		return zones.Load("WET")
	case "GMT/BST":
		return zones.Load("Europe/London")
	}
	in := scanner(name)
	in.take("UTC", "GMT")
	if offset, ok := in.offset(); ok && in == "" && max(offset, -offset) <= maxOffset {
		return time.FixedZone(name, offset), nil
	}
	if hours, known := offsetHours[strings.ToLower(name)]; known {
		return time.FixedZone(name, hours*3600), nil
	}
	if strings.Contains(name, "/") {
		if zone, err := zones.Load(name); err == nil {
			return zone, nil
		}
	}
	return nil, fmt.Errorf("%q is not a time zone such as Europe/Berlin, UTC or +01:00", name)
}

var zonePattern = regexp.MustCompile(`(?i)(?:^|[^a-z])(` +
	`(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Etc)(?:/[a-z_+\d-]+)+|` +
	`CET/CEST|MEZ/MESZ|EET/EEST|WET/WEST|GMT/BST|(?:UTC|GMT)(?:[+-]\d\d?(?::?\d\d)?)?|CES?T|MEZ|EES?T|[EMP][SD]T|AEST|JST` +
	`)(?:$|[^a-z])`)

// ZoneIn returns the zone that a header or a title names, or nil.
func ZoneIn(text string) *time.Location {
	match := zonePattern.FindStringSubmatch(strings.ReplaceAll(text, "UTC", " UTC")) // as in HourUTC
	if match == nil {
		return nil
	}
	zone, _ := Zone(match[1])
	return zone
}
