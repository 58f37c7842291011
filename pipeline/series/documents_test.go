package series_test

import (
	"archive/zip"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/series"
)

// brief prints a table as "name hh:mm=value …", a line for each series, with the times in UTC.
func brief(table *series.Table) string {
	var lines []string
	for _, name := range table.Names() {
		one, _ := table.Series(name)
		for i, at := range one.Times {
			if name += " " + at.Format("15:04"); one.Actual != nil {
				name += fmt.Sprint("=", one.Actual[i])
			}
			if one.Forecast != nil {
				name += fmt.Sprint("~", one.Forecast[i])
			}
		}
		lines = append(lines, name)
	}
	return joined(lines)
}

func wantBrief(t *testing.T, table *series.Table, lines ...string) {
	t.Helper()
	if got := brief(table); got != joined(lines) {
		t.Errorf("got\n%s\nwant\n%s", got, joined(lines))
	}
}

func marketDocument(all ...string) string {
	return `<?xml version="1.0" encoding="UTF-8"?><Publication_MarketDocument xmlns="urn:iec62325.351"><type>A44</type>` + joined(all) + `</Publication_MarketDocument>`
}

// timeSeries has one period on 14 June 2024. A point is "position:price".
func timeSeries(fields, from, to, resolution string, points ...string) string {
	text := fmt.Sprintf(`<TimeSeries>%s<currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name><Period>
<timeInterval><start>2024-06-14T%sZ</start><end>2024-06-14T%sZ</end></timeInterval><resolution>%s</resolution>`, fields, from, to, resolution)
	for _, point := range points {
		position, price, _ := strings.Cut(point, ":")
		text += fmt.Sprintf("<Point><position>%s</position><price.amount>%s</price.amount></Point>", position, price)
	}
	return text + "</Period></TimeSeries>"
}

// meterReading gives a Green Button channel two values from 10:00 UTC on. Its type comes apart, and is found by its link.
func meterReading(id, seconds int, typeFields, first, second string) (readingType, readings string) {
	const ten = 1718359200
	reading := func(start int, value string) string {
		return fmt.Sprintf("<espi:IntervalReading><espi:cost>900</espi:cost><espi:timePeriod><espi:duration>%d</espi:duration><espi:start>%d</espi:start></espi:timePeriod>"+
			"<espi:value>%s</espi:value></espi:IntervalReading>", seconds, start, value)
	}
	return fmt.Sprintf(`<entry><link rel="self" href="https://utility.example/r/ReadingType/%d"/><content><ReadingType>%s</ReadingType></content></entry>`, id, typeFields),
		fmt.Sprintf(`<entry><link rel="self" href="/r/UsagePoint/1/MeterReading/%d"/><link rel="related" href="/r/ReadingType/%[1]d"/><content><MeterReading/></content></entry>
<entry><link rel="up" href="/r/UsagePoint/1/MeterReading/%[1]d/IntervalBlock"/><content><espi:IntervalBlock>%s%s</espi:IntervalBlock></content></entry>`,
			id, reading(ten, first), reading(ten+seconds, second))
}

func greenButton() string {
	inType, in := meterReading(1, 900, "<flowDirection>1</flowDirection><powerOfTenMultiplier>-3</powerOfTenMultiplier><uom>72</uom>", "500000", "250000")
	outType, out := meterReading(2, 900, "<flowDirection>19</flowDirection><powerOfTenMultiplier>3</powerOfTenMultiplier><uom>72</uom>", "0", "1")
	varType, vars := meterReading(3, 900, "<flowDirection>1</flowDirection><uom>73</uom>", "7", "7")
	return `<feed xmlns="http://www.w3.org/2005/Atom" xmlns:espi="http://naesb.org/espi">` + outType + varType + inType + in + vars + out + "</feed>"
}

const (
	a01, a03  = "<curveType>A01</curveType>", "<curveType>A03</curveType>"
	sequence2 = "<classificationSequence_AttributeInstanceComponent.position>2</classificationSequence_AttributeInstanceComponent.position>"
)

// documents are made up, in the shapes of the services that they are named for.
var documents = map[string]struct{ text, want string }{
	"records": {`[{"time":"2024-06-14T10:00Z","shop":1.5,"roof":null},{"roof":2e-1,"time":"2024-06-14T11:00Z","shop":NaN}]`, "shop 10:00=1.5 11:00=NaN\nroof 10:00=NaN 11:00=0.2"},
	"JSON Lines": {
		"\ufeff" + `{"ts":1718359200,"name":"shop","value":1}` + "\r\n" + `{"ts":1718359200,"name":"roof","value":"2,5"}`, "shop 10:00=1\nroof 10:00=2.5",
	},
	"pandas columns": {`{"shop":{"1718359200000":1,"1718362800000":2},"roof":{"1718359200000":3,"1718362800000":4}}`, "shop 10:00=1 11:00=2\nroof 10:00=3 11:00=4"},
	"pandas rows":    {`{"time":{"0":1718359200000,"1":1718362800000},"shop":{"0":1,"1":2}}`, "shop 10:00=1 11:00=2"},
	"pandas index":   {`{"2024-06-14T10:00:00.000Z":{"shop":1},"2024-06-14T11:00:00.000Z":{"shop":2}}`, "shop 10:00=1 11:00=2"},
	"pandas split":   {`{"columns":["shop"],"index":[1718359200000,1718362800000],"data":[[1],[2]]}`, "shop 10:00=1 11:00=2"},
	"pairs":          {`{"series":[[1718359200000,1],[1718362800000,2]]}`, "value 10:00=1 11:00=2"},
	"lists by name": {
		`{"shop":[{"t":"2024-06-14T10:00Z","value":1},{"t":"2024-06-14T11:00Z","value":2}],"roof":[{"t":"2024-06-14T10:00Z","value":3},{"t":"2024-06-14T11:00Z","value":4}]}`,
		"shop 10:00=1 11:00=2\nroof 10:00=3 11:00=4",
	},
	"meters with a unit above": {
		`{"meters":[{"name":"a","unit":"W","values":[{"t":"2024-06-14T10:00Z","value":1000}]},{"name":"b","unit":"kW","values":[{"t":"2024-06-14T10:00Z","value":3}]}]}`,
		"a 10:00=1\nb 10:00=3",
	},
	"hours under a date": {
		`{"tz":"Europe/Berlin","days":[{"date":"2024-06-14","total":3,"hours":[{"time":"12:00","shop":1},{"time":"13:00","shop":2}]}]}`, "shop 10:00=1 11:00=2",
	},
	"Octopus rates": {
		`{"count":2,"next":null,"results":[{"value_exc_vat":20,"value_inc_vat":21,"valid_from":"2024-06-14T10:30:00Z","valid_to":"2024-06-14T11:30:00Z","payment_method":null},
{"value_exc_vat":10,"value_inc_vat":10.5,"valid_from":"2024-06-14T10:00:00Z","valid_to":"2024-06-14T10:30:00Z","payment_method":null}]}`,
		"value_exc_vat 10:00=0.1 10:30=0.2 11:00=0.2\nprice 10:00=0.105 10:30=0.21 11:00=0.21",
	},
	"Octopus use": {`{"results":[{"consumption":0.25,"interval_start":"2024-06-14T11:00:00+01:00","interval_end":"2024-06-14T11:30:00+01:00"}]}`, "consumption 10:00=0.5"},
	"aWATTar": {
		`{"object":"list","data":[{"start_timestamp":1718359200000,"end_timestamp":1718362800000,"marketprice":-4.5,"unit":"Eur/MWh"}],"url":"/at/v1/marketdata"}`, "price 10:00=-0.0045",
	},
	"Tibber prices": {
		`{"data":{"viewer":{"homes":[{"currentSubscription":{"priceInfo":{"current":{"total":9,"startsAt":"2024-06-14T12:00:00.000+02:00"},
"today":[{"total":0.3,"tax":0.1,"startsAt":"2024-06-14T12:00:00.000+02:00","level":"CHEAP"}],"tomorrow":[{"total":0.4,"tax":0.1,"startsAt":"2024-06-14T13:00:00.000+02:00","level":"NORMAL"}]}}}]}}}`,
		"price 10:00=0.3 11:00=0.4\ntax 10:00=0.1 11:00=0.1",
	},
	"Tibber use": {
		`{"nodes":[{"from":"2024-06-14T10:00Z","to":"2024-06-14T10:30Z","cost":0.6,"unitPrice":0.3,"unitPriceVAT":0.06,"consumption":2,"consumptionUnit":"kWh","currency":"EUR"}]}`,
		"price 10:00=0.3\nconsumption 10:00=4",
	},
	"Nord Pool": {
		`{"deliveryDateCET":"2024-06-14","deliveryAreas":["SE3"],"currency":"SEK","multiAreaEntries":[
{"deliveryStart":"2024-06-14T10:00:00Z","deliveryEnd":"2024-06-14T10:15:00Z","entryPerArea":{"SE3":21.5}},{"deliveryStart":"2024-06-14T10:15:00Z","deliveryEnd":"2024-06-14T10:30:00Z","entryPerArea":{"SE3":30}}],
"blockPriceAggregates":[{"blockName":"Peak","deliveryStart":"2024-06-14T06:00:00Z","deliveryEnd":"2024-06-14T18:00:00Z","averagePricePerArea":{"SE3":{"average":25,"min":1,"max":40}}}]}`,
		"price 10:00=0.0215 10:15=0.03",
	},
	"Energy-Charts": {`{"unix_seconds":[1718359200,1718362800],"price":[20,30],"unit":"EUR / MWh"}`, "price 10:00=0.02 11:00=0.03"},
	"Solcast":       {`{"forecasts":[{"pv_estimate":2,"period_end":"2024-06-14T10:30:00.0000000Z","period":"PT30M"},{"pv_estimate":3,"period_end":"2024-06-14T11:00:00.0000000Z","period":"PT30M"}]}`, "pv_estimate 10:00=2 10:30=3"},
	"Forecast.Solar": {
		`{"result":{"watts":{"2024-06-14 12:00:00":900,"2024-06-14 13:00:00":1100},"watt_hours_period":{"2024-06-14 12:00:00":800,"2024-06-14 13:00:00":1000},
"watt_hours_day":{"2024-06-14":1800,"2024-06-15":1700}},"message":{"info":{"timezone":"Europe/Berlin"},"ratelimit":{"period":3600}}}`,
		"pv_estimate 10:00=0.9 11:00=1.1",
	},
	"Open-Meteo": {
		`{"utc_offset_seconds":-12600,"timezone":"America/St_Johns","hourly_units":{"time":"iso8601","temperature_2m":"°C","shortwave_radiation":"W/m²","wind_speed_10m":"km/h","rain":"mm"},
"hourly":{"time":["2024-06-14T06:30","2024-06-14T07:30"],"temperature_2m":[11,12],"shortwave_radiation":[100,200],"wind_speed_10m":[5,6],"rain":[0,1]},
"daily":{"time":["2024-06-14"],"temperature_2m_max":[19]}}`,
		"temperature 10:00=11 11:00=12\nirradiance 10:00=200 11:00=NaN\nwind_speed 10:00=5 11:00=6",
	},
	"Home Assistant history": {
		`[[{"entity_id":"sensor.shop","state":"400","attributes":{"unit_of_measurement":"W","friendly_name":"Shop"},"last_changed":"2024-06-14T10:00:00+00:00","last_updated":"2024-06-14T10:00:00+00:00"},
{"state":"1000","last_changed":"2024-06-14T10:05:00+00:00"},{"state":"unavailable","last_changed":"2024-06-14T10:15:00+00:00"}],
[{"entity_id":"sensor.roof","state":"2.5","attributes":{"unit_of_measurement":"kW","friendly_name":"Roof"},"last_changed":"2024-06-14T10:00:00+00:00","last_updated":"2024-06-14T10:00:00+00:00"}]]`,
		"sensor.shop 10:00=0.8\nsensor.roof 10:00=2.5",
	},
	"Home Assistant prices": {
		`{"entity_id":"sensor.spot","state":"0.3","attributes":{"unit":"kWh","unit_of_measurement":"EUR/kWh","today":[0.3],"tomorrow":[0.4],
"raw_today":[{"start":"2024-06-14T10:00:00Z","end":"2024-06-14T11:00:00Z","value":0.3}],"raw_tomorrow":[{"start":"2024-06-14T11:00:00Z","end":"2024-06-14T12:00:00Z","value":0.4}]}}`,
		"price 10:00=0.3 11:00=0.4",
	},
	"XML records": {
		`<export><meter unit="W"><r time="2024-06-14T10:00Z"><shop>1000</shop></r><r time="2024-06-14T11:00Z"><shop>2000</shop></r></meter></export>`, "shop 10:00=1 11:00=2",
	},
	"ENTSO-E, repeats left out": {marketDocument(timeSeries(a03, "10:00", "14:00", "PT60M", "1:10", "3:30")), "price 10:00=0.01 11:00=0.01 12:00=0.03 13:00=0.03"},
	"ENTSO-E, a gap":            {marketDocument(timeSeries(a01, "10:00", "13:00", "PT60M", "3:30", "1:10")), "price 10:00=0.01 11:00=NaN 12:00=0.03"},
	"ENTSO-E, a change of step": {
		marketDocument(timeSeries(a03, "11:00", "12:00", "PT30M", "1:20", "2:30"), timeSeries(a03, "10:00", "11:00", "PT60M", "1:10")), "price 10:00=0.01 10:30=0.01 11:00=0.02 11:30=0.03",
	},
	"ENTSO-E, two auctions": {
		marketDocument(timeSeries(a03+sequence2, "10:00", "11:00", "PT30M", "1:99"), timeSeries(a03, "10:00", "11:00", "PT30M", "1:10")),
		"price sequence 2 10:00=0.099 10:30=0.099\nprice 10:00=0.01 10:30=0.01",
	},
	"ENTSO-E, two resolutions": {
		marketDocument(timeSeries(a03, "10:00", "11:00", "PT30M", "1:99"), timeSeries(a03, "10:00", "11:00", "PT60M", "1:10")), "price 10:00=0.01\nprice #2 10:00=0.099 10:30=0.099",
	},
	"Green Button": {greenButton(), "delivered 10:00=2 10:15=1\nreceived 10:00=0 10:15=4"},
}

func TestJSONAndXML(t *testing.T) {
	for name, c := range documents {
		t.Run(name, func(t *testing.T) {
			for _, o := range []options{{}, {Decimal: "comma"}} { // A flag for the CSV beside it must not spoil its numbers.
				wantBrief(t, read(t, c.text, nil, o), c.want)
			}
		})
	}
}

func TestAFieldOrAListCanBePicked(t *testing.T) {
	wantParts(t, brief(read(t, documents["Octopus rates"].text, nil, options{Columns: map[string]string{"export_price": "value_inc_vat"}})), "export_price 10:00=0.105")
	wantParts(t, brief(read(t, documents["Nord Pool"].text, nil, options{Columns: map[string]string{"spot": "SE3"}})), "spot 10:00=0.0215")
	wantBrief(t, read(t, documents["lists by name"].text, nil, options{Sheet: "roof"}), "value 10:00=3 11:00=4")
	wantBrief(t, read(t, greenButton(), nil, options{Columns: map[string]string{"net": "delivered - received"}}), "net 10:00=2 10:15=-3")
	wantBrief(t, read(t, documents["Forecast.Solar"].text, nil, columns("roof=watts")), "roof 10:00=0.9 11:00=1.1")
	const amber = `{"perKwh":%d,"spotPerKwh":6,"nemTime":"2024-06-14T20:30:00+10:00","startTime":"2024-06-14T10:00:01Z","endTime":"2024-06-14T10:30:00Z","channelType":%q}`
	wantParts(t, brief(read(t, fmt.Sprintf("["+amber+","+amber+"]", 20, "general", -4, "feedIn"), nil, columns("import_price=general", "export_price=-feedIn"))),
		"import_price 10:00=0.2\n", "export_price 10:00=0.04")
	wantParts(t, joined(read(t, greenButton(), nil, options{}).Notes()), "no power, energy or price", "varh")
	wantParts(t, joined(read(t, documents["Nord Pool"].text, nil, options{}).Notes()), "blockPriceAggregates", "--sheet")
}

func TestBadDocumentsAreRefusedByCause(t *testing.T) {
	for text, want := range map[string]string{
		`{"error":"quota used up"}`:                                                          "quota used up",
		`[{"time":"2024-06-14T10:00Z","shop":1`:                                              "cut short",
		"[\n" + `{"time":"2024-06-14T10:00Z",shop}]`:                                         "line 2 is not valid JSON",
		`[{"time":"2024-06-14T10:00Z","shop":1},{"time":"2024-06-14T11:00Z","shop":"much"}]`: `record 2, column "shop"`,
		"// saved\n{}":                                                    "line 1 is not valid JSON",
		strings.Repeat("[", 100):                                          "levels of nesting",
		"<!DOCTYPE html><html><body>Log in</body>":                        "web page",
		"<?xml version=\"1.0\"?>\n<a><b></a>":                             "line 2",
		strings.ReplaceAll(greenButton(), "uom", "x"):                     "no ReadingType with a uom",
		marketDocument(timeSeries(a03, "10:00", "11:00", "PT60M", "2:1")): `position "2"`,
		marketDocument(timeSeries(a03, "10:00", "11:00", "P1Y", "1:1")):   "resolution",
		strings.Replace(marketDocument(timeSeries(a03, "10:00", "11:00", "PT1S", "1:1")), "2024", "1924", 1):              "beyond the limit",
		"<Acknowledgement_MarketDocument><Reason><text>No matching data</text></Reason></Acknowledgement_MarketDocument>": "No matching data",
	} {
		_, err := series.Read("in", []byte(text), hourly(), options{})
		wantRefusal(t, err, want)
	}
}

func TestJumbledDocumentsNeverPanic(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, name := range slices.Sorted(maps.Keys(documents)) {
		// Whole words are swapped, so that most are still JSON or XML.
		words := strings.FieldsFunc(documents[name].text, func(r rune) bool { return strings.ContainsRune(`"<>,[]{}`, r) })
		words = append(words, "", "[]", "{}", ":[[]]", ":[{}]", ":null", "0")
		for range 25 {
			readAndUse(t, []byte(strings.Replace(documents[name].text, words[random.IntN(len(words))], words[random.IntN(len(words))], 1+random.IntN(2))))
		}
	}
}

// zipped takes names and contents by turns.
func zipped(members ...string) string {
	return written(func(w io.Writer) error {
		out := zip.NewWriter(w)
		for member := range slices.Chunk(members, 2) {
			must(io.WriteString(must(out.Create(member[0])), member[1]))
		}
		return out.Close()
	})
}

func TestAZipFileIsAFolder(t *testing.T) {
	const ten, eleven = "time,Spot [EUR/MWh]\n2024-06-14T10:00Z,10\n", "time,Spot [EUR/MWh]\n2024-06-14T11:00Z,20\n"
	wantBrief(t, read(t, zipped("export.txt", greenButton(), "__MACOSX/._export.txt", "\x00\x05"), nil, options{}), documents["Green Button"].want)
	table := read(t, zipped("b/2.csv.gz", gzipped(eleven), "a/", "", "a/1.csv", ten, "terms.pdf", "%PDF\x00\x01\n", "series=shop/x.json", documents["pairs"].text), nil, options{})
	wantBrief(t, table, "price 10:00=0.01 11:00=0.02", "shop 10:00=1 11:00=2")
	wantParts(t, joined(table.Warnings()), "left out terms.pdf")
	for _, sample := range binarySamples() {
		if got, want := printed(read(t, zipped("a", sample), hourly(), options{})), printed(read(t, sample, hourly(), options{})); got != want {
			t.Errorf("zipped, it gives\n%s\nand not\n%s", got, want)
		}
	}
	damaged := []byte(zipped("a.csv", ten))
	damaged[45]++
	for text, want := range map[string]string{
		zipped("a.csv", ten, "b.csv", "no table\nat all"): "b.csv: ",
		zipped("a.zip", zipped("a.csv", ten)):             "within a zip file",
		zipped():                                          "empty",
		string(damaged):                                   "damaged zip",
	} {
		_, err := series.Read("in", []byte(text), nil, options{})
		wantRefusal(t, err, want)
	}
}

func TestAFolderTakesDocumentsAndPassesOverOtherJSON(t *testing.T) {
	table := must(series.ReadFile(folder(t, map[string]string{"a.json": documents["aWATTar"].text, "b.zip": zipped("b.xml", documents["XML records"].text), "manifest.json": `{"files":2}`}), nil, options{}))
	wantBrief(t, table, documents["aWATTar"].want, documents["XML records"].want)
	wantParts(t, joined(table.Warnings()), "left out manifest.json")
}
