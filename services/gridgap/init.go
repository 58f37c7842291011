package main

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"gridgap/configs"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/synthetic"
)

func newInitCommand(env *environment) *cobra.Command {
	var site siteFlags
	cmd := &cobra.Command{
		Use:   "init DIR",
		Short: "Write a feeder file for your meter export, or a sample to start from",
		Long: `With --history, init reads your meter export and writes DIR/feeder.yaml for a site
with one meter. It finds the step, the load and any PV, guesses the limits, lists
what it assumed, and prints the command that schedules the next day.

Without it, init writes a small commented feeder, a synthetic year of history and
a synthetic forecast into DIR. It never writes over a file.`,
		Example: `  gridgap init shop --history meter.csv --tariff rate.json --battery 100kW/400kWh --timezone America/Denver
  gridgap init myfeeder`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case site.history != "":
				return site.initSite(env, args[0])
			case cmd.Flags().NFlag() > 0:
				return fault.Input("init's flags describe your own site, so they need its meter export: give it with --history")
			}
			return initSample(env, args[0])
		},
	}
	site.bind(cmd.Flags())
	return cmd
}

func initSample(env *environment, dir string) error {
	files, err := starterFiles()
	if err != nil {
		return err
	}
	if err := createAll(dir, files); err != nil {
		return err
	}
	in := func(name string) string { return shellWord(filepath.Join(dir, name)) }
	_, err = fmt.Fprintf(env.stdout, `Wrote feeder.yaml, history.csv and forecast.csv in %s. The data is synthetic.
To schedule the day:

  gridgap run --feeder %s --history %s --forecast %s --out %s
`, dir, in("feeder.yaml"), in("history.csv"), in("forecast.csv"), in("out"))
	return err
}

type starterFile struct {
	name    string
	content []byte
}

func starterFiles() ([]starterFile, error) {
	f, err := feeder.Parse("feeder.yaml", configs.Starter())
	if err != nil {
		return nil, err
	}
	history, forecast, err := synthetic.Inputs(f, synthetic.Options{Seed: 1})
	if err != nil {
		return nil, err
	}
	var past, next []wideColumn
	for s, name := range history.Names {
		past = append(past, wideColumn{name, history.Actual[s]}, wideColumn{name + ".forecast", history.Forecast[s]})
		next = append(next, wideColumn{name, forecast.KW[s]})
	}
	return []starterFile{
		{"feeder.yaml", configs.Starter()},
		{"history.csv", wideCSV(history.Times, append(past, wideColumn{series.Price, history.Price}))},
		{"forecast.csv", wideCSV(forecast.Times, append(next, wideColumn{series.Price, forecast.Price}))},
	}, nil
}

type wideColumn struct {
	header string
	values []float64
}

// wideCSV has a column for each series, the form that is easiest to imitate in a spreadsheet.
func wideCSV(times []time.Time, columns []wideColumn) []byte {
	rows := [][]string{{"time"}}
	for _, t := range times {
		rows = append(rows, []string{t.Format(time.RFC3339)})
	}
	for _, column := range columns {
		rows[0] = append(rows[0], column.header)
		for i, value := range column.values {
			rows[i+1] = append(rows[i+1], strconv.FormatFloat(value, 'f', -1, 64))
		}
	}
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll(rows) // A buffer takes every write.
	return text.Bytes()
}

// createAll writes all the files or none, and never over one that exists.
func createAll(dir string, files []starterFile) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return fault.Input("cannot make the folder %q: %w", dir, errors.Unwrap(err))
	}
	for i, file := range files {
		if err := createNew(filepath.Join(dir, file.name), file.content); err != nil {
			for _, written := range files[:i] {
				_ = os.Remove(filepath.Join(dir, written.name))
			}
			return err
		}
	}
	return nil
}

func createNew(path string, content []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, os.ErrExist) {
		return fault.Input("%s is already there, so nothing was written; choose another folder", path)
	} else if err != nil {
		return fault.Input("%w", err)
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Close()); err != nil {
		_ = os.Remove(path)
	}
	return err
}

var plainShellWord = regexp.MustCompile(`^[\w./-]+$`)

func shellWord(text string) string {
	if plainShellWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
