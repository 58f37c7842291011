package main

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// starterSite moves to a folder with the starter's files, and a history cut to its last 40 days.
func starterSite(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	runLine(t, "init", ".")
	rewrite(t, "history.csv", func(text string) string {
		rows := strings.SplitAfter(text, "\n")
		return rows[0] + strings.Join(rows[len(rows)-1-40*24:], "")
	})
}

func rewrite(t *testing.T, path string, change func(string) string) {
	t.Helper()
	text := contentOf(t, path)
	changed := change(text)
	if changed == text {
		t.Fatalf("%s did not change", path)
	}
	if err := os.WriteFile(path, []byte(changed), 0o600); err != nil {
		t.Fatal(err)
	}
}

func contentOf(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func replacing(pattern, replacement string) func(string) string {
	return func(text string) string {
		return regexp.MustCompile("(?m)"+pattern).ReplaceAllString(text, replacement)
	}
}

// withColumn adds a column that has one value, but for another in its last row.
func withColumn(header, value, last string) func(string) string {
	return func(text string) string {
		rows := strings.Split(strings.TrimSpace(text), "\n")
		return rows[0] + "," + header + "\n" + strings.Join(rows[1:], ","+value+"\n") + "," + last + "\n"
	}
}

// onStarter returns the line of a command that works on the starter's files.
func onStarter(command string, more ...string) []string {
	flags := map[string][]string{
		"solve":  {"--forecast", "forecast.csv"},
		"run":    {"--forecast", "forecast.csv", "--out", "out"},
		"sweep":  {"--forecast", "forecast.csv", "--out", "out", "--margins", "0.2"},
		"replay": {"--from", "2025-06-10", "--to", "2025-06-10", "--out", "out"},
	}
	return slices.Concat([]string{command, "--feeder", "feeder.yaml", "--history", "history.csv", "--effort", "quick"}, flags[command], more)
}

func TestBadInputGetsOneMessageAndNoOutput(t *testing.T) {
	for name, c := range map[string]struct {
		file   string
		change func(string) string
		want   string
	}{
		"an unknown settlement":     {"feeder.yaml", replacing("settlement: metered", "settlement: net"), "grid.settlement"},
		"a misspelt key":            {"feeder.yaml", replacing("# max_export_kw", "max_exprot_kw"), `did you mean "max_export_kw"`},
		"a negative demand charge":  {"feeder.yaml", replacing("# demand_charge_per_kw: ", "demand_charge_per_kw: -"), "demand_charge_per_kw"},
		"a loss above all":          {"feeder.yaml", replacing("# loss_per_h: 0.001", "loss_per_h: 2"), "loss_per_h"},
		"a target between steps":    {"feeder.yaml", replacing(`# targets: \[\{at: "17:00"`, `targets: [{at: "17:20"`), "17:20"},
		"a target above capacity":   {"feeder.yaml", replacing(`# (targets: .*kwh: )200`, "${1}9000"), "max_kwh"},
		"an unknown set":            {"feeder.yaml", replacing("# set: intervals", "set: weeks"), "weeks"},
		"a second solver section":   {"feeder.yaml", replacing(`\z`, "solver: {premium: 0.01}\n"), "solver"},
		"a missing step":            {"forecast.csv", replacing(`^2025-06-11T13:00.*\n`, ""), "2025-06-11T13:00"},
		"a negative limit":          {"forecast.csv", withColumn("export_limit", "20", "-5"), "2025-06-11T23:00"},
		"a gap in the export price": {"forecast.csv", withColumn("export_price", "0.05", ""), "2025-06-11T23:00"},
		"no price":                  {"forecast.csv", replacing(`,[^,\n]*$`, ""), "price"},
		"a series that is missing":  {"history.csv", replacing("dairy", "barn"), "dairy"},
	} {
		t.Run(name, func(t *testing.T) {
			starterSite(t)
			rewrite(t, c.file, c.change)
			for _, command := range []string{"solve", "run", "sweep", "replay"} {
				if command == "replay" && c.file == "forecast.csv" {
					continue
				}
				code, output, message := runLine(t, onStarter(command)...)
				if code != exitBadInput || output != "" || strings.Count(message, "gridgap: ") != 1 || !strings.Contains(message, c.want) {
					t.Errorf("%s: exit code %d with %q and %q, want one message with %q", command, code, output, message, c.want)
				}
				if _, err := os.Stat("out"); err == nil {
					t.Fatalf("%s left output", command)
				}
			}
		})
	}
}

func TestNoKeyOrColumnIsDroppedWithoutAWord(t *testing.T) {
	for _, command := range []string{"solve", "run", "sweep", "replay"} {
		t.Run(command, func(t *testing.T) {
			starterSite(t)
			rewrite(t, "feeder.yaml", replacing("# extra_import", "extra_import"))
			rewrite(t, "history.csv", withColumn("humidity", "60", "61"))
			rewrite(t, "forecast.csv", withColumn("sell_price", "0.05", "0.06"))
			code, output, message := runLine(t, onStarter(command)...)
			if code != exitDone {
				t.Fatalf("exit code %d: %s", code, message)
			}
			wanted := []string{"grid.extra_import has no effect", "humidity", "sell_price (did you mean export_price?)"}
			if command == "replay" {
				wanted = wanted[:2]
			}
			for _, want := range wanted {
				if !strings.Contains(output, want) {
					t.Errorf("no %q in\n%s", want, output)
				}
				if command != "solve" && !strings.Contains(contentOf(t, "out/report.html"), want) {
					t.Errorf("no %q in the report", want)
				}
			}
		})
	}
}

func TestAResultOfLittleUseSaysSoFirstAndClaimsNoWin(t *testing.T) {
	for command, want := range map[string]string{
		"solve": "--budget-extra", "run": "the budget held on only", "sweep": "Try larger --margins", "replay": "on 2025-06-10: alpha is",
	} {
		t.Run(command, func(t *testing.T) {
			starterSite(t)
			// The forecast has always been too low, and the budget has no room for that.
			rewrite(t, "history.csv", replacing(`^(20[^,]*),(\d+)`, "${1},1${2}"))
			rewrite(t, "feeder.yaml", replacing("budget_margin: 0.25", "budget_margin: 0.001"))
			rewrite(t, "feeder.yaml", replacing("# set: intervals", "set: intervals"))
			line := onStarter(command)
			if command == "sweep" {
				line[len(line)-1] = "0.001"
			}
			code, output, message := runLine(t, line...)
			top := regexp.MustCompile(`\A.*\n(Warning, before you rely on this: .*\n)+`).FindString(output)
			if code != exitDone || !strings.Contains(top, want) || strings.Contains(output, "wins") || strings.Contains(output, "was dearer") {
				t.Fatalf("exit code %d, want %q at the top and no win:\n%s%s", code, want, output, message)
			}
			if command != "solve" && !strings.Contains(contentOf(t, "out/report.html"), `id="advice"`) {
				t.Error("the report gives no advice")
			}
		})
	}
}

func TestEveryOptionThatTheStarterShowsWorks(t *testing.T) {
	starterSite(t)
	rewrite(t, "feeder.yaml", replacing(`^( *)# ([a-z_]+: )`, "$1$2"))
	rewrite(t, "feeder.yaml", replacing(`^columns:.*$`, ""))
	if code, _, message := runLine(t, onStarter("run")...); code != exitDone {
		t.Fatalf("exit code %d: %s", code, message)
	}
	if code, output, message := runLine(t, "verify", "out/schedule.json", "--feeder", "feeder.yaml"); code != exitDone {
		t.Errorf("exit code %d: %s%s", code, output, message)
	}
}
