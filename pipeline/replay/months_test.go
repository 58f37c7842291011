package replay_test

import (
	"reflect"
	"strings"
	"testing"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/replay"
	"gridgap/pipeline/schedule"
)

func TestAMonthRunsFromTheBillingDay(t *testing.T) {
	const rule, evening = evaluate.CLIGDTRule, "16:00-21:00"
	var days []replay.Day
	for day, kw := range map[string]float64{"2024-04-30": 7, "2024-05-14": 9, "2024-05-15": 4} {
		ledger := &evaluate.Ledger{Methods: map[string]evaluate.Flows{rule: {PeakKW: 10, WindowPeakKW: feeder.Peaks{evening: kw}}}}
		settled, err := replay.Settle(&schedule.Schedule{Day: day}, &evaluate.Evaluation{
			Day: day, Days: []string{day}, Ledger: ledger, Methods: map[string]evaluate.Method{evaluate.CLIGDT: {}, rule: {TotalMean: 100}},
		})
		if err != nil {
			t.Fatal(err)
		}
		days = append(days, settled)
	}
	f := north()
	f.Tariff.BillingDay = 15
	var got [][]any
	for _, m := range replay.New(f, days).Summary.Months {
		got = append(got, []any{m.Month, m.Title(), m.Bill[rule], m.WindowPeakKW[rule][evening]})
	}
	if want := [][]any{{"2024-04", "from 2024-04-15, 2 days", 200.0, 9.0}, {"2024-05", "from 2024-05-15, 1 day", 100.0, 4.0}}; !reflect.DeepEqual(got, want) {
		t.Errorf("the months are %v, want %v", got, want)
	}
}

func TestMonthsAndLoadShed(t *testing.T) {
	const rule = evaluate.CLIGDTRule
	days := []replay.Day{settled(t, 30, 0.5, map[string]float64{evaluate.CLIGDT: 100}), replay.Skip("2024-04-28", "no forecast")}
	for _, c := range []struct {
		day                                   string
		cost, demand, peakKW, shedKWh, inside float64
	}{
		{"2024-04-29", 120, 100, 10, 0, 1}, {"2024-04-30", 70, 50, 15, 4, 1}, {"2024-05-01", 95, 80, 8, 2.5, 0},
	} {
		flows := evaluate.Flows{DemandCharge: c.demand, PeakKW: c.peakKW, EndState: feeder.State{StorageKWh: map[string]float64{"a": 1, "b": c.peakKW}}}
		day, err := replay.Settle(&schedule.Schedule{Day: c.day}, &evaluate.Evaluation{
			Day: c.day, Days: []string{c.day}, Inside: c.inside, Ledger: &evaluate.Ledger{Methods: map[string]evaluate.Flows{rule: flows}},
			Methods: map[string]evaluate.Method{evaluate.CLIGDT: {}, rule: {TotalMean: c.cost, UnservedKWh: c.shedKWh}},
		})
		if err != nil {
			t.Fatal(err)
		}
		days = append(days, day)
	}
	r := replay.New(north(), days)
	var got [][]any
	for _, m := range r.Summary.Months {
		got = append(got, []any{m.Month, m.Days, m.Bill[rule], m.DemandCharge[rule], m.PeakKW[rule]})
	}
	if want := [][]any{{"2024-04", 2, 190.0, 150.0, 15.0}, {"2024-05", 1, 95.0, 80.0, 8.0}}; !reflect.DeepEqual(got, want) {
		t.Errorf("the months are %v, want %v", got, want)
	}
	if m := r.Summary.Methods[rule]; m.UnservedDays != 2 || m.UnservedKWh != 6.5 || m.EndKWh != 9 {
		t.Errorf("the rule has %+v", m)
	}
	var text strings.Builder
	if err := r.WriteTable(&text); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"2024-04, 2 days", "2 (6.5)", "The rule shed 6.5 kWh of load, on 2 of 3 days, 1 of them inside the set.", "No bill is given for 2024-03."} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("no %q in\n%s", want, &text)
		}
	}
}
