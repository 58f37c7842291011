package importer_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/feeder/importer"
)

// bySeason spells a schedule whose days are strings of 24 periods. Summer is June to September.
func bySeason(winter, summer string) string {
	months := slices.Repeat([]string{winter}, 12)
	copy(months[5:9], slices.Repeat([]string{summer}, 4))
	for i, day := range months {
		months[i] = "[" + strings.Join(strings.Split(day, ""), ",") + "]"
	}
	return "[" + strings.Join(months, ",") + "]"
}

// business is a made-up rate. On summer weekdays its peak is 16:00 to 21:00, with a shoulder of two hours on each side.
func business() string {
	const offPeak, summerWeekday = "000000000000000000000000", "000000000000001122222110"
	weekdays, weekends := bySeason(offPeak, summerWeekday), bySeason(offPeak, offPeak)
	return fmt.Sprintf(`{"label": "abc", "utility": "Valley Power", "name": "B-2", "startdate": 1735718400,
		"energyratestructure": [[{"rate": 0.10, "adj": 0.02, "sell": 0.04}], [{"rate": "0.2"}], [{"rate": 0.3, "max": 5000}, {"rate": 0.25}]],
		"energyweekdayschedule": %s, "energyweekendschedule": %s,
		"demandratestructure": [[{"rate": 0}], [{"rate": 4}], [{"rate": 14, "adj": 1}]], "demandweekdayschedule": %[1]s, "demandweekendschedule": %[2]s,
		"flatdemandstructure": [[{"rate": 8}], [{"rate": 10}]], "flatdemandmonths": [0,0,0,0,0,1,1,1,1,0,0,0], "demandwindow": 15,
		"fixedchargefirstmeter": 2.5, "fixedchargeunits": "$/day", "mincharge": 50, "annualmincharge": 0, "lookbackpercent": 0.6,
		"demandratchetpercentage": [0,0,0,0,0,0,0,0,0,0,0,0], "coincidentratestructure": [[{"rate": 3}]]}`, weekdays, weekends)
}

// onTariff goes through the text that a user would paste.
func onTariff(t *testing.T, rate string, options importer.TariffOptions) (*feeder.Feeder, *importer.TariffResult) {
	t.Helper()
	result, err := importer.ReadTariff("rate.json", []byte(rate), options)
	if err != nil {
		t.Fatal(err)
	}
	block, err := result.Tariff.YAML()
	if err != nil {
		t.Fatal(err)
	}
	f, err := feeder.Parse("f.yaml", append([]byte("name: shop\ntimezone: America/Denver\ngrid: {max_kw: 100}\nloads: [{name: shop}]\n"), block...))
	if err != nil || f.Warnings != nil {
		t.Fatalf("%s\ngives %v, %+v", block, err, f)
	}
	return f, result
}

func billOf(t *testing.T, f *feeder.Feeder, month time.Month, kwAt func(time.Time) float64) (bill float64) {
	t.Helper()
	var times []time.Time
	var flows []float64
	for at := time.Date(2025, month, 1, 0, 0, 0, 0, f.Location()); at.Month() == month; at = at.Add(time.Hour) {
		times, flows = append(times, at), append(flows, kwAt(at))
	}
	imports, exports, err := f.TariffPrices(times, nil)
	if err != nil {
		t.Fatal(err)
	}
	for i, kw := range flows {
		bill += imports[i]*max(kw, 0) + exports[i]*min(kw, 0)
	}
	peaks := f.PeaksAfter(nil, times, flows)
	for _, charge := range f.DemandCharges() {
		bill += charge.PerKW * peaks[charge.Name()]
	}
	return bill
}

func TestAnImportedRateGivesTheBillThatItsSheetDoes(t *testing.T) {
	// The shop draws 10 kW, but for these hours. The 1st of July is a Tuesday, and the 5th a Saturday.
	kwAt := func(at time.Time) float64 {
		if kw, found := map[string]float64{"01 14": 30, "02 22": 40, "03 17": 20, "05 17": 50, "06 12": -25}[at.Format("02 15")]; found {
			return kw
		}
		return 10
	}
	// July has 23 weekdays: 115 peak hours, 92 on the shoulders and 537 others.
	const (
		energy = 0.3*(1150+10) + 0.2*(920+20+30) + 0.12*(5370+40-10) - 0.04*25
		july   = energy + 10*50 + 4*40 + 15*20
		// March is winter, and has 743 hours as the clocks go forward.
		march = 0.12*(7430+20+30+10+40-10) - 0.04*25 + 8*50
	)
	bulk := strings.NewReplacer("energyratestructure", "energyRateStrux", "weekdayschedule", "WeekdaySched", "weekendschedule", "WeekendSched",
		`flatdemandstructure": [[{"rate": 8}], [{"rate": 10}]]`, `flatDemandStrux": [{"flatDemandTiers": [{"rate": 8}]}, {"flatDemandTiers": [{"rate": 10}]}]`)
	for form, text := range map[string]string{"one rate": business(), "the API's": `{"items": [` + business() + `]}`, "the bulk download": "[" + bulk.Replace(business()) + "]"} {
		f, _ := onTariff(t, text, importer.TariffOptions{})
		if got := [2]float64{billOf(t, f, time.July, kwAt), billOf(t, f, time.March, kwAt)}; math.Abs(got[0]-july)+math.Abs(got[1]-march) > 1e-6 {
			t.Errorf("%s: got %v, want %v and %v", form, got, july, march)
		}
	}
	f, _ := onTariff(t, business(), importer.TariffOptions{Tier: 3})
	if got, want := billOf(t, f, time.July, kwAt), july-0.05*1160; math.Abs(got-want) > 1e-6 {
		t.Errorf("in the last tier: got %v, want %v", got, want)
	}
}

func TestWhatATariffCannotHoldIsListed(t *testing.T) {
	_, result := onTariff(t, business(), importer.TariffOptions{})
	notes := strings.Join(result.Notes, "\n")
	for _, want := range []string{"0.3 up to 5000 kWh then 0.25", "2.5 $/day", "minimum charge, so a saving below it is not real: 50 $/month\n", "0.6 of the earlier peak", "system's own peak", "15 minutes"} {
		if !strings.Contains(notes, want) {
			t.Errorf("no %q in\n%s", want, notes)
		}
	}
	if result.Title != "Valley Power, B-2, from 2025-01-01" || result.Currency != "USD" {
		t.Errorf("got %q in %q", result.Title, result.Currency)
	}
	f, result := onTariff(t, `{"energyratestructure": [[{"rate": null, "adj": 0.1}]], "dgrules": "Net Metering", "fueladjustmentsmonthly": [0.01,0,0,0,0,0,0,0,0,0,0,0],
		"flatdemandstructure": [[{"rate": 0.4}]], "flatdemandunit": "kW daily"}`, importer.TariffOptions{})
	notes = strings.Join(result.Notes, "\n")
	if got := billOf(t, f, time.January, func(at time.Time) float64 { return float64(3 - 4*(at.Hour()%2)) }); math.Abs(got-0.11*744) > 1e-6 ||
		!strings.Contains(notes, "per kW daily") || !strings.Contains(notes, "has no rate") || !strings.Contains(notes, "net metering") || strings.Contains(notes, "ratchet") {
		t.Errorf("the bill is %v, with the notes\n%s", got, notes)
	}
}

func TestAnyScheduleOfPeriodsIsKeptHourByHour(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		var days [3][24]int
		for i := range days {
			for hour, period := 0, 0; hour < 24; hour++ {
				if random.IntN(7) == 0 {
					period = random.IntN(3)
				}
				days[i][hour] = period
			}
		}
		var schedules [2][12][24]int
		for i := range 24 {
			schedules[i/12][i%12] = days[random.IntN(len(days))]
		}
		weekdays, _ := json.Marshal(schedules[0])
		weekends, _ := json.Marshal(schedules[1])
		f, _ := onTariff(t, fmt.Sprintf(`{"energyratestructure": %s, "energyweekdayschedule": %s, "energyweekendschedule": %s,
			"demandratestructure": %[1]s, "demandweekdayschedule": %[2]s, "demandweekendschedule": %[3]s}`, `[[{"rate": 1}], [{"rate": 2}], [{"rate": 3}]]`, weekdays, weekends),
			importer.TariffOptions{})
		var times []time.Time
		var want []float64
		for i := range 12 * 7 * 24 {
			at := time.Date(2025, time.Month(1+i/168), 15, i%168, 0, 0, 0, f.Location())
			weekend := map[time.Weekday]int{time.Saturday: 1, time.Sunday: 1}[at.Weekday()]
			times, want = append(times, at), append(want, float64(1+schedules[weekend][at.Month()-1][at.Hour()]))
		}
		prices, _, err := f.TariffPrices(times, nil)
		perKW := make([]float64, len(times))
		for _, charge := range f.DemandCharges() {
			for i, counts := range f.InWindow(charge.Window, times) {
				if counts {
					perKW[i] += charge.PerKW
				}
			}
		}
		if err != nil || !slices.Equal(prices, want) || !slices.Equal(perKW, want) {
			t.Errorf("seed %d: %+v differs from its schedule (%v)", seed, f.Tariff, err)
		}
	}
}

func TestBadRatesAreRefused(t *testing.T) {
	two := `{"items": [` + business() + `, {"label": "def", "name": "Other"}]}`
	for text, want := range map[string]string{
		two:              "give --rate one of abc (Valley Power, B-2, from 2025-01-01), def (Other)",
		`{"items": []}`:  "holds no rate",
		`[1]`:            "must be a JSON object",
		`{"name": "A"}`:  "detail=full",
		business()[:200]: "not valid JSON",
		`{"error": {"code": "API_KEY_MISSING", "message": "No key."}}`:               "No key.",
		`{"energyratestructure": [[{"rate": "cheap"}]]}`:                             "energyratestructure must be a list of periods",
		`{"energyratestructure": [[{"rate": 1}], [{"rate": 2}]]}`:                    "energyweekdayschedule must have 12 months",
		`{"energyratestructure": [[{"rate": 1e12}]]}`:                                "out of range",
		strings.Replace(business(), "[0,0,0,0,0,1,1,1,1,", "[2,0,0,0,0,1,1,1,1,", 1): "flatdemandmonths names period 2, but the periods are 0 to 1",
		"tariff:\n  import: [{price: 1, days: sat}]":                                 "line 2: tariff.import has no row",
	} {
		if _, err := importer.ReadTariff("rate", []byte(text), importer.TariffOptions{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, result := onTariff(t, two, importer.TariffOptions{Rate: "b-2"}); !strings.Contains(result.Title, "B-2") {
		t.Errorf("picked %q", result.Title)
	}
}
