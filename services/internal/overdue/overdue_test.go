package overdue

import (
	"fmt"
	"slices"
	"testing"
	"time"
	_ "time/tzdata"

	"gridgap/pipeline/engine"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/flow"
	"gridgap/services/internal/flow/flowtest"
)

func TestScheduleDueIsALocalTimeOnTheDayBefore(t *testing.T) {
	at := func(text string) time.Time { return flowtest.Must(time.Parse(time.RFC3339, text))(t) }
	berlin := flowtest.Must(time.LoadLocation("Europe/Berlin"))(t)
	for _, test := range []struct{ clock, defined, now, want string }{
		{"", "2025-03-01T00:00:00Z", "2025-03-30T23:00:00Z", ""},
		{"18:00", "2025-03-30T09:00:00Z", "2025-03-30T15:59:59Z", ""},
		{"18:00", "2025-03-30T17:00:00Z", "2025-03-30T17:00:00Z", "2025-03-31 at 30 16:00; "},
		// The clocks went forward between these two, and no process saw the first.
		{"18:00", "2025-03-01T00:00:00Z", "2025-03-30T16:00:00Z", "2025-03-30 at 29 17:00; 2025-03-31 at 30 16:00; "},
		{"18:00", "2025-03-01T00:00:00Z", "2025-03-31T22:30:00Z", "2025-04-01 at 31 16:00; "},
	} {
		got := ""
		for _, day := range (promise{since: at(test.defined), clock: test.clock, zone: berlin}).passed(at(test.now)) {
			got += fmt.Sprintf("%s at %s; ", day.Day, day.Due.Format("02 15:04"))
		}
		if got != test.want {
			t.Errorf("%+v: got %q", test, got)
		}
	}
}

func TestOnlyWhatIsLateAndUnplannedIsRaised(t *testing.T) {
	ctx, site := t.Context(), flowtest.NewSite(t)
	flowtest.Must(engine.Setup(ctx, t.Output()))(t)
	server := flowtest.Must(bus.StartServer(ctx, bus.ServerOptions{}))(t)
	defer server.Close()
	b := server.Bus(schemas.Live)
	flowtest.Check(t, b.Create(ctx, bus.Limits{}))
	c := client.New(b)
	watch := &Watch{Bus: b, Board: c.Board(), Deadline: time.Hour}
	wantRaised := func(now time.Time, want ...string) {
		t.Helper()
		flowtest.Check(t, watch.Look(ctx, now))
		var got []string
		for _, notice := range flowtest.Audit(t, b).Notices[schemas.OverdueV1] {
			got = append(got, notice.Day+notice.RunID)
		}
		if !slices.Equal(got, want) {
			t.Errorf("at %v, %q are raised, want %q", now, got, want)
		}
	}
	send := func(event schemas.Forecast) schemas.Ref {
		return flowtest.Must(c.Publish(ctx, schemas.KindForecast, "north", flowtest.JSON(t, event)))(t)
	}

	site.Feeder.ScheduleDue = "12:00"
	flowtest.Must(c.SubmitFeeder(ctx, "north", site.FeederFile()))(t)
	flowtest.Must(c.SubmitHistory(ctx, "north", site.HistoryFile(flowtest.Day(0), 30), false))(t)
	patient := site.Forecast(flowtest.Day(0), 1)
	patient.Deadline = time.Now().Add(3 * time.Hour)
	send(patient)
	plain := send(site.Forecast(flowtest.Day(1), 1))
	late := flowtest.Day(1) + plain.RunID
	wantRaised(time.Now())
	wantRaised(time.Now().Add(2*time.Hour), late) // No ingest has ever run.

	workers := flowtest.Must(flow.Join(ctx, b, flow.Options{Stages: flow.Stages()[:3], Version: "test"}))(t)
	defer workers.Start(ctx)()
	flowtest.Must(c.Wait(ctx, plain, schemas.StepPublish, nil))(t)
	noon := func(day int) time.Time {
		return time.Date(2025, time.June, 11+day, 12, 0, 0, 0, site.Feeder.Location())
	}
	wantRaised(noon(0), late)
	wantRaised(noon(1).Add(-time.Second), late)
	wantRaised(noon(1), late, flowtest.Day(2))
	wantRaised(noon(1), late, flowtest.Day(2))
}
