package document

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gridgap/pipeline/series/internal/cells"
)

// The codes of a ReadingType in NAESB's ESPI, the standard behind Green Button.
var (
	flowDirections = map[string]string{"": "delivered", "0": "delivered", "1": "delivered", "4": "net", "19": "received", "20": "total"}
	electricity    = []string{"", "0", "1", "2"}
	measures       = map[string]string{
		"72": "Wh", "38": "W", "73": "varh", "63": "var", "71": "VAh", "61": "VA", "29": "V", "5": "A", "169": "therm", "42": "m3", "119": "ft3", "128": "gal",
	}
)

// intervalReadings returns a list for each IntervalBlock of a Green Button feed, named for its flow.
func intervalReadings(root node) (lists []list, err error) {
	entries := root.all("entry")
	if entries == nil {
		entries = []node{root}
	}
	types, last := readingTypes(entries), node{}
	if all := root.all("ReadingType"); all != nil {
		last = all[0]
	}
	for _, entry := range entries {
		for _, readingType := range entry.all("ReadingType") {
			last = readingType
		}
		readings := entry.all("IntervalReading")
		if readings == nil {
			continue
		}
		// Feeds with no sound links put each type before its blocks.
		readingType, linked := types[meterReadingOf(entry)]
		if !linked {
			readingType = last
		}
		l, err := intervalBlock(readings, readingType)
		if err != nil {
			return nil, err
		}
		lists = append(lists, l)
	}
	// Of two for one flow, the energy at the finer step keeps the plain name.
	slices.SortStableFunc(lists, func(a, b list) int { return cmp.Compare(a.step(), b.step()) })
	return lists, nil
}

func links(entry node, relation string) (targets []string) {
	for _, link := range entry.all("link") {
		if link.at("rel").text == relation {
			targets = append(targets, resource(link.at("href").text))
		}
	}
	return targets
}

// resource cuts a link's host and root off, since a feed may give them in some links and not in others.
func resource(link string) string {
	for _, name := range []string{"UsagePoint/", "MeterReading/", "ReadingType/"} {
		if at := strings.Index(link, name); at >= 0 {
			return strings.TrimSuffix(link[at:], "/")
		}
	}
	return link
}

// readingTypes returns the type of each MeterReading, by its link.
func readingTypes(entries []node) map[string]node {
	byLink, types := map[string]node{}, map[string]node{}
	for _, entry := range entries {
		for _, readingType := range entry.all("ReadingType") {
			for _, self := range links(entry, "self") {
				byLink[self] = readingType
			}
		}
	}
	for _, entry := range entries {
		if entry.all("MeterReading") == nil {
			continue
		}
		for _, related := range links(entry, "related") {
			if readingType, found := byLink[related]; found {
				types[meterReadingOf(entry)] = readingType
			}
		}
	}
	delete(types, "")
	return types
}

func meterReadingOf(entry node) string {
	for _, link := range slices.Concat(links(entry, "self"), links(entry, "up")) {
		if owner, _, _ := strings.Cut(link, "/IntervalBlock"); strings.Contains(owner, "MeterReading/") {
			return owner
		}
	}
	return ""
}

func intervalBlock(readings []node, readingType node) (list, error) {
	code, flow := readingType.at("uom").text, readingType.at("flowDirection").text
	if code == "" {
		return list{}, errors.New("the Green Button file has no ReadingType with a uom, which would give its unit")
	}
	l := list{header: stepsHeader}
	l.label, l.unit = cmp.Or(flowDirections[flow], "flow "+flow), cmp.Or(measures[code], "uom "+code)
	switch l.unit {
	case "Wh":
	case "W":
		l.label += " demand"
	default:
		l.label = l.unit + " " + l.label
	}
	if commodity := readingType.at("commodity").text; !slices.Contains(electricity, commodity) {
		l.label = "commodity " + commodity + " " + l.label
	}
	exponent := cmp.Or(readingType.at("powerOfTenMultiplier").text, "0")
	if _, err := strconv.ParseInt(exponent, 10, 8); err != nil {
		return l, fmt.Errorf("the powerOfTenMultiplier %s is no small whole number", cells.Quote(exponent))
	}
	for _, reading := range readings {
		period := reading.at("timePeriod")
		start := instant(period.at("start").text)
		if start == 0 {
			return l, fmt.Errorf("an IntervalReading starts at %s, which is no Unix time", cells.Quote(period.at("start").text))
		}
		length, _ := strconv.ParseInt(cmp.Or(period.at("duration").text, readingType.at("intervalLength").text), 10, 32)
		value := reading.at("value").text
		if scaled, err := strconv.ParseFloat(value+"e"+exponent, 64); err == nil {
			value = strconv.FormatFloat(scaled, 'f', -1, 64)
		}
		l.rows = append(l.rows, stepRow(start, length, value))
	}
	return l, nil
}
