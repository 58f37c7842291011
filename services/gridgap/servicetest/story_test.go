package servicetest

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/live"
	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
)

// table saves some steps of the first day, with its loads and PV scaled.
func (in inputs) table(t *testing.T, name string, from, to int, scale float64) string {
	event, times := in.Forecast(flowtest.Day(0), scale), flowtest.Must(series.DayTimes(in.Feeder, flowtest.Day(0)))(t)
	text := "time,series,value\n"
	for name, values := range event.Series {
		for step := from; step < to; step++ {
			text += fmt.Sprintf("%s,%s,%v\n", times[step].Format(time.RFC3339), name, values[step])
		}
	}
	return in.save(t, name, text)
}

func (in inputs) save(t *testing.T, name, text string) string {
	return flowtest.Save(t, in.dir, files.File{Name: name, Data: []byte(text)})
}

func checkDayWithNoonForecast(t *testing.T) {
	t.Parallel()
	site := flowtest.NewSite(t)
	site.Feeder.Grid.Settlement, site.Feeder.Grid.DemandChargePerKW = feeder.Imbalance, 0.1
	site.Feeder.Grid.PeakSoFarKW = 1 // Otherwise the history sets a peak that the day does not reach.
	s, in, battery := serveEmbedded(t), saveInputs(t, site), site.Feeder.Storage[0]
	u := connect(t, s.NATS, site)
	submit := func(args ...string) string {
		return gridgap(t, append([]string{"submit", "--nats", s.NATS, "--name", "north", "--wait"}, args...)...).exits(0)
	}
	latest := func(day int) (string, schemas.Schedule) {
		lines := strings.Split(strings.TrimSpace(gridgap(t, "schedules", "--nats", s.NATS, "--day", flowtest.Day(day), "--json").exits(0)), "\n")
		return in.save(t, "schedule.json", lines[len(lines)-1]), decode[schemas.Schedule](t, lines[len(lines)-1])
	}

	submit("--feeder", in.feeder, "--history", in.history, "--forecast", in.table(t, "ahead.csv", 0, 24, 1))
	_, ahead := latest(0)
	sent := u.measure("north", 0, 12)
	morning := u.wantAnswered("north", sent).Setpoints[sent[11]]

	state := in.save(t, "now.json", fmt.Sprintf(`{"storage_kwh": {%q: %v}}`, battery.Name, battery.MaxKWh+0.5))
	summary := submit("--forecast", in.table(t, "noon.csv", 12, 24, 1.02), "--state", state)
	path, revision := latest(0)
	if !strings.Contains(summary, fmt.Sprintf("from 12:00, with %.2f spent", morning.CostSoFar)) || !strings.Contains(summary, "just past its limit") {
		t.Errorf("after a morning that cost %.2f, it says\n%s", morning.CostSoFar, summary)
	}
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-3 }
	if revision.Replan.State.StorageKWh[battery.Name] != battery.MaxKWh || !slices.EqualFunc(revision.Grid.ImportKW, ahead.Grid.ImportKW, near) {
		t.Errorf("it resumes from %+v and buys %v, where %v was bought", revision.Replan.State, revision.Grid.ImportKW, ahead.Grid.ImportKW)
	}
	if verdict := gridgap(t, "verify", path, "--feeder", in.feeder).exits(0); !strings.Contains(verdict, "planned from 12:00") {
		t.Errorf("verify says\n%s", verdict)
	}

	sent = append(sent, u.measure("north", 12, 24)...)
	replies := u.wantAnswered("north", sent)
	for _, sequence := range sent[12:] {
		if p := replies.Setpoints[sequence]; p.RunID != revision.RunID || p.Bound == nil || *p.Bound > revision.Rule.Bound+1e-3 {
			t.Fatalf("under a bound of %v, the revision is followed with %+v", revision.Rule.Bound, p.Step)
		}
	}
	end := replies.Setpoints[sent[23]]
	in.wantSameFromFiles(t, path, end.CostSoFar)
	flowtest.Must(u.client.Wait(t.Context(), flowtest.Must(ledger.Ledger{Bus: u.bus}.Day(t.Context(), "north", revision.Day))(t).Ref, schemas.StepEvaluate, nil))(t)

	submit("--forecast", flowtest.Save(t, in.dir, site.ForecastFile(flowtest.Day(1))))
	_, next := latest(1)
	peak := 0.0
	for _, p := range replies.Setpoints {
		peak = max(peak, p.GridKW)
	}
	if start := next.StartState; !near(start.StorageKWh[battery.Name], end.Storage[battery.Name].EnergyKWh) || !near(*start.PeakKW, peak) {
		t.Errorf("after a peak of %v and a last step of %+v, the next day starts from %+v and %v", peak, end.Step, start, *start.PeakKW)
	}
	u.wantAfternoonLearned(next.RunID)
	first := flowtest.Measure(t, u.bus, "north", site.Measurement(flowtest.Day(1), 0, 1))
	if p := flowtest.AwaitReplies(t, u.bus).Setpoints[first]; p.RunID != next.RunID || p.Bound == nil {
		t.Errorf("the next day begins with %+v", p)
	}
	if failures := flowtest.Audit(t, u.bus).Failures; len(failures) > 0 {
		t.Errorf("on the way, %v", failures)
	}
}

// wantSameFromFiles follows a revision of noon with no service.
func (in inputs) wantSameFromFiles(t *testing.T, revision string, cost float64) {
	dispatch := func(to int, more ...string) *process {
		measured := in.table(t, "measured.csv", 0, to, 1.02)
		return gridgap(t, append([]string{"dispatch", "--feeder", in.feeder, "--history", in.history, "--schedule", revision, "--measured", measured}, more...)...)
	}
	d := decode[live.Dispatch](t, dispatch(24, "--json").exits(0))
	if said := strings.Join(d.Warnings, "\n"); math.Abs(d.Cost-cost) > 0.01 || !strings.Contains(said, "was planned from 12:00") || strings.Contains(said, "came after") {
		t.Errorf("from files the day costs %v, and in the service %v; it warns %s", d.Cost, cost, said)
	}
	dispatch(12).refuses(2, "ends before that")
	dispatch(24, "--state", in.save(t, "midnight.json", "{}")).refuses(2, "--state is for midnight")
}

// wantAfternoonLearned checks that a run's history has the first day's last step, beside the forecast of the day before.
func (u *upstream) wantAfternoonLearned(runID string) {
	run := flowtest.Must(ledger.Ledger{Bus: u.bus}.Outcome(u.tb.Context(), "north", runID, schemas.StepAccept))(u.tb)
	history := flowtest.Must(stored.History(u.tb.Context(), u.bus.Objects, u.site.Feeder, run.Inputs))(u.tb)
	want, last := u.site.Forecast(flowtest.Day(0), 1).Series[u.site.Feeder.Sources()[0].Name][23], len(history.Actual[0])-1
	if actual, forecast := history.Actual[0][last], history.Forecast[0][last]; !(math.Abs(actual-1.02*want)+math.Abs(forecast-want) < 1e-3) {
		u.tb.Errorf("the history ends with %v kW, forecast at %v; want %v and %v", actual, forecast, 1.02*want, want)
	}
}
