package series_test

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/testcase"
)

// sums are a table's series in their order, each as the sum of its actual values.
func sums(table *series.Table) (all []float64) {
	for _, name := range table.Names() {
		one, _ := table.Series(name)
		_, sum := countAndSum(one.Actual)
		all = append(all, sum)
	}
	return all
}

func wantSums(t *testing.T, table *series.Table, want ...float64) {
	t.Helper()
	if got := sums(table); !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-9 }) {
		t.Errorf("%q sum to %v, want %v", table.Names(), got, want)
	}
}

func TestMeterAndPortalExports(t *testing.T) {
	dir := testcase.Path(t, "exports", "meters") // It may skip, which a subtest cannot do for its parent.
	path := func(name string) string { return filepath.Join(dir, name) }
	for file, c := range map[string]struct {
		with options
		sums []float64
	}{
		"counter.csv":               {options{Readings: []string{"counter"}}, []float64{96}},
		"unit-mid-header.csv":       {sums: []float64{1.8}},
		"unit-camel.csv":            {sums: []float64{8, 8, 8}},
		"green-button-one.csv":      {sums: []float64{8}},
		"green-button-blocks.csv":   {sums: []float64{8, 1.6}},
		"tariff-word.csv":           {sums: []float64{2, 0.4}},
		"meter-number-as-time.xlsx": {sums: []float64{24}},
		"title-rows.xlsx":           {sums: []float64{24}},
		"belpex-u.csv":              {options{Columns: map[string]string{"price": "Euro"}, Units: []string{"EUR/MWh"}}, []float64{0.748}},
		"kl-hours.csv":              {sums: []float64{6}},
		"type-column.csv":           {sums: []float64{8, 2}},
		"fluvius.csv":               {sums: []float64{4, 0.8}},
		"id-column.csv":             {sums: []float64{8}},
		"interval-column.csv":       {sums: []float64{8}},
		"sma.csv":                   {options{Series: "pv", Columns: map[string]string{"pv": "GridMs.TotW (Avg)"}}, []float64{12}},
		"nem12.csv":                 {sums: []float64{96}},
	} {
		t.Run(file, func(t *testing.T) {
			c.with.Timezone = "UTC"
			wantSums(t, must(series.ReadFile(path(file), nil, c.with)), c.sums...)
		})
	}
	wantParts(t, printed(must(series.ReadFile(path("int96.parquet"), nil, options{Timezone: "Europe/Amsterdam"}))), "2024-06-14T10:00:00Z,load,1,")
	history := must(series.LoadHistory(path("ha-on-change.csv"), must(feeder.LoadFile(path("feeder-pv.yaml"))), options{Units: []string{"W"}}))
	if hours, kwh := countAndSum(history.Actual[0]); hours != 48 || math.Abs(kwh-12) > 0.005 {
		t.Errorf("the log of changes gives %d hours and %v kWh", hours, kwh)
	}
}

// quarters writes a header, and each row twice: with @ as 00:00 and then as 00:15 on one day.
func quarters(header string, rows ...string) string {
	both := joined(rows) + "\n"
	return header + "\n" + strings.ReplaceAll(both, "@", "2024-06-14T00:00Z") + strings.ReplaceAll(both, "@", "2024-06-14T00:15Z")
}

func TestAUnitAnywhereInAHeader(t *testing.T) {
	for header, kw := range map[string]float64{
		"DrawnKwh": 4, "DrawnkWh": 4, "kWh drawn": 4, "DRAWNKWH": 4, "kwhdrawn": 4, "bulkwholesale": 1, "SumWhOut": 0.004, "IMP_KWH_T1": 4, "Energy Wh (L1)": 0.004, "Drawn (net megawatt-hours)": 4000,
		"p_mw_mean": 1000, "PeakWhOut": 0.004, "hall2 kWh net": 4, "kWh drawn [W]": 0.001,
		"Roof 5 MW north": 1, "GW_east": 1, "WH hall": 1, "W wing": 1, "MW2 hall": 1, "Yield kWh/kWp net": 1, "kWh or MWh x": 1, "Whitehall": 1,
	} {
		t.Run(header, func(t *testing.T) { wantSums(t, read(t, quarters("time,"+header, "@,1"), nil, options{}), 2*kw) })
	}
	table := read(t, quarters("time,DrawnKwh", "@,1"), nil, options{})
	wantSums(t, read(t, written(table.WriteCSV), nil, options{}), 8)
	wantSums(t, read(t, quarters("time,name,value", "@,DrawnKwh,1"), nil, options{}), 8)

	f := hourly()
	f.Loads[0].Name = "mw_hall"
	wantSums(t, read(t, quarters("time,mw_hall", "@,1"), f, options{}), 2)
}

func TestAnAssumedUnitWarnsWhereItMatters(t *testing.T) {
	mapped := options{Columns: map[string]string{"shop": "Usage"}}
	wantParts(t, joined(read(t, quarters("time,Usage", "@,1"), hourly(), mapped).Warnings()), `"Usage"`, "4 times", "--unit kWh")
	for _, table := range []*series.Table{
		read(t, quarters("time,Usage", "@,1"), nil, options{Units: []string{"kW"}}),
		read(t, strings.Replace(clean, "shop", "Usage", 1), hourly(), mapped),
		read(t, quarters("time,shop", "@,1"), hourly(), options{}),
	} {
		if table.Warnings() != nil {
			t.Errorf("needless: %v", table.Warnings())
		}
	}
}

func TestARegisterNamedForItsTariffIsNoPrice(t *testing.T) {
	for header, want := range map[string]string{"Night tariff": "Night tariff", "Tariff 2": "Tariff 2", "Tariff [kWh]": "Tariff", "Agile tariff": "price"} {
		if got := read(t, quarters("time,"+header, "@,1"), nil, options{}).Names()[0]; got != want {
			t.Errorf("%s was read as %s", header, got)
		}
	}
}

func TestLabelsTypesAndBlocks(t *testing.T) {
	for name, c := range map[string]struct {
		text, names string
		sums        []float64
	}{
		"a code":                   {quarters("Point,time,use", "3-0042,@,1"), "use", []float64{2}},
		"a step's length":          {quarters("time,use,Resolution", "@,1,15min"), "use", []float64{2}},
		"a long number":            {quarters("time,Connection,use", "@,310000000000000042,1"), "use", []float64{2}},
		"a row in another case":    {strings.Replace(quarters("time,name,value,unit", "@,use,1,kWh"), "use,1,kWh", "use,1,KWH", 1), "use", []float64{8}},
		"a type":                   {quarters("time,use,Way", "@,3,in", "@,1,out"), "in|out", []float64{6, 2}},
		"a type under a label":     {quarters("time,meter,use,Way", "@,m1,3,in", "@,m1,1,out"), "in|out", []float64{6, 2}},
		"meters and types":         {quarters("time,meter,use,Way", "@,a,3,in", "@,a,1,out", "@,b,4,in", "@,b,2,out"), "a in|a out|b in|b out", []float64{6, 2, 8, 4}},
		"a type of two values":     {quarters("time,p,q,Way", "@,3,4,in", "@,1,2,out"), "in.p|in.q|out.p|out.q", []float64{6, 8, 2, 4}},
		"bands that take turns":    {quarters("time,use,Way", "@,3,In Night", "@,1,Out Night") + "2024-06-14T00:30Z,3,In Day\n", "In|Out", []float64{9, 2}},
		"bands side by side":       {quarters("time,use,Way", "@,3,In Day", "@,1,Out Day", "@,0,In Night"), "In Day|Out Day|In Night", []float64{6, 2, 0}},
		"text that parts no row":   {strings.Replace(quarters("time,use,Way", "@,3,in"), ",in", ",out", 1), "use", []float64{6}},
		"blocks":                   {quarters("time,in [kWh]", "@,1") + "\nSecond part\n" + quarters("time,out [W]", "@,500"), "in|out", []float64{8, 1}},
		"blocks that come again":   {"time,a,b\n2024-06-14T00:00Z,1,10\ntime,b,a\n2024-06-14T01:00Z,20,2\ntime,a,b\n2024-06-14T02:00Z,3,30\n", "a|b", []float64{6, 60}},
		"a remark among rows":      {"time,a\n2024-06-14T00:00Z,1\nTime range,June\n2024-06-14T01:00Z,2\n", "a", []float64{3}},
		"a unit under one of many": {quarters("Point,Town,time,use\n,,,kWh", "p,s,@,1"), "use", []float64{8}},
		"names far above":          {quarters(",Box,Box\n,east,west\n,Gauge,Gauge\nlocal time,[W],[kW]", "@,500,2"), "east|west", []float64{1, 4}},
		"names in two rows":        {quarters(",A,,B,\ntime,load,pv,load,pv", "@,1,2,3,4"), "A load|A pv|B load|B pv", []float64{2, 4, 6, 8}},
		"a meter's number first": {
			workbook(nil, [][]any{{"Medidor", "Dia", "Hora", "use [kW]"}, {160000004200, "2024-06-14", "00:00", 1}, {160000004200, "2024-06-14", "00:15", 2}}),
			"use", []float64{3},
		},
		"dates in the title": {
			workbook(nil, [][]any{{"Site", "North"}, {"From", "2024-06-14"}, {"Until", "2024-06-15"}, {"No", "Date", "use"}, {7, "2024-06-14 00:00", 1}, {7, "2024-06-14 01:00", 2}}),
			"use", []float64{3},
		},
	} {
		t.Run(name, func(t *testing.T) {
			table := read(t, c.text, nil, options{Timezone: "UTC"})
			if got := strings.Join(table.Names(), "|"); got != c.names {
				t.Errorf("the series are %s", got)
			}
			wantSums(t, table, c.sums...)
		})
	}
	_, err := series.Read("in", []byte(quarters("time,use", "@,1 kWh")), nil, options{})
	wantRefusal(t, err, `"1 kWh" is not a number`)
}

func TestTypesAcrossTheRepeatedHour(t *testing.T) {
	text := "time,use,Way\n"
	for _, hour := range []string{"01", "02", "02", "03"} {
		text += "2023-10-29 " + hour + ":00,3,in\n2023-10-29 " + hour + ":00,1,out\n"
	}
	wantSums(t, read(t, text, nil, options{Timezone: "Europe/Berlin"}), 12, 4)
}

func TestALaterBlockKeepsTheFirstsZone(t *testing.T) {
	table := read(t, "Drawn time period (UTC),shop\n2024-06-14 00:00,1\nFed time period,shop.forecast\n2024-06-14 00:00,2\n", hourly(), options{})
	wantParts(t, printed(table), "2024-06-14T00:00:00Z,shop,1,2")
}

func TestDuplicatesIsOfferedOnlyForSlips(t *testing.T) {
	for text, want := range map[string]string{
		quarters("time,use,direction", "@,3,1", "@,1,2"):                  "--column series=HEADER",
		quarters("time,use", "@,1", "@,2", "@,3", "@,4", "@,5"):           "--column time=HEADER",
		quarters("time,use,USE", "@,1,2"):                                 "a name of its own",
		quarters("time,use,status", "@,1,estimated", "@,2,revised later"): "several series",
	} {
		_, err := series.Read("in", []byte(text), nil, options{})
		if wantRefusal(t, err, want); strings.Contains(err.Error(), "--duplicates") {
			t.Errorf("%v offers to blend the rows", err)
		}
	}
	byCode := read(t, quarters("time,use,direction", "@,3,1", "@,1,2"), nil, options{Columns: map[string]string{"series": "direction"}})
	wantSums(t, byCode, 6, 2)
}

func TestNEM12(t *testing.T) {
	day := func(date, value, quality string) string {
		return "300," + date + strings.Repeat(","+value, 48) + "," + quality + ",,,20240616000000,\n"
	}
	text := "100,NEM12,202406150000,A,B\n200,N1,E1B1,1,E1,,M,kWh,30,\n" + day("20240613", "1", "A") + day("20240614", "1", "V") + "400,1,40,A,,\n400,41,48,N,,\n" +
		day("20240615", "0", "N") + "200,N1,E1B1,2,B1,,M,Wh,30,\n" + day("20240613", "250", "S14") + "900\n"
	table := read(t, text, hourly(), options{})
	wantSums(t, table, 2*88, 24)
	wantSums(t, read(t, strings.Replace(text, "100,NEM12", "sep=,\nMy usage", 1), nil, options{}), 2*88, 24)
	if drawn, _ := table.Series("N1 E1"); strings.Count(printed(table), "N1 E1") != 88 || drawn.Times[0].Format("02 15:04") != "12 14:00" {
		t.Errorf("got\n%s", printed(table))
	}
	for fault, want := range map[[2]string]string{
		{",1,A,,,", ",A,,,"}:                "line 3: the 300 record must have",
		{"kWh,30", "kWh,7"}:                 "line 2",
		{"41,48", "41,49"}:                  "line 6",
		{"200,N1,E1B1,1,E1,,M,kWh,30,", ""}: "no 200 record",
		{"900", "250,x"}:                    "not a record",
	} {
		_, err := series.Read("in", []byte(strings.Replace(text, fault[0], fault[1], 1)), nil, options{})
		wantRefusal(t, err, want)
	}
}
