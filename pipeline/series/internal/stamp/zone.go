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
	if offset, ok := fixedOffset(name); ok {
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

// plainOffset spells an offset as a stamp would. 5.5 hours and 5.30 on the clock are the same zone.
var plainOffset = strings.NewReplacer(" ", "", "\u00a0", "", "–", "-", "‑", "-", "±", "+",
	".00", "", ".0", "", ".30", ":30", ".45", ":45", ".50", ":30", ".5", ":30", ".75", ":45")

func fixedOffset(name string) (int, bool) {
	in := scanner(plainOffset.Replace(strings.ReplaceAll(name, ",", ".")))
	in.take("UTC", "GMT")
	offset, ok := in.offset()
	return offset, ok && in == "" && max(offset, -offset) <= maxOffset
}

const offsetText = `[\s\x{a0}]*[-+−–‑±][\s\x{a0}]*\d+(?:[:.,]\d+)?`

var (
	zonePattern = regexp.MustCompile(`(?i)(?:^|[^a-z])(` +
		`(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Etc)(?:/[a-z_+\d-]+)+|` +
		`CET/CEST|MEZ/MESZ|EET/EEST|WET/WEST|GMT/BST|(?:UTC|GMT)(?:` + offsetText + `)?|CES?T|MEZ|EES?T|[EMP][SD]T|AEST|JST` +
		`)(?:$|[^a-z]|h(?:ours?|rs?)?\b)|[(\[]([-+−]\d\d:\d\d)[)\]]`)
	// dashedPattern matches a dash that parts UTC from a step or a year, as in "UTC - 15 min".
	dashedPattern = regexp.MustCompile(`(?i)(UTC|GMT)\s+[-–]\s+(?:\d+[ -]?min|(?:19|20)\d\d)`)
)

// ZoneIn returns the zone that a header or a title names, or nil. The error is
// for an offset that no zone has.
func ZoneIn(text string) (*time.Location, error) {
	text = dashedPattern.ReplaceAllString(strings.ReplaceAll(text, "UTC", " UTC"), "$1 ") // as in HourUTC
	match := zonePattern.FindStringSubmatch(text)
	if match == nil {
		return nil, nil
	}
	name := match[1] + match[2]
	zone, err := Zone(name)
	if strings.Contains(name, "/") {
		return zone, nil // It may be no zone at all, as in "US/Canada".
	}
	return zone, err
}
