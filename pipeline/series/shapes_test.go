package series_test

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/series"
)

// hours returns a table with a row for each hour from 10:00 UTC on.
func hours(header string, rows ...string) string {
	for i, row := range rows {
		header += fmt.Sprintf("\n2024-06-14T%d:00Z,%s", 10+i, row)
	}
	return "time," + header + "\n"
}

func columns(pairs ...string) (o options) {
	for _, pair := range pairs {
		must(0, o.AddColumn(pair))
	}
	return o
}

func TestASeriesMayBeASumOfColumns(t *testing.T) {
	for name, c := range map[string]struct {
		text string
		with options
		want string
	}{
		"a difference":        {hours("in [W],out [kW]", "1100,1", "0,2"), columns("shop=in-out"), "shop 10:00=0.1 11:00=-2"},
		"a turned sign":       {hours("feed [c/kWh]", "-4", "0"), columns("export_price=-feed [c/kWh]"), "export_price 10:00=0.04 11:00=0"},
		"its own sign":        {hours("roof", "-4"), columns("roof=−roof"), "roof 10:00=4"},
		"registers by turns":  {hours("in T1,in T2,out T1,out T2", "3,,1,", ",5,,1"), columns("shop=in T1 + in T2 - out T1 - out T2"), "shop 10:00=2 11:00=4"},
		"a gap is no zero":    {hours("in,out", "3,1", ",1"), columns("shop=in-out"), "shop 10:00=2 11:00=NaN"},
		"a column used twice": {hours("in,out,pv", "3,1,4"), columns("shop=in-out+pv", "roof=pv"), "shop 10:00=6\nroof 10:00=4"},
		"signs in headers":    {hours("A+,A-", "3,1"), columns("shop=A+ - A-"), "shop 10:00=2"},
		"a header as it is":   {hours("a,b,a-b", "3,1,7"), columns("shop=a-b"), "a 10:00=3\nb 10:00=1\nshop 10:00=7"},
		"past forecasts":      {hours("a,b,a.forecast,b.forecast", "3,1,5,2"), columns("shop=a+b"), "shop 10:00=4~7"},
		"rows":                {"time,meter,value\n2024-06-14T10:00Z,in,3\n2024-06-14T10:00Z,out,1\n", columns("shop=in-out"), "shop 10:00=2"},
		"counters":            {hours("T1,T2", "100,50", "101,50", "101,53"), options{Columns: map[string]string{"shop": "T1+T2"}, Readings: []string{"shop=counter"}}, "shop 10:00=1 11:00=3"},
	} {
		t.Run(name, func(t *testing.T) { wantBrief(t, read(t, c.text, nil, c.with), c.want) })
	}
	wantParts(t, joined(read(t, hours("in,out", "3,1", ",1"), nil, columns("shop=in-out")).Warnings()), "no value for 1 step")
	_, err := series.Read("in", []byte(hours("in,out", "3,1")), nil, columns("shop=in-uot"))
	wantRefusal(t, err, `"in-uot"`, `only column "in"`)
	o := columns("shop=a", "shop=a")
	wantRefusal(t, o.AddColumn("Shop=b"), "given twice", "Shop=a + b")
}

func TestCentsMayBeGivenWhereAHeaderNamesNoMoney(t *testing.T) {
	for header, want := range map[string]string{"perKwh": "0.2", "price per kWh": "0.2", "price [EUR/kWh]": "20", "price per MWh": "0.02"} {
		wantBrief(t, read(t, hours(header, "20"), nil, options{Units: []string{"c/kWh"}}), "price 10:00="+want)
	}
}

func TestAFeedersSumIsMadeOnce(t *testing.T) {
	f := hourly()
	f.Columns = map[string]string{"shop": "in - out + roof", "price": "-price"}
	first := read(t, hours("in,out,roof,price", "3,1,4,-0.2"), f, options{})
	wantBrief(t, first, "shop 10:00=6", "roof 10:00=4", "price 10:00=0.2")
	again := read(t, written(first.WriteParquet), f, options{})
	wantBrief(t, again, brief(first))
	wantNoWarning(t, again.Warnings())
	wantBrief(t, read(t, hours("roof", "4"), f, options{}), "roof 10:00=4")
}

func TestColumnsWithOneHeader(t *testing.T) {
	inverter := ",Plant,Plant,Plant\n,AC,DC,DC\ntime,[W],[W],[W]\n2024-06-14T10:00Z,3000,1600,1500\n"
	wantBrief(t, read(t, inverter, nil, options{}), "AC 10:00=3", "DC 10:00=1.6", "DC #2 10:00=1.5")
	wantParts(t, brief(read(t, inverter, nil, columns("roof=DC #2"))), "roof 10:00=1.5")
	wantParts(t, brief(read(t, inverter, nil, columns("roof=DC #1 + DC #2"))), "roof 10:00=3.1")
	_, err := series.Read("in", []byte(inverter), nil, columns("roof=DC"))
	wantRefusal(t, err, "roof=DC #2", "roof=DC #1 + DC #2")

	twoSteps := `time,Meter Id,Use,Units,Use,Units
2024-06-14T10:00Z,1001,3,kwh,1000,Wh
2024-06-14T10:30Z,1001,-,-,2000,Wh
2024-06-14T11:00Z,1001,7,kwh,3000,Wh
2024-06-14T11:30Z,1001,-,-,4000,Wh
`
	wantBrief(t, read(t, twoSteps, nil, options{}), "Use 10:00=2 10:30=4 11:00=6 11:30=8")
	wantParts(t, brief(read(t, strings.Replace(twoSteps, "7,kwh", "9,kwh", 1), nil, options{})), "Use 10:00=3 11:00=9", "Use #2 10:00=2")
	wantBrief(t, read(t, strings.ReplaceAll(twoSteps, "Use", "Value"), nil, options{}), "1001 10:00=2 10:30=4 11:00=6 11:30=8")
	_, err = series.Read("in", []byte(strings.Replace(twoSteps, "4000,Wh", "4,kWh", 1)), nil, options{})
	wantRefusal(t, err, "line 5", "changes")
}

func TestRowsWithTheirOwnEnds(t *testing.T) {
	for name, c := range map[string]struct{ text, want string }{
		"of several lengths":  {"from,to,use [kWh]\n@10:00Z,@12:00Z,4\n@12:00Z,@12:30Z,3\n", "use 10:00=2 10:30=2 11:00=2 11:30=2 12:00=6"},
		"with gaps":           {"from,to,use [kWh]\n@10:00Z,@10:30Z,1\n@11:00Z,@11:30Z,2\n", "use 10:00=2 10:30=NaN 11:00=4"},
		"a second late":       {"STARTTIME,ENDTIME,price\n@10:00:01Z,@10:30:00Z,1\n@10:30:01Z,@11:00:00Z,2\n", "price 10:00=1 10:30=2"},
		"a minute short":      {"date,start time,end time,use [kWh]\n2024-06-14,12:00,12:14,1\n", "use 10:00=4"},
		"in one cell":         {"date,time,price\n2024-06-14,12:00 - 14:00,1\n2024-06-14,14:00 - 15:00,2\n", "price 10:00=1 11:00=1 12:00=2"},
		"a duration":          {"time,duration,use [kWh]\n@10:00Z,PT15M,1\n", "use 10:00=4"},
		"an open end":         {"valid_from,valid_to,price\n@10:00Z,@11:00Z,1\n@11:00Z,,2\n", "price 10:00=1 11:00=2"},
		"a contract's end":    {"time,valid to,use [kWh]\n@10:00Z,2030-01-01T00:00Z,1\n@11:00Z,2030-01-01T00:00Z,2\n", "use 10:00=1 11:00=2"},
		"over a clock change": {"from,to,price\n2024-10-27 00:00,2024-10-27 04:00,1\n", "price 22:00=1 23:00=1 00:00=1 01:00=1 02:00=1"},
	} {
		t.Run(name, func(t *testing.T) {
			wantBrief(t, read(t, strings.ReplaceAll(c.text, "@", "2024-06-14T"), nil, options{Timezone: "Europe/Berlin"}), c.want)
		})
	}
}

func TestPeriodsWithNoHeaderOrInQuarters(t *testing.T) {
	var bare, quarters string
	for i := range 100 { // The clocks go back on this day.
		bare += fmt.Sprintf("2025;10;26;%d;7;%d;\n", i+1, i)
		quarters += fmt.Sprintf("26/10/2025;H%dQ%d;%d\n", i/4+1, i%4+1, i)
	}
	o := options{Timezone: "Europe/Madrid", Units: []string{"EUR/MWh"}}
	_, err := series.Read("in", []byte(bare), nil, o)
	wantRefusal(t, err, "no header", "--column 'SERIES=column 6'")
	named := o
	named.Columns = map[string]string{"price": "column 6"}
	for _, table := range []*series.Table{read(t, bare, nil, named), read(t, "MARGINALPDBC;\n"+bare+"*\n", nil, options{}), read(t, "Fecha;Periodo;Precio\n"+quarters, nil, o)} {
		wantParts(t, printed(table), "2025-10-25T22:00:00Z,price,0,\n", "2025-10-26T22:45:00Z,price,0.099,\n")
	}
}

// withoutRows leaves out the rows of some hours of the day.
func withoutRows(text string, hours ...int) string {
	return strings.Join(slices.DeleteFunc(strings.SplitAfter(text, "\n"), func(line string) bool {
		return slices.ContainsFunc(hours, func(hour int) bool { return strings.Contains(line, fmt.Sprintf(" %02d:", hour)) })
	}), "")
}

func forecastFromFiles(t *testing.T, o options, others, own string) (*series.Forecast, error) {
	t.Helper()
	return series.LoadForecast(folder(t, map[string]string{"a.csv": others, "b.csv": own}), hourly(), o)
}

func TestPricesThatEndEarlyOrLeaveRepeatsOut(t *testing.T) {
	const layout = "2006-01-02 15:04"
	others := days("2024-06-14", 1, time.Hour, layout, "time,shop,roof", func(int, time.Time) string { return "1,0" })
	prices := days("2024-06-14", 1, time.Hour, layout, "time,price", func(i int, _ time.Time) string { return fmt.Sprint(i) })
	_, err := forecastFromFiles(t, options{}, others, withoutRows(prices, 22, 23))
	wantRefusal(t, err, "price is missing", "--fill-prices")
	filled := must(forecastFromFiles(t, options{FillPrices: true}, others, withoutRows(prices, 22, 23)))
	if !slices.Equal(filled.Price[20:], []float64{20, 21, 21, 21}) {
		t.Errorf("filled with %v", filled.Price)
	}
	wantParts(t, joined(filled.Warnings), "ends at 2024-06-14T22:00+02:00", "2 steps")
	_, err = forecastFromFiles(t, options{FillPrices: true}, others, withoutRows(prices, 2))
	wantRefusal(t, err, "price is missing", "--forecast-readings price=on-change")
	for last, left := range map[float64][]int{23: {2, 3}, 21: {2, 3, 22, 23}} {
		held := must(forecastFromFiles(t, options{Readings: []string{"price=on-change"}}, others, withoutRows(prices, left...)))
		if !slices.Equal(held.Price[:5], []float64{0, 1, 1, 1, 4}) || held.Price[23] != last {
			t.Errorf("without %v: %v", left, held.Price)
		}
	}
}

func TestPVWithRowsOnlyInDaylight(t *testing.T) {
	const layout = "2006-01-02 15:04"
	others := days("2024-06-14", 1, time.Hour, layout, "time,shop,price", func(int, time.Time) string { return "1,0.2" })
	sun := func(n int) string {
		return days("2024-06-14", n, time.Hour, layout, "time,roof", func(i int, _ time.Time) string { return fmt.Sprint(max(0, 25-(i%24-13)*(i%24-13))) })
	}
	night := []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 18, 19, 20, 21, 22, 23}
	daylight := withoutRows(sun(1), night...) + "2024-06-14 08:18:41,0\n2024-06-14 17:44:09,0\n"
	filled, whole := must(forecastFromFiles(t, options{}, others, daylight)), must(forecastFromFiles(t, options{}, others, sun(1)))
	if !slices.Equal(filled.KW[1], whole.KW[1]) {
		t.Errorf("got %v, want %v", filled.KW[1], whole.KW[1])
	}
	wantParts(t, joined(filled.Warnings), "only in daylight")
	_, err := forecastFromFiles(t, options{}, others, withoutRows(daylight, 15, 16, 17)) // It breaks off in sunshine.
	wantRefusal(t, err, "roof is missing")

	// A history's nights are filled, but not a day that it lacks, nor the rest of the day on which it ends.
	past := read(t, strings.ReplaceAll(withoutRows(sun(3), night[:8]...), "2024-06-15", "2024-06-13"), hourly(), options{})
	if roof, _ := past.Series("roof"); len(roof.Times) != 72 {
		t.Errorf("the history has %d values, want 72", len(roof.Times))
	}
	if roof, _ := read(t, withoutRows(sun(1), 0, 1, 2, 19, 20, 21, 22, 23), hourly(), options{}).Series("roof"); len(roof.Times) != 19 {
		t.Errorf("what was measured until 19:00 has %d values", len(roof.Times))
	}
}

func TestATableTooLargeForMemory(t *testing.T) {
	const width, rows = 1000, 2000
	var text strings.Builder
	text.WriteString("time,shop,roof")
	for c := 2; c < width; c++ {
		fmt.Fprint(&text, ",c", c)
	}
	for i, cells := 0, strings.Repeat(",1", width); i < rows; i++ {
		fmt.Fprint(&text, "\n", 1718359200+3600*i, cells)
	}
	long := written(read(t, joined(strings.Split(text.String(), "\n")[:1+700]), nil, options{}).WriteParquet)
	files := map[string]string{"gzip": gzipped(text.String()), "zip": zipped("a.csv", text.String()), "Parquet": long}
	runtime.GC()
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(64 << 20))
	for format, data := range files {
		_, err := series.Read("in", []byte(data), nil, options{})
		// That it knows their number shows that it did not find out by reading them.
		wantRefusal(t, err, map[bool]string{true: "700000 values", false: "2001000 values"}[format == "Parquet"], "64 MiB of memory", "--feeder or --column")
		table := read(t, data, hourly(), options{})
		if wantParts(t, joined(table.Warnings()), "only the series that are used", "and 992 more"); !slices.Equal(table.Names(), []string{"shop", "roof"}) {
			t.Errorf("%s: read %v", format, table.Names())
		}
	}
}
