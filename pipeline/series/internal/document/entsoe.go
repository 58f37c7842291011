package document

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/stamp"
)

// stepsHeader is that of the lists that the standards are rewritten as. Times are in Unix seconds.
var stepsHeader = []string{"start", "end", "value"}

func stepRow(start, length int64, value string) []string {
	return []string{strconv.FormatInt(start, 10), strconv.FormatInt(start+length, 10), value}
}

// marketSeries returns a list for each period of an ENTSO-E document (IEC 62325).
func marketSeries(root node) (lists []list, err error) {
	all := root.all("TimeSeries")
	if all == nil {
		return nil, fmt.Errorf("ENTSO-E's answer has no time series: %s", cmp.Or(root.at("Reason", "text").text, "it gives no reason"))
	}
	qualifiers, steps := differingFields(all), int64(0)
	for i, series := range all {
		for _, period := range series.all("Period") {
			l, err := marketPeriod(series, period, &steps)
			if err != nil {
				return nil, fmt.Errorf("TimeSeries %d: %w", i+1, err)
			}
			l.label += qualify(series, qualifiers)
			lists = append(lists, l)
		}
	}
	// Where a day has both hours and quarter-hours, the hours are the coupled market's.
	slices.SortStableFunc(lists, func(a, b list) int { return cmp.Compare(b.step(), a.step()) })
	return lists, nil
}

// step is the length of the first row of a list under stepsHeader.
func (l list) step() int64 {
	start, _ := strconv.ParseInt(l.cell(0, 0), 10, 64)
	end, _ := strconv.ParseInt(l.cell(0, 1), 10, 64)
	return end - start
}

// differingFields returns the fields that tell a document's series apart.
func differingFields(all []node) (keys []string) {
	for _, key := range []string{
		"psrType", "businessType", "flowDirection.direction", "in_Domain.mRID", "out_Domain.mRID", "inBiddingZone_Domain.mRID", "outBiddingZone_Domain.mRID",
	} {
		if slices.ContainsFunc(all, func(series node) bool { return fieldOf(series, key) != fieldOf(all[0], key) }) {
			keys = append(keys, key)
		}
	}
	return keys
}

func fieldOf(series node, key string) string {
	return cmp.Or(series.at(key).text, series.at("MktPSRType", key).text)
}

// qualify returns what to add to a series' name. The first auction of the day-ahead market gets nothing.
func qualify(series node, keys []string) (suffix string) {
	for _, key := range keys {
		if text := fieldOf(series, key); text != "" && strings.HasPrefix(key, "outBidding") {
			suffix += " out " + text
		} else if text != "" && !strings.Contains(suffix, text) {
			suffix += " " + text
		}
	}
	const intraday = "A07"
	if series.at("contract_MarketAgreement.type").text == intraday {
		suffix += " intraday"
	}
	if sequence := series.at("classificationSequence_AttributeInstanceComponent.position").text; sequence != "" && sequence != "1" {
		suffix += " sequence " + sequence
	}
	return suffix
}

// marketPeriod gives a row for each position that has a value, and adds their number to steps.
func marketPeriod(series, period node, steps *int64) (list, error) {
	l := list{header: stepsHeader}
	start, end := instant(period.at("timeInterval", "start").text), instant(period.at("timeInterval", "end").text)
	step, known := stamp.Duration(period.at("resolution").text)
	switch {
	case start == 0 || end <= start:
		return l, errors.New("a Period has no timeInterval with a start and a later end")
	case !known:
		return l, fmt.Errorf("the resolution %s is none such as PT15M or PT60M", cells.Quote(period.at("resolution").text))
	}
	positions := (end - start + step/2) / step
	*steps += positions
	if err := cells.DocumentItems.Check(*steps * int64(len(stepsHeader))); err != nil {
		return l, err
	}
	values := make([]string, positions)
	for _, point := range period.all("Point") {
		position, err := strconv.ParseInt(point.at("position").text, 10, 64)
		if err != nil || position < 1 || position > positions || values[position-1] != "" {
			return l, fmt.Errorf("the position %s is repeated, or is not one of its period's %d", cells.Quote(point.at("position").text), positions)
		}
		values[position-1] = l.takeValue(series, point)
	}
	const variableBlocks = "A03" // A value holds until the next, or to the period's end.
	for i := range values {
		if values[i] == "" && i > 0 && series.at("curveType").text == variableBlocks {
			values[i] = values[i-1]
		}
		l.rows = append(l.rows, stepRow(start+int64(i)*step, step, values[i]))
	}
	return l, nil
}

// takeValue returns a point's price or quantity, and names the list for which it is.
func (l *list) takeValue(series, point node) string {
	measure := func(of string) string {
		code := cmp.Or(series.at(of+"_Measure_Unit.name").text, series.at(of+"_Measurement_Unit.name").text)
		return cmp.Or(map[string]string{"MAW": "MW", "KWT": "kW"}[code], code)
	}
	for _, field := range point.children {
		if strings.HasSuffix(strings.ToLower(field.key), "price.amount") {
			l.label, l.unit = "price", "per "+cmp.Or(measure("price"), "MWh")
			return field.text
		}
	}
	l.label, l.unit = "quantity", cmp.Or(measure("quantity"), "MW")
	return point.at("quantity").text
}

// instant returns a time with an offset in Unix seconds, or 0.
func instant(text string) int64 {
	s, isTime := layout.ParseTime(text, 0)
	midnight, exists := s.Midnight(stamp.UnknownOrder)
	if !isTime || !exists || !s.HasOffset {
		return 0
	}
	return midnight + int64(s.Clock-s.Offset)
}
