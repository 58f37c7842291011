package watch

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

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
