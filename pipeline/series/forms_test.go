package series_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	clean     = "time,shop\n2024-06-14 00:00,1234.5\n2024-06-14 01:00,2\n"
	cleanRows = "2024-06-13T22:00:00Z,shop,1234.5,\n2024-06-13T23:00:00Z,shop,2,\n"
)

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	must(w.Write([]byte(text)))
	must(0, w.Close())
	return packed.String()
}

// spellings all hold the table in clean.
var spellings = map[string]string{
	"clean":               clean,
	"byte-order mark":     "\uFEFF" + clean,
	"UTF-16":              must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)),
	"UTF-16 unmarked":     must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(clean)),
	"UTF-32":              must(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewEncoder().String(clean)),
	"code page":           must(charmap.Windows1252.NewEncoder().String("Zählerstände\n" + clean)),
	"gzip":                gzipped(clean),
	"CRLF":                strings.ReplaceAll(clean, "\n", "\r\n"),
	"padded":              clean + "\x1a\x00\x00",
	"CR":                  strings.ReplaceAll(clean, "\n", "\r"),
	"tabs":                strings.ReplaceAll(clean, ",", "\t"),
	"bars":                strings.ReplaceAll(clean, ",", " | "),
	"upper case":          strings.ToUpper(clean),
	"semicolons":          "sep=;\nZeit;shop;\n14.06.2024 00:00;1.234,5;\n14.06.2024 01:00;2,000;\n",
	"thousands":           "time,shop\n2024-06-14 00:00,\"1,234.5\"\n2024-06-14 01:00,2.000\n",
	"title and footer":    "Meter report\nFrom,2024-06-14,To,2024-06-15\nMeter,4711\n\n" + clean + ",\nTotal,1236.5\nRows,2\nMade on 2024-06-20, by the portal, v2\n",
	"comments":            "# a, b\ntime,shop\n2024-06-14 00:00,1234.5\n# checked, 5\n2024-06-14 01:00,2\n",
	"joined files":        "time,shop\n2024-06-14 00:00,1234.5\n\uFEFFtime,shop\n2024-06-14 01:00,2\n",
	"newest first":        "time,shop\n2024-06-14 01:00,2\n2024-06-14 00:00,1234.5\n",
	"repeated row":        clean + "2024-06-14 00:00,1234.5\n",
	"blank first row":     "time,shop\n2024-06-13 23:00,n/a\n2024-06-14 00:00,1234.5\n2024-06-14 01:00,2\n",
	"pandas index":        ",shop,time\n0,1234.5,2024-06-14 00:00\n1,2,2024-06-14 01:00\n",
	"unnamed time":        strings.TrimPrefix(clean, "time"),
	"text column":         "time,status,shop\n2024-06-14 00:00,ok,1234.5\n2024-06-14 01:00,ok,2\n",
	"long":                "time,series,actual\n2024-06-14 00:00,shop,1234.5\n2024-06-14 01:00,Shop,2\n",
	"long by other names": "Meter,Timestamp,Consumption (MW)\nshop,2024-06-14 00:00,1.2345\nshop,2024-06-14 01:00,0.002\n",
	"long with units":     "time,tag,value,unit\n2024-06-14 00:00,shop,1234.5,kW\n2024-06-14 01:00,shop,2000,W\n",
	"unit in brackets":    "time,shop [MW]\n2024-06-14 00:00,1.2345\n2024-06-14 01:00,0.002\n",
	"unit as suffix":      "time,Shop_W\n2024-06-14 00:00,1234500\n2024-06-14 01:00,2000\n",
	"unit in a row":       "time,shop\n,MWh\n2024-06-14 00:00,1.2345\n2024-06-14 01:00,0.002\n",
	"row of dashes":       "time,shop\n-,-\n2024-06-14 00:00,1234.5\n2024-06-14 01:00,2\n",
	"row of descriptions": "time,shop\nlocal,The shop on the corner\n2024-06-14 00:00,1234.5\n2024-06-14 01:00,2\n",
	"unit in the title":   "Plant of 5 kW; values in MW\ntime,shop\n2024-06-14 00:00,1.2345\n2024-06-14 01:00,0.002\n",
	"zone in the header":  "time (UTC),shop\n2024-06-13 22:00,1234.5\n2024-06-13 23:00,2\n",
	"zone in the title":   "Time zone: UTC+1\ntime,shop\n2024-06-13 23:00,1234.5\n2024-06-14 00:00,2\n",
	"time in the title":   "Exported 09:15 UTC\n" + clean,
	"UTC beside local":    "HourDK,HourUTC,shop\n2024-06-14 05:00,2024-06-13 22:00,1234.5\n2024-06-14 06:00,2024-06-13 23:00,2\n",
	"issue time":          "issued,valid,shop\n2024-06-13 09:00,2024-06-14 00:00,1234.5\n2024-06-13 09:00,2024-06-14 01:00,2\n",
	"Unix time":           "timestamp,shop\n1718316000000,1234.5\n1718319600000,2\n",
	"serial dates":        "date,shop\n45457,1234.5\n45457.0416666667,2\n",
	"month first":         "time,shop\n6/14/24 12:00 AM,1234.5\n6/14/24 1:00 AM,2\n",
	"bare midnight":       "time,shop\n14/06/2024,1234.5\n14/06/2024 1:00,2\n",
	"intervals":           "time,shop\n2024-06-14 00:00-01:00,1234.5\n2024-06-14 01:00-02:00,2\n",
	"western offset":      "time,shop\n2024-06-13 17:00-05:00,1234.5\n2024-06-13 18:00-05:00,2\n",
	"end before start":    "to,from,shop\n2024-06-14 01:00,2024-06-14 00:00,1234.5\n2024-06-14 02:00,2024-06-14 01:00,2\n",
	"ends by the header":  "period_end,shop\n2024-06-14 01:00,1234.5\n2024-06-14 02:00,2\n",
	"date and time":       "date,time,shop\n14 June 2024,0:00,1234.5\n,1:00,2\n",
	"date and interval":   "date,time,shop\n20240614,00:00-01:00,1234.5\n20240614,01:00-02:00,2\n",
	"date and hour":       "date,hour,shop\n2024-06-14,0,1234.5\n2024-06-14,1,2\n",
	"hour ending":         "date,Hour Ending,shop\n2024-06-14,1,1234.5\n2024-06-14,2,2\n",
	"stamp and hour":      "time,hour,shop\n2024-06-14T00:00+02:00,22,1234.5\n2024-06-14T00:00+01:00,23,2\n",
	"parts of a date":     "Year,Month,Day,Hour,Minute,shop\n2024,6,14,0,0,1234.5\n2024,6,14,1,0,2\n",
	"a row a day":         "meter,date,00:00,01:00,02:00,03:00,Total\nshop,2024-06-14,1234.5,2,,,1236.5\n",
	"a row a series":      "name,2024-06-14 00:00,2024-06-14 01:00,2024-06-14 02:00,2024-06-14 03:00\nshop,1234.5,2,,\n",
}

func TestEverySpellingGivesTheCleanTable(t *testing.T) {
	for name, text := range spellings {
		t.Run(name, func(t *testing.T) {
			if got := printed(read(t, text, hourly(), options{})); got != cleanRows {
				t.Errorf("got\n%swant\n%s", got, cleanRows)
			}
		})
	}
}

func TestEveryPlaceForAPastForecast(t *testing.T) {
	const want = "2024-06-13T22:00:00Z,shop,1,2\n"
	for _, text := range []string{
		"time,series,actual,forecast\n2024-06-14 00:00,shop,1,2\n",
		"time,shop.forecast,shop\n2024-06-14 00:00,2,1\n",
		"time,Shop (actual) [W],shop_forecast_MW\n2024-06-14 00:00,1000,0.002\n",
		"time,variable,value\n2024-06-14 00:00,shop,1\n2024-06-14 00:00,shop.forecast,2\n",
		"time,series,kind,value\n2024-06-14 00:00,shop,actual,1\n2024-06-14 00:00,shop,forecast,2\n",
		"time,shop,\n,actual,forecast\n2024-06-14 00:00,1,2\n",
	} {
		if got := printed(read(t, text, hourly(), options{})); got != want {
			t.Errorf("%sgave %s", text, got)
		}
	}
}

func TestOptionsSettleWhatAFileLeavesOpen(t *testing.T) {
	for _, c := range []struct {
		text string
		with options
		want string
	}{
		{"time,shop\n01/02/2024 01:00,1\n", options{DateOrder: "dmy"}, "2024-02-01T00:00:00Z,shop,1,"},
		{"time,shop\n01/02/2024 01:00,1\n", options{DateOrder: "mdy"}, "2024-01-02T00:00:00Z,shop,1,"},
		{"time,shop\n01/02/2024 23:00,1\n01/03/2024 00:00,2\n", options{}, "2024-01-02T22:00:00Z,shop,1,"},
		{"time,shop\n01.02.2024 01:00,1\n01.13.2024 00:00,2\n", options{}, "2024-01-02T00:00:00Z,shop,1,"},
		{"time;shop\n2024-01-01 01:00;1,234\n", options{Decimal: "comma"}, ",shop,1.234,"},
		{"time;shop\n2024-01-01 01:00;1,234\n", options{Decimal: "point"}, ",shop,1234,"},
		{"time;shop;roof\n2024-01-01 01:00;1.234;0,5\n", options{}, ",shop,1234,"},
		{clean, options{Timezone: "-05:00"}, "2024-06-14T05:00:00Z,shop,1234.5,"},
		{clean, options{Stamps: "end"}, "2024-06-13T21:00:00Z,shop,1234.5,"},
		{clean, options{Units: []string{"MW", "EUR/MWh", "W"}}, ",shop,1.2345,"},
		{"time,shop [hp]\n2024-06-14 00:00,7\n", options{Units: []string{"shop=MW"}}, ",shop,7000,"},
		{"time,shop [kW]\n2024-06-14 00:00,7\n", options{Units: []string{"MW"}}, ",shop,7,"},
		{clean + "2024-06-14 01:00,4\n", options{Duplicates: "first"}, ",shop,2,"},
		{clean + "2024-06-14 01:00,4\n", options{Duplicates: "last"}, ",shop,4,"},
		{clean + "2024-06-14 01:00,4\n", options{Duplicates: "mean"}, ",shop,3,"},
		{"time,\xa3\xf3d\x9f\n2024-06-14 00:00,7\n", options{Encoding: "windows-1250"}, ",Łódź,7,"},
		{"time,shop,Z 1,Z 1.forecast\n2024-06-14 00:00,9,1,2\n", options{Columns: map[string]string{"shop": "z 1"}}, ",shop,1,2"},
		{"time,A,B\n2024-06-14 00:00,1,2\n", options{Columns: map[string]string{"shop": "A", "shop.forecast": "B"}}, ",shop,1,2"},
		{"when,shop\n1718316000,1\n", options{Columns: map[string]string{"time": "when"}}, "2024-06-13T22:00:00Z,shop,1,"},
		{"time,where,in,out\n2024-06-14 00:00,a,1,2\n", options{Columns: map[string]string{"series": "where"}}, ",a.out,2,"},
	} {
		wantParts(t, printed(read(t, c.text, hourly(), c.with)), c.want+"\n")
	}
}

func TestColumnsThatNobodyAskedForDoNotStopAFeeder(t *testing.T) {
	table := read(t, "time,shop,Air [°C],Code\n2024-06-14 00:00,1234.5,12,7\n2024-06-14 01:00,2,13,7b\n", hourly(), options{})
	if got := printed(table); got != cleanRows {
		t.Errorf("got\n%s", got)
	}
	wantParts(t, joined(table.Warnings()), `no power, energy or price: column "Air [°C]"`, `left out column "Code"`)
}

// Each form holds the numbers 1, 2, 3 and so on over the day, which must come out in order.
func TestClockChangesInEveryForm(t *testing.T) {
	for _, day := range []string{"2023-03-26", "2023-06-14", "2023-10-29"} {
		for _, step := range []time.Duration{time.Hour, 15 * time.Minute} {
			f := small(step)
			want := printed(read(t, days(day, 1, step, time.RFC3339, "time,shop", counting), f, options{}))
			for name, form := range clockChangeForms(day, step) {
				t.Run(fmt.Sprint(day, step, name), func(t *testing.T) {
					if got := printed(read(t, form.text, f, form.with)); got != want {
						t.Errorf("%s gave\n%s", form.text, got)
					}
				})
			}
		}
	}
}

func counting(i int, _ time.Time) string { return fmt.Sprint(i + 1) }

type form struct {
	text string
	with options
}

func clockChangeForms(day string, step time.Duration) map[string]form {
	const wall = "2006-01-02 15:04"
	stamped := func(spell func(at time.Time) string) string {
		return strings.ReplaceAll(days(day, 1, step, "@", "time,shop", func(i int, at time.Time) string {
			return spell(at) + "," + counting(i, at)
		}), "@,", "")
	}
	onOldClock := func(at time.Time) time.Time { return at.In(time.FixedZone(at.Zone())).Add(step) }
	local := days(day, 1, step, wall, "time,shop", counting)
	rows := strings.Split(strings.TrimSpace(local), "\n")[1:]
	var periods, values []string
	for i := range int(25 * time.Hour / step) {
		if periods = append(periods, fmt.Sprint(i+1)); i < len(rows) {
			values = append(values, fmt.Sprint(i+1))
		}
	}
	slices.Reverse(rows)
	ends := options{Stamps: "end"}
	return map[string]form{
		"local":                 {text: local},
		"newest first":          {text: "time,shop\n" + joined(rows)},
		"abbreviations":         {text: days(day, 1, step, wall+" MST", "time,shop", counting)},
		"ends on the new clock": {stamped(func(at time.Time) string { return at.Add(step).Format(wall) }), ends},
		"ends on the old clock": {stamped(func(at time.Time) string { return onOldClock(at).Format(wall) }), ends},
		"ends up to 24:00": {text: stamped(func(at time.Time) string {
			return day + strings.Replace(onOldClock(at).Format(" 15:04"), " 00:00", " 24:00", 1)
		})},
		"numbered periods": {text: days(day, 1, step, time.DateOnly, "date,period,shop", func(i int, _ time.Time) string { return fmt.Sprintf("%d,%[1]d", i+1) })},
		"periods by the clock": {text: days(day, 1, step, time.DateOnly, "date,period,shop", func(i int, at time.Time) string {
			return fmt.Sprintf("%d,%d", int(time.Duration(at.Hour()*60+at.Minute())*time.Minute/step)+1, i+1)
		})},
		"a row a day": {text: "name,date," + strings.Join(periods, ",") + "\nshop," + day + "," + strings.Join(values, ",")},
	}
}

func TestEnergyFollowsAChangeOfCadence(t *testing.T) {
	one := func(int, time.Time) string { return "1" }
	text := days("2025-09-30", 1, time.Hour, time.RFC3339, "time,shop [kWh]", one) + days("2025-10-01", 1, 15*time.Minute, time.RFC3339, "", one)
	shop, _ := read(t, text, nil, options{}).Series("shop")
	if want := append(slices.Repeat([]float64{1}, 24), slices.Repeat([]float64{4}, 96)...); !slices.Equal(shop.Actual, want) {
		t.Errorf("got %v", shop.Actual)
	}
}
