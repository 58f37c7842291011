package study

import (
	"cmp"
	"errors"
	"math"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
)

const (
	shop = "name: shop\ncurrency: EUR\nstep: 1h\nloads: [{name: load}]\n"
	// A kWh that is moved from the night to the evening gains 0.2, less its losses.
	evening = `tariff: {import: [{price: 0.3, from: "16:00", to: "21:00"}, {price: 0.1}]}` + "\n"
	flat    = "tariff: {import: [{price: 0.1}], demand: [{per_kw: 10}]}\n"
	roomy   = "grid: {max_kw: 100}\n"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// usual is 10 kW, and 20 from 16:00 to 21:00.
func usual(at time.Time) float64 {
	if at.Hour() >= 16 && at.Hour() < 21 {
		return 20
	}
	return 10
}

// requestFor has bare readings from 1 May to 30 June 2025.
func requestFor(yaml string, kw func(time.Time) float64, from, to string, sizes ...Battery) Request {
	f := must(feeder.Parse("feeder.yaml", []byte(yaml)))
	load := series.Series{Name: "load"}
	for at := time.Date(2025, 5, 1, 0, 0, 0, 0, time.UTC); at.Month() < time.July; at = at.Add(time.Hour) {
		load.Times, load.Actual = append(load.Times, at), append(load.Actual, kw(at))
	}
	return Request{
		Feeder: f, History: must(must(series.NewTable("meter.csv", load)).History(f)),
		Settings: must(settings.Resolve(f.Solver, settings.Overrides{Effort: new(settings.EffortQuick)})),
		Question: Question{Batteries: sizes, From: from, To: to},
	}
}

func run(t *testing.T, request Request) *Study {
	t.Helper()
	s, err := Run(t.Context(), request)
	if err != nil {
		t.Fatal(err)
	}
	for _, size := range s.Sizes {
		if size.Saving > size.MostSaving+1e-4 && !s.Sampled() {
			t.Errorf("%s saves %g, which is above its limit of %g", size.Battery, size.Saving, size.MostSaving)
		}
		if plain := size.SelfConsumptionSaving; plain != nil && *plain > size.MostSaving+1e-4 {
			t.Errorf("self-consumption with %s saves %g, which is above the limit of %g", size.Battery, *plain, size.MostSaving)
		}
	}
	return s
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 2e-3+1e-4*math.Abs(want)) {
		t.Errorf("%s is %g, want %g", what, got, want)
	}
}

func says(t *testing.T, s *Study, wants ...string) {
	t.Helper()
	var text strings.Builder
	if err := s.WriteTable(&text); err != nil {
		t.Fatal(err)
	}
	for _, want := range wants {
		if !strings.Contains(text.String(), want) {
			t.Errorf("no %q in\n%s", want, &text)
		}
	}
}

func TestBillsAndPaybackAreAsWorkedByHand(t *testing.T) {
	request := requestFor(shop+roomy+evening, usual, "2025-05-31", "2025-06-02", Battery{10, 20}, Battery{10, 40})
	request.Price = Price{PerKWh: 100, PerKW: 50, Fixed: 1000}
	s := run(t, request)
	const daily = 19*10*0.1 + 5*20*0.3
	if len(s.Without.Months) != 2 || s.Days != 3 {
		t.Fatalf("%d days in %v", s.Days, s.Without.Months)
	}
	near(t, "June's bill", s.Without.Months[1].Bill, 2*daily)
	for _, size := range s.Sizes {
		gain := size.MaxKWh * (0.95*0.3 - 0.1/0.95)
		near(t, "May's bill", size.Months[0].Bill, daily-gain)
		near(t, "the saving", size.Saving, 3*gain)
		near(t, "the most saving", size.MostSaving, 3*gain)
		near(t, "a year's saving", size.YearlySaving, 365*gain)
		near(t, "the payback", *size.PaybackYears, (100*size.MaxKWh+1500)/(365*gain))
	}
	says(t, s, "10 kW / 40 kWh would have saved", "the soonest", "gridgap's own forecast", "a new battery", "covers 3 days")
}

func TestAFullBatteryInTheFileIsNoFreeEnergy(t *testing.T) {
	const battery = "storage: [{name: old, power_kw: 1, min_kwh: 1, max_kwh: 10, initial_kwh: 10, efficiency: 0.8}]\n"
	s := run(t, requestFor(shop+roomy+evening+battery, usual, "2025-06-02", "2025-06-02", Battery{20, 50}))
	near(t, "the saving", s.Sizes[0].Saving, 45*(0.8*0.3-0.1/0.8))
	says(t, s, `the place of "old"`, "this day cost", "80% of the energy", "90% of its capacity")
}

func TestALossIsSaidAndNeverPaysBack(t *testing.T) {
	const leaky = "tariff: {import: [{price: 0.1}]}\nstorage: [{name: old, power_kw: 5, min_kwh: 5, max_kwh: 10, loss_per_h: 0.02}]\n"
	request := requestFor(shop+roomy+leaky, usual, "2025-06-02", "2025-06-02", Battery{10, 100})
	request.Price.Fixed = 1
	s := run(t, request)
	near(t, "the saving", s.Sizes[0].Saving, -24*50*0.02*0.1/0.95)
	says(t, s, "No size that was tried", "would have lost 2.53 EUR", "never")
}

func TestForesightSeesTheWholeMonthAndAYearHasTwelveDemandCharges(t *testing.T) {
	// The peak comes in a day's first hour, so only the day before can charge for it.
	spike := func(at time.Time) float64 {
		if at.Equal(time.Date(2025, 6, 3, 0, 0, 0, 0, time.UTC)) {
			return 40
		}
		return usual(at)
	}
	s := run(t, requestFor(shop+roomy+flat, spike, "2025-06-02", "2025-06-03", Battery{15, 20}))
	near(t, "the demand charge", s.Without.Months[0].DemandCharge, 400)
	near(t, "the most saving", s.Sizes[0].MostSaving, 150-15*0.1*(1/0.95/0.95-1))
	if s.Sizes[0].Saving > 1 {
		t.Errorf("live operation saved %g on a peak that it could not know of", s.Sizes[0].Saving)
	}

	s = run(t, requestFor(shop+roomy+flat, usual, "2025-06-02", "2025-06-03", Battery{2, 100}))
	losses := 5 * 2 * 0.1 * (1/0.95/0.95 - 1)
	near(t, "the saving", s.Sizes[0].Saving, 20-2*losses)
	near(t, "a year's saving", s.Sizes[0].YearlySaving, 12*20-365*losses)
	says(t, s, "parts of billing months")
}

func TestDaysShortOfSupplyAreCountedAndNotLeftOut(t *testing.T) {
	s := run(t, requestFor(shop+"grid: {max_kw: 18}\n"+evening, usual, "2025-06-02", "2025-06-03", Battery{1, 1}, Battery{10, 40}))
	small, large := s.Sizes[0], s.Sizes[1]
	if s.Days != 2 || s.Without.UnservedDays != 2 || small.UnservedDays != 2 || large.UnservedDays != 0 {
		t.Errorf("of %d days, %d, %d and %d were short", s.Days, s.Without.UnservedDays, small.UnservedDays, large.UnservedDays)
	}
	near(t, "the load shed", s.Without.UnservedKWh, 2*5*2)
	says(t, s, "is not on a supplier's bill", "with 1 kW / 1 kWh there was no schedule on 2 days")
}

func TestADayWithNoScheduleThatCannotBeBilledIsLeftOutForAll(t *testing.T) {
	const tight = "grid: {max_kw: 18}\ngenerators: [{name: unit, max_kw: 1, cost_per_kwh: 1}]\n"
	quietWeekends := func(at time.Time) float64 {
		if at.Weekday() == time.Saturday || at.Weekday() == time.Sunday {
			return 10
		}
		return usual(at)
	}
	s := run(t, requestFor(shop+tight+evening, quietWeekends, "2025-06-15", "2025-06-16", Battery{10, 40}))
	says(t, s, "1 day billed", "leave out 1 day with no schedule", "Skipped 2025-06-16: with no battery")
}

func TestMonthsBeginOnTheBillingDay(t *testing.T) {
	day := func(month time.Month, day int) time.Time { return time.Date(2025, month, day, 0, 0, 0, 0, time.UTC) }
	got := monthsOf(feeder.Tariff{BillingDay: 30}, day(2, 27), day(3, 1))
	want := []billingMonth{{"2025-01", "2025-01-30", 29, []string{"2025-02-27"}}, {"2025-02", "2025-02-28", 30, []string{"2025-02-28", "2025-03-01"}}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestADayWithAGapIsNamedAndInNoBill(t *testing.T) {
	gap := func(at time.Time) float64 {
		if at.Month() == time.June && at.Day() == 3 && at.Hour() == 9 {
			return math.NaN()
		}
		return usual(at)
	}
	s := run(t, requestFor(shop+roomy+evening, gap, "2025-06-02", "2025-06-04", Battery{10, 20}))
	near(t, "the bill", s.Without.Bill, 2*49)
	near(t, "a year's saving", s.Sizes[0].YearlySaving, s.Sizes[0].Saving*365/2)
	says(t, s, "2 days billed, 1 skipped", "Skipped 2025-06-03: ")
}

func TestASampleIsScaledUpAndGivesItsError(t *testing.T) {
	// The battery can serve all of an evening's load, which is 1 kW for each day of the month.
	growing := func(at time.Time) float64 { return usual(at) / 20 * float64(at.Day()) }
	request := requestFor(shop+roomy+evening, growing, "2025-05-20", "2025-05-28", Battery{40, 200})
	request.Every = 3
	s := run(t, request)
	near(t, "the bill", s.Without.Bill, 9*24*49.0/20)
	const perKW = 5 * (0.3 - 0.1/0.95/0.95)
	near(t, "the most saving", s.Sizes[0].MostSaving, 9*24*perKW)
	near(t, "the bill with the battery", s.Sizes[0].Bill, s.Without.Bill-s.Sizes[0].Saving)
	if whole := 9 * 24 * perKW; s.Sizes[0].SavingError <= 0 || math.Abs(s.Sizes[0].Saving-whole) > s.Sizes[0].SavingError {
		t.Errorf("the saving is %g ± %g, and all the days' about %g", s.Sizes[0].Saving, s.Sizes[0].SavingError, whole)
	}
	says(t, s, "3 of the 9 days were run", " ± ", "9 days cost 529.20 EUR", "would have saved an estimated", "at most", "est. ")

	sample := monthRun{run: make([]pastDay, 3), passed: make([]string, 6), outcomes: [][]outcome{{{Cost: 1}, {}}, {{Cost: 3}, {}}, {{Cost: 5}, {}}}}
	near(t, "the error", samplingError(1, []monthRun{sample}), 4.302653*9*2/math.Sqrt(3)*math.Sqrt(1-3.0/9))
}

func TestAnEstimateIsNeverCalledALimitOrAFault(t *testing.T) {
	request := requestFor(shop+roomy+evening+"generators: [{name: unit, max_kw: 1, cost_per_kwh: 1}]", usual, "2025-06-02", "2025-06-04", Battery{10, 20})
	request.Every = 2
	s := run(t, request)
	says(t, s, "3 days cost an estimated 147.00 EUR", "est. 147.00", `"Foresight" is an estimate`)
	if strings.Contains(s.sizeRows(), "at most") || s.Sizes[0].SelfConsumptionSaving != nil {
		t.Errorf("got\n%s", s.sizeRows())
	}

	idleOnTheThird := func(at time.Time) float64 {
		if at.Month() == time.June && at.Day() == 3 {
			return 1
		}
		return usual(at)
	}
	request = requestFor(shop+roomy+evening, idleOnTheThird, "2025-06-02", "2025-06-04", Battery{10, 20})
	request.Every = 2
	says(t, run(t, request), "the days that were run flatter it")
}

func TestSelfConsumptionIsBilledAndSaidWhenItWins(t *testing.T) {
	// Each noon has 40 kWh to spare, and the only load comes before dawn.
	sunny := func(at time.Time) float64 { return map[int]float64{3: 10, 12: -40}[at.Hour()] }
	const home = "name: home\nstep: 1h\nloads: [{name: load, exports: true}]\n" + roomy + "tariff: {import: [{price: 0.3}], export: [{price: 0.05}]}\n"
	for battery, want := range map[string]float64{
		"":                          10*0.3 - (20+10/0.8)/0.8*0.05,
		", cycle_cost_per_kwh: 0.1": 10*0.2 - (20+10/0.8)/0.8*0.05,
		", max_cycles: 0.25":        4*0.3 - (20+5)/0.8*0.05,
		", min_kwh: 7.5":            4*0.3 - (5+5)/0.8*0.05,
	} {
		yaml := home + "storage: [{name: b, power_kw: 1, max_kwh: 10, initial_kwh: 10, efficiency: 0.8" + battery + "}]"
		s := run(t, requestFor(yaml, sunny, "2025-06-02", "2025-06-03", Battery{40, 20}))
		near(t, "self-consumption's saving"+battery, *s.Sizes[0].SelfConsumptionSaving, want)
		if battery == "" {
			says(t, s, "self-consumption would have saved more than gridgap's plans: 0.97 against", "try --look-ahead 24h")
		}
	}
	s := run(t, requestFor(shop+roomy+evening, usual, "2025-06-02", "2025-06-02", Battery{10, 20}))
	if advice := strings.Join(s.Advice, "\n"); strings.Contains(advice, "self-consumption") || !strings.Contains(s.sizeRows(), "self-consumption") {
		t.Errorf("where the plans win, it gives\n%s\n%s", advice, s.sizeRows())
	}
}

func TestOnlyLongWorkWithNoDemandChargeIsSampled(t *testing.T) {
	quarterly := strings.Replace(shop, "1h", "15m", 1) + roomy
	for _, c := range []struct {
		yaml              string
		sizes, days, want int
	}{{quarterly + evening, 4, 365, 3}, {quarterly + evening, 1, 365, 1}, {quarterly + evening, 4, 60, 1}, {quarterly + flat, 4, 365, 1}, {shop + roomy + evening, 4, 365, 1}} {
		if got := must(everyFor(must(feeder.Parse("f", []byte(c.yaml))), Question{Batteries: make([]Battery, c.sizes)}, c.days)); got != c.want {
			t.Errorf("%+v: one day in %d", c, got)
		}
	}
}

func TestTheLimitHoldsUnderOtherTerms(t *testing.T) {
	uneven := func(at time.Time) float64 { return usual(at) + 12*math.Sin(float64(at.Unix()/3600%1009)*0.7) - 3 }
	const net = "name: shop\nstep: 1h\nloads: [{name: load, exports: true}]\n"
	for name, yaml := range map[string]string{
		"export pays more": net + roomy + `tariff: {import: [{price: 0.3, from: "16:00", to: "21:00"}, {price: 0.1}], export: [{price: 0.15}]}`,
		"a negative price": net + roomy + `tariff: {import: [{price: -0.1, from: "02:00", to: "06:00"}, {price: 0.2}], export: [{price: -0.1}]}`,
		"a generator":      net + roomy + evening + "generators: [{name: unit, min_kw: 2, max_kw: 5, cost_per_kwh: 0.2, start_cost: 0.1}]",
		"imbalance":        net + "grid: {max_kw: 100, settlement: imbalance, recourse_import_premium: 0.3}\n" + evening,
	} {
		t.Run(name, func(t *testing.T) {
			s := run(t, requestFor(yaml, uneven, "2025-06-02", "2025-06-02", Battery{5, 20}))
			if size := s.Sizes[0]; size.Saving <= 0 || len(size.Unplanned) > 0 {
				t.Errorf("it saves %g of %g, with no schedule on %v", size.Saving, size.MostSaving, size.Unplanned)
			}
		})
	}
}

func TestEnergyThatIsMissingAtTheMonthsEndIsBilled(t *testing.T) {
	r := must(newRunner(requestFor(shop+roomy+evening+"storage: [{name: b, power_kw: 1, max_kwh: 10, final_kwh: 5, efficiency: 0.5}]", usual, "", "", Battery{10, 20})))
	for left, want := range map[float64]float64{4: 6 * 0.3 / 0.5, 15: 0} {
		month := monthRun{run: []pastDay{{steps: []step{{importPrice: 0.3}, {importPrice: 0.1}}}}, leastBills: []float64{0},
			outcomes: [][]outcome{{{}, {End: feeder.State{StorageKWh: map[string]float64{"b": left}}}}}}
		near(t, "the bill", r.billsOf(1, []monthRun{month}).Bill, want)
	}
	if r.From != "2025-05-15" || r.To != "2025-06-30" {
		t.Errorf("by default it runs from %s to %s", r.From, r.To)
	}
}

// shortJournal takes so many records, and then fails.
type shortJournal struct {
	sync.Mutex
	records map[string][]byte
	room    int
}

func (j *shortJournal) Read(name string) []byte {
	j.Lock()
	defer j.Unlock()
	return j.records[name]
}

func (j *shortJournal) Write(name string, record []byte) error {
	j.Lock()
	defer j.Unlock()
	if j.room--; j.room < 0 {
		return errors.New("full")
	}
	j.records[name] = record
	return nil
}

func TestAStudyThatResumesEndsAsOneThatNeverStopped(t *testing.T) {
	request := requestFor(shop+roomy+flat, usual, "2025-06-02", "2025-06-03", Battery{5, 20})
	whole := run(t, request)
	journal := &shortJournal{records: map[string][]byte{}, room: 1}
	request.Journal = journal
	if _, err := Run(t.Context(), request); err == nil {
		t.Fatal("a record was lost in silence")
	}
	journal.room = 2 // The second day, and the month's limit.
	if resumed := run(t, request); !reflect.DeepEqual(resumed, whole) {
		t.Errorf("got %+v\nwant %+v", resumed, whole)
	}
}

func TestBadRequestsAreRefusedByName(t *testing.T) {
	const two = "storage: [{name: a, power_kw: 1, max_kwh: 1}, {name: b, power_kw: 1, max_kwh: 1}]\n"
	for want, c := range map[string]struct {
		yaml   string
		change func(*Request)
	}{
		"given twice":              {"", func(r *Request) { r.Batteries = append(r.Batteries, r.Batteries...) }},
		"several batteries (a, b)": {flat + two, func(*Request) {}},
		"batteries are: a, b":      {flat + two, func(r *Request) { r.Replace = "c" }},
		"attic":                    {"", func(r *Request) { r.Bus = "attic" }},
		"with a demand charge":     {"", func(r *Request) { r.Every = 2 }},
		"from 1 to 6":              {"", func(r *Request) { r.Every = 7 }},
		"from 0 up, not NaN":       {"", func(r *Request) { r.Price.PerKW = math.NaN() }},
		"does not hold":            {"", func(r *Request) { r.To = "2025-07-01" }},
		"is before --from":         {"", func(r *Request) { r.From, r.To = "2025-06-02", "2025-06-01" }},
		"only teach the forecast":  {"", func(r *Request) { r.To = "2025-05-10" }},
		"must be a date":           {"", func(r *Request) { r.From = "June" }},
		"could be run":             {"\n", func(*Request) {}},
	} {
		request := requestFor(shop+roomy+cmp.Or(c.yaml, flat), usual, "", "", Battery{1, 2})
		c.change(&request)
		if _, err := Run(t.Context(), request); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
