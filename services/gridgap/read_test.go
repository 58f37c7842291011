package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"gridgap/pipeline/testcase"
)

func runRead(t *testing.T, args ...string) (code int, stdout, stderr string) {
	t.Helper()
	var out, notices strings.Builder
	code = run(t.Context(), append([]string{"read"}, args...), &environment{stdout: &out, stderr: &notices})
	return code, out.String(), notices.String()
}

// In the manual's console blocks, `cat` shows a file to make, and `gridgap read`
// shows the output, or the message if it fails.
func TestTheInputsManualsExamples(t *testing.T) {
	manual, err := os.ReadFile(filepath.Join(testcase.Root(t), "docs", "inputs.md"))
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	ran := 0
	for _, block := range regexp.MustCompile("(?s)```console(\n.*?)\n```").FindAllStringSubmatch(string(manual), -1) {
		for _, step := range strings.Split(block[1], "\n$ ")[1:] {
			line, shown, _ := strings.Cut(step+"\n", "\n")
			words := strings.Fields(line)
			if words[0] == "cat" {
				if err := os.WriteFile(words[1], []byte(shown), 0o600); err != nil {
					t.Fatal(err)
				}
				continue
			}
			code, got, message := runRead(t, words[2:]...)
			if code == exitBadInput {
				got += message
			}
			if ran++; got != shown || code == exitFault {
				t.Errorf("%s gave exit code %d and\n%swant\n%s", line, code, got, shown)
			}
		}
	}
	if want := strings.Count(string(manual), "\n$ gridgap read "); ran == 0 || ran != want {
		t.Errorf("ran %d of %d examples", ran, want)
	}
}

func TestReadSaysWhatItUnderstood(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("a.csv", []byte("Zeit;Ertrag, netto [W]\n14.06.2024 12:00;1,5\n14.06.2024 13:00;-\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	code, out, notices := runRead(t, "a.csv", "--timezone", "UTC", "--column", "pv=Ertrag, netto [W]")
	if code != exitDone || !strings.HasSuffix(out, "\n2024-06-14T12:00:00Z,pv,0.0015,\n") {
		t.Fatalf("exit code %d, output %q, notices %q", code, out, notices)
	}
	for _, want := range []string{"1 missing", "semicolons", "in UTC", "unit W"} {
		if !strings.Contains(notices, want) {
			t.Errorf("%q lacks %q", notices, want)
		}
	}
	for args, want := range map[string]string{
		"--column pv=Etrag": `no column is headed "Etrag"`,
		"--column pv":       "SERIES=HEADER",
		"-o a.xls":          ".parquet",
	} {
		code, out, message := runRead(t, append(strings.Fields(args), "a.csv", "--timezone", "UTC")...)
		if code != exitBadInput || out != "" || !strings.Contains(message, want) {
			t.Errorf("%s: exit code %d, output %q, message %q", args, code, out, message)
		}
	}
}

func TestReadPrintsQuality(t *testing.T) {
	dir := testcase.Path(t, "cases", "cambridge33")
	code, out, notices := runRead(t, filepath.Join(dir, "history.parquet"), "--feeder", filepath.Join(dir, "feeder.yaml"), "--quality")
	if code != exitDone || !regexp.MustCompile(`\nload27 +17352 +0 +0 +72 `).MatchString(out) || !strings.Contains(notices, "stuck") {
		t.Errorf("exit code %d, output\n%s\nnotices %s", code, out, notices)
	}
}

func TestHistoryAndForecastFlagsOverrideTheCommonOnes(t *testing.T) {
	var tables tableFlags
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	tables.bindPair(flags)
	err := flags.Parse(strings.Fields("--unit MW,EUR/MWh --history-unit kWh --timezone UTC --forecast-timezone CET --history-stamps end --day 2024-06-14 --readings counter"))
	if err != nil {
		t.Fatal(err)
	}
	if h := tables.history(); !slices.Equal(h.Units, []string{"MW", "EUR/MWh", "kWh"}) || h.Timezone != "UTC" || h.Stamps != "end" || h.Day != "" || len(h.Readings) != 1 {
		t.Errorf("history: %+v", h)
	}
	if f := tables.forecast(); !slices.Equal(f.Units, []string{"MW", "EUR/MWh"}) || f.Timezone != "CET" || f.Stamps != "" || f.Day != "2024-06-14" || f.Readings != nil {
		t.Errorf("forecast: %+v", f)
	}
}

func TestReadTakesFilesAsSeries(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"a.csv":   "time,Power\n2024-06-14T12:00Z,200\n",
		"b.csv":   "time,Power,Volts\n2024-06-14T12:00Z,30,230\n",
		"c=d.csv": "time,Spot\n2024-06-14T12:00Z,80\n",
	} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for args, want := range map[string]string{
		"a.csv b.csv": "b.csv replaced 1 earlier value: 1 of Power. If the files are different series, give each as SERIES=FILE",
		"pv=b.csv":    "--column pv=HEADER",
		"c=d.csv":     ",Spot,80,",
		"load=a.csv pv=b.csv price=c=d.csv --column load=Power --column pv=Power --unit pv=W,EUR/MWh": "forecast\n" +
			"2024-06-14T12:00:00Z,load,200,\n2024-06-14T12:00:00Z,pv,0.03,\n2024-06-14T12:00:00Z,price,0.08,\n",
		"a.csv --quality": "\nPower   1 ",
	} {
		if _, out, notices := runRead(t, strings.Fields(args)...); !strings.Contains(out+notices, want) {
			t.Errorf("%s gave\n%s%s", args, out, notices)
		}
	}
}
