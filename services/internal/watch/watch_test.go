package watch

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/ledger"
)

func TestOnlyFinishedFilesAreSentAndEachOnce(t *testing.T) {
	server := flowtest.Must(bus.StartServer(t.Context(), bus.ServerOptions{}))(t)
	defer server.Close()
	b := server.Bus(schemas.Live)
	flowtest.Check(t, b.Create(t.Context(), bus.Limits{}))
	define := func(name string) {
		flowtest.Must(ledger.Ledger{Bus: b}.UpdateFeeder(t.Context(), name, func(f *ledger.Feeder) bool { f.File.SHA256 = "set"; return true }))(t)
	}
	folder := &Folder{Dir: t.TempDir(), Client: client.New(b)}
	drop := func(name, text string) { flowtest.Save(t, folder.Dir, files.File{Name: name, Data: []byte(text)}) }
	var from uint64
	poll := func(want ...string) {
		t.Helper()
		flowtest.Check(t, folder.Poll(t.Context()))
		var got []string
		flowtest.Check(t, b.Inputs.Read(t.Context(), ">", from, func(m bus.Message) error {
			got, from = append(got, strings.TrimPrefix(m.Subject, "gridgap.forecast.")), m.Sequence+1
			return nil
		}))
		if slices.Sort(got); !slices.Equal(got, want) {
			t.Errorf("sent for %q, want %q", got, want)
		}
	}

	define("north")
	for _, name := range []string{"south/a.csv", "east/growing.csv", "tomorrow.json", "a.b/c.csv", "south/.hidden", "south/b.csv.part", "south/~$b.xlsx"} {
		drop(name, "text")
	}
	poll()
	drop("east/growing.csv", "more text")
	poll("north", "south")
	poll("east")

	define("north-2")
	drop("north-2_june.csv", "text")
	drop("northern.csv", "text")
	poll()
	poll("north-2")
	poll()
	for _, pattern := range []string{"south/submitted/*-a.csv", "submitted/*-tomorrow.json", "a.b/refused/*-c.csv", "northern.csv", "south/b.csv.part"} {
		if found, _ := filepath.Glob(filepath.Join(folder.Dir, pattern)); len(found) != 1 {
			t.Errorf("%s matches %q", pattern, found)
		}
	}

	drop("west/submitted", "") // It is in the way of the folder of that name.
	drop("west/a.csv", "text")
	poll()
	poll("west")
	poll()
	flowtest.Check(t, os.Remove(filepath.Join(folder.Dir, "west", "submitted")))
	poll()
	if _, err := os.Stat(filepath.Join(folder.Dir, "west", "a.csv")); err == nil {
		t.Error("the file was never moved")
	}
}

func TestReadingsAreToldFromForecasts(t *testing.T) {
	server := flowtest.Must(bus.StartServer(t.Context(), bus.ServerOptions{}))(t)
	defer server.Close()
	b, site := server.Bus(schemas.Live), flowtest.NewSite(t)
	flowtest.Check(t, b.Create(t.Context(), bus.Limits{}))
	c, records := client.New(b), ledger.Ledger{Bus: b}
	file := flowtest.Must(c.Upload(t.Context(), site.FeederFile()))(t)
	flowtest.Must(records.UpdateFeeder(t.Context(), "north", func(f *ledger.Feeder) bool { f.File = file; return true }))(t)
	planned := schemas.Ref{Feeder: "north", Day: "2025-06-12", Revision: 1, Received: time.Date(2025, time.June, 11, 12, 0, 0, 0, time.UTC)}
	flowtest.Check(t, records.AdvanceDay(t.Context(), ledger.Day{Ref: planned}))

	load := site.Feeder.Sources()[0].Name
	wide := func(day string) string { return fmt.Sprintf("time,%s\n%sT08:00Z,1\n%[2]sT09:00Z,2\n", load, day) }
	long := func(day, columns, values string) string {
		return fmt.Sprintf("time,series,%s\n%sT08:00Z,%s,%s\n%[2]sT09:00Z,%[3]s,%[4]s\n", columns, day, load, values)
	}
	for _, test := range []struct{ name, text, want string }{
		{"north/readings/a.csv", wide("2025-06-12"), "history"},
		{"north-actuals.csv", wide("2025-06-12"), "history"},
		{"north/a.csv", long("2025-06-12", "actual", "1"), "history"},
		{"north/a.csv", long("2025-06-12", "actual,forecast", "1,2"), "history"},
		{"north/a.csv", long("2025-06-12", "actual,forecast", ",2"), "forecast"},
		{"north/a.csv", long("2125-06-12", "actual", "1"), "forecast"},
		{"north/a.csv", wide("2025-06-13"), "forecast"},
		{"north/weather-forecast.csv", "time,temperature\n2125-06-12T08:00Z,1\n", "history"}, // which weather is sent as
		{"north/forecast.csv", wide("2025-06-12"), "forecast"},
		{"north/a.csv", wide("2025-06-12"), ""},
		{"north/readings.json", `[{"time":"2025-06-12T08:00Z","` + load + `":1}]`, "history"},
		{"north/history.json", `{"schema":"gridgap.forecast/v1"}`, "forecast"},
	} {
		folder := &Folder{Dir: t.TempDir(), Client: c}
		flowtest.Save(t, folder.Dir, files.File{Name: test.name, Data: []byte(test.text)})
		from := flowtest.Must(b.Inputs.Span(t.Context()))(t).Last + 1
		flowtest.Check(t, errors.Join(folder.Poll(t.Context()), folder.Poll(t.Context())))
		got := strings.TrimSuffix(strings.TrimPrefix(flowtest.Must(b.Inputs.Next(t.Context(), ">", from))(t).Subject, "gridgap."), ".north")
		if turnedAway, _ := filepath.Glob(filepath.Join(folder.Dir, "north", refused, "*")); got != test.want || (len(turnedAway) == 1) != (test.want == "") {
			t.Errorf("%s with %q was sent as %q, want %q", test.name, test.text, got, test.want)
		}
	}
}

func TestWhatIsPassedOverIsSaidOnce(t *testing.T) {
	var log strings.Builder
	folder := &Folder{Dir: t.TempDir(), Log: zerolog.New(&log)}
	for name, text := range map[string]string{"north/history/a.csv": "text", "north/empty.csv": "", "north/submitted/a.csv": "text", "north/.hidden/a.csv": "text"} {
		flowtest.Save(t, folder.Dir, files.File{Name: name, Data: []byte(text)})
	}
	for range 4 {
		flowtest.Check(t, folder.Poll(t.Context()))
	}
	if said := log.String(); strings.Count(said, "\n") != 2 || !strings.Contains(said, "this folder is not watched") || !strings.Contains(said, "it is empty") {
		t.Errorf("the log is:\n%s", said)
	}
}

func TestAFileThatCausesAPanicIsRefused(t *testing.T) {
	folder := &Folder{Dir: t.TempDir()} // With no client, sending anything panics.
	flowtest.Save(t, folder.Dir, files.File{Name: "north/a.csv", Data: []byte("text")})
	flowtest.Check(t, errors.Join(folder.Poll(t.Context()), folder.Poll(t.Context())))
	if found, _ := filepath.Glob(filepath.Join(folder.Dir, "north", refused, "*-a.csv")); len(found) != 1 {
		t.Errorf("the refused files are %q", found)
	}
}

func TestTheGroupCanDropFiles(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "forecasts")
	flowtest.Check(t, MakeDir(dir))
	if mode := flowtest.Must(os.Stat(dir))(t).Mode(); mode.Perm() != 0o770 || mode&os.ModeSetgid == 0 {
		t.Errorf("the folder is %v", mode)
	}
}
