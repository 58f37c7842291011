package series_test

import (
	"fmt"
	"testing"

	"gridgap/pipeline/series"
)

// halfHours is a table from 10:00 UTC on, with a row for each "value,unit".
func halfHours(rows ...string) string {
	text := "time,value,unit\n"
	for i, row := range rows {
		text += fmt.Sprintf("2024-06-14T%d:%02dZ,%s\n", 10+i/2, i%2*30, row)
	}
	return text
}

func TestRowsInSeveralUnitsShareOneStep(t *testing.T) {
	const want = "value 10:00=2 10:30=1 11:00=0.5 11:30=4"
	for name, c := range map[string]struct {
		text string
		options
		want string
	}{
		"energies":         {halfHours("1,kWh", "500,Wh", "250,Wh", "2,kWh"), options{}, want},
		"a lone row":       {halfHours("1000,Wh", "500,Wh", "0.25,kWh", "2000,Wh"), options{}, want},
		"powers first":     {halfHours("2000,W", "0.5,kWh", "0.5,kW", "2000,Wh"), options{}, want},
		"energies first":   {halfHours("1,kWh", "1000,W", "500,W", "2,kWh"), options{}, want},
		"blank units":      {halfHours("1000,Wh", "500,", "250,", "2000,"), options{}, want},
		"blanks, as given": {halfHours("1,kWh", "500,", "250,", "2,kWh"), options{Units: []string{"Wh"}}, want},
		"overridden":       {halfHours("2,kWh", "1,Wh", "0.5,Wh", "4,kWh"), options{Units: []string{"value=kW"}}, want},
		"blank rows":       {halfHours("1,kWh", ",", "250,Wh", ",", "2,kWh"), options{}, "value 10:00=2 10:30=NaN 11:00=0.5 11:30=NaN 12:00=4"},
		"stamps at ends":   {halfHours("1,kW", "500,W", "250,W", "2,kW"), options{Stamps: "end"}, "value 09:30=1 10:00=0.5 10:30=0.25 11:00=2"},
		"prices":           {halfHours("20,ct/kWh", "300,EUR/MWh"), options{}, "price 10:00=0.2 10:30=0.3"},
		"JSON": {
			`[{"time":"2024-06-14T10:00Z","value":500,"unit":"Wh"},{"time":"2024-06-14T11:00Z","value":1.5,"unit":"kWh"},{"time":"2024-06-14T12:00Z","value":700,"unit":"Wh"}]`,
			options{}, "value 10:00=0.5 11:00=1.5 12:00=0.7",
		},
		"the repeated hour": {
			"time,value,unit\n2024-10-27 01:00,900,Wh\n2024-10-27 02:00,800,Wh\n2024-10-27 02:00,1.1,kWh\n2024-10-27 03:00,700,Wh\n",
			options{Timezone: "Europe/Berlin"}, "value 23:00=0.9 00:00=0.8 01:00=1.1 02:00=0.7",
		},
		"two measures side by side": {halfHours("1,kWh", "2,kWh") + "2024-06-14T10:00Z,2,kW\n2024-06-14T10:30Z,4,kW\n", options{}, "value 10:00=2 10:30=4"},
	} {
		t.Run(name, func(t *testing.T) { wantBrief(t, read(t, c.text, nil, c.options), c.want) })
	}
}

func TestARowWithABlankUnitIsNotGuessedInSilence(t *testing.T) {
	wantParts(t, joined(read(t, halfHours("1000,Wh", "500,", "250,Wh"), nil, options{}).Warnings()), "line 3", "the Wh of its other rows")
	_, err := series.Read("in", []byte(halfHours("1,kWh", "500,", "250,Wh")), nil, options{})
	wantRefusal(t, err, "line 3 names no unit", "kWh and Wh")
}

// hoursOf is a JSON list with 500 and 700 under a key, at 10:00 and 11:00 UTC.
func hoursOf(key string) string {
	return fmt.Sprintf(`[{"time":"2024-06-14T10:00Z",%q:500},{"time":"2024-06-14T11:00Z",%[1]q:700}]`, key)
}

func TestAUnitThatADocumentStatesApplies(t *testing.T) {
	const want = "shop 10:00=0.5 11:00=0.7"
	for _, beside := range []string{
		`"meta":{"unit":"Wh","count":2}`, `"reading_type":{"unit":"W","measurement_kind":"power"}`, `"header":{"info":{"uom":"W"}}`,
		`"units":{"time":"iso8601","shop":"W"}`, `"metadata":{"units":{"Shop":"Wh"}}`, `"shopUnit":"W"`, `"shop":{"unit":"W"}`,
		`"fields":[{"name":"time"},{"name":"shop","unit":"W"}]`, `"unit":"MW","units":{"shop":"W"}`, `"unit":"W","meta":{"unit":"MW"}`,
	} {
		t.Run(beside, func(t *testing.T) {
			table := read(t, `{"result":{`+beside+`,"data":`+hoursOf("shop")+`}}`, nil, options{})
			wantBrief(t, table, want)
			wantNoWarning(t, table.Warnings())
		})
	}
	for text, want := range map[string]string{
		`{"meta":{"unit":"MWh"},"data":` + hoursOf("shop_W") + `}`:                                                                                       want,
		`{"units":{"shop":"W"},"time":["2024-06-14T10:00Z","2024-06-14T11:00Z"],"shop":[500,700]}`:                                                       want,
		`{"columns":["time","shop"],"units":["","W"],"data":[["2024-06-14T10:00Z",500],["2024-06-14T11:00Z",700]]}`:                                      want,
		`<a><meta><unit>W</unit></meta><r time="2024-06-14T10:00Z" shop="500"/><r time="2024-06-14T11:00Z" shop="700"/></a>`:                             want,
		`{"units":{"shop":"W","roof":"kW"},"shop":` + hoursOf("value") + `,"roof":` + hoursOf("value") + `}`:                                             want + "\nroof 10:00=500 11:00=700",
		`[{"name":"shop","units":{"value":"W"},"data":` + hoursOf("value") + `},{"name":"roof","units":{"value":"kW"},"data":` + hoursOf("value") + `}]`: want + "\nroof 10:00=500 11:00=700",
	} {
		t.Run(text, func(t *testing.T) { wantBrief(t, read(t, text, nil, options{}), want) })
	}
}

func TestAUnitThatCannotBeTiedToASeriesIsWarnedOf(t *testing.T) {
	for beside, stated := range map[string]string{
		`"total":{"value":1200,"unit":"Wh"}`: "Wh", `"units":{"usage":"W"}`: "W", `"meta":{"unit":"WATT_HOUR"}`: "WATT_HOUR",
		`"meta":{"unit":"W"},"info":{"unit":"MW"}`: "W, MW",
	} {
		text := `{` + beside + `,"data":` + hoursOf("shop") + `}`
		table := read(t, text, hourly(), options{})
		wantBrief(t, table, "shop 10:00=500 11:00=700")
		wantParts(t, joined(table.Warnings()), "read as kW, though the file names "+stated+",", "--unit shop=")
		wantNoWarning(t, read(t, text, hourly(), options{Units: []string{"W"}}).Warnings())
	}
}
