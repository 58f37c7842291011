package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
)

type readCommand struct {
	env         *environment
	tables      tableFlags
	feeder, out string
	quality     bool
}

func newReadCommand(env *environment) *cobra.Command {
	read := readCommand{env: env}
	cmd := &cobra.Command{
		Use:   "read [SERIES=]FILE...",
		Short: "Print a table as gridgap understands it",
		Long: `Read a table in Parquet, Arrow IPC, CSV, xlsx, JSON or XML, or a folder or zip file of
them, just as every other command does. Print it as CSV with the columns time, series,
actual and forecast: in UTC, kW and price per kWh, stamped at the start of each step.

How the file was understood goes to standard error. Several files are merged,
and where they overlap the later one counts, with a warning. SERIES=FILE reads
a file as that one series, whatever its header says.`,
		Example: `  gridgap read history.parquet
  gridgap read meter.csv --column pv1=Generation_kW --timezone Europe/Zurich --stamps end
  gridgap read prices.xlsx --column price=Euro --unit EUR/MWh --timezone Europe/Brussels
  gridgap read green-button.xml --column 'load=delivered - received'
  gridgap read load=house.csv pv=roof.csv --readings counter -o history.parquet
  gridgap read loads.csv pv.csv prices.csv --feeder feeder.yaml -o history.parquet
  gridgap read history.parquet --feeder feeder.yaml --quality`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(_ *cobra.Command, paths []string) error { return read.run(paths) },
	}
	read.tables.bind(cmd.Flags())
	cmd.Flags().StringVar(&read.feeder, "feeder", "", "feeder `file`, for its zone and its column names")
	cmd.Flags().StringVarP(&read.out, "out", "o", "", "write to this `file` instead: .parquet, .arrow or .csv")
	cmd.Flags().BoolVar(&read.quality, "quality", false, "print the data quality of each series instead; with --feeder, on its steps and against its capacities")
	cmd.MarkFlagsMutuallyExclusive("out", "quality")
	return cmd
}

func (r *readCommand) run(paths []string) (err error) {
	var f *feeder.Feeder
	if r.feeder != "" {
		if f, err = feeder.LoadFile(r.feeder); err != nil {
			return err
		}
	}
	merged, err := r.merge(paths, f)
	if err != nil {
		return err
	}
	if err := r.checkColumns(merged, paths); err != nil {
		return err
	}
	switch {
	case r.quality:
		return r.printQuality(merged, f)
	case r.out != "":
		return merged.WriteFile(r.out)
	}
	out := bufio.NewWriterSize(r.env.stdout, 1<<16)
	return errors.Join(merged.WriteCSV(out), out.Flush())
}

func (r *readCommand) merge(args []string, f *feeder.Feeder) (merged *series.Table, err error) {
	for _, arg := range args {
		path, options := splitSeries(arg, r.tables.common)
		table, err := series.ReadFile(path, f, options)
		if err != nil {
			return nil, err
		}
		if r.describe(table); merged == nil {
			merged = table
			continue
		}
		merged = merged.Merge(table)
		for _, replaced := range merged.Warnings()[len(table.Warnings()):] {
			r.warn([]string{replaced + ". If the files are different series, give each as SERIES=FILE"})
		}
	}
	return merged, nil
}

// splitSeries reads SERIES=FILE, and keeps the options that are not for other
// series. A path that exists is a path, as a partition's series=pv1 is.
func splitSeries(arg string, options series.Options) (string, series.Options) {
	name, path, named := strings.Cut(arg, "=")
	if _, err := os.Stat(arg); err == nil || !named || name == "" || strings.ContainsRune(name, filepath.Separator) {
		return arg, options
	}
	isOther := func(key string) bool {
		return !strings.EqualFold(strings.TrimSuffix(key, ".forecast"), name) && key != "time" && key != "series"
	}
	options.Series, options.Columns = name, maps.Clone(options.Columns)
	maps.DeleteFunc(options.Columns, func(key, _ string) bool { return isOther(key) })
	options.Readings = slices.DeleteFunc(slices.Clone(options.Readings), func(entry string) bool {
		key, _, forOne := strings.Cut(entry, "=")
		return forOne && isOther(key)
	})
	return path, options
}

func (r *readCommand) describe(table *series.Table) {
	var values, missing int
	for _, name := range table.Names() {
		one, _ := table.Series(name)
		for _, value := range slices.Concat(one.Actual, one.Forecast) {
			if math.IsNaN(value) {
				missing++
			} else {
				values++
			}
		}
	}
	fmt.Fprintf(r.env.stderr, "%s: %d series, %d values, %d missing\n", table.Name(), len(table.Names()), values, missing)
	for _, note := range table.Notes() {
		fmt.Fprintln(r.env.stderr, " ", note)
	}
	r.warn(table.Warnings())
}

func (r *readCommand) warn(warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(r.env.stderr, "warning:", warning)
	}
}

// checkColumns refuses a --column that matched nothing in any of the files.
func (r *readCommand) checkColumns(table *series.Table, paths []string) error {
	columns := r.tables.common.Columns
	for _, key := range slices.Sorted(maps.Keys(columns)) {
		name := strings.TrimSuffix(key, ".forecast")
		found := slices.ContainsFunc(table.Names(), func(has string) bool { return strings.EqualFold(has, name) })
		if !found && key != "time" && key != "series" {
			return fault.Input("%s: no column is headed %q, which --column gives for %s; the series are %s",
				strings.Join(paths, ", "), columns[key], key, strings.Join(table.Names(), ", "))
		}
	}
	return nil
}

func (r *readCommand) printQuality(table *series.Table, f *feeder.Feeder) error {
	if f == nil {
		quality, err := table.Quality()
		if err != nil {
			return err
		}
		r.warn(quality.Warnings())
		return writeQuality(r.env.stdout, quality)
	}
	history, err := table.History(f)
	if err != nil {
		return err
	}
	quality := history.Quality(f)
	r.warn(slices.Concat(history.Warnings[len(table.Warnings()):], quality.Warnings()))
	return writeQuality(r.env.stdout, quality)
}

func writeQuality(w io.Writer, quality series.Quality) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(out, "series\tvalues\tmissing\tlongest gap\tstuck\tdead\toutliers\tnegative\tsamples")
	for _, s := range quality.Series {
		fmt.Fprintf(out, "%s\t%d\t%d\t%d\t%d\t%d\t%d\t%d\t%d\n", s.Name, s.Values, s.Missing, s.LongestGap, s.Stuck, s.Dead, s.Outliers, s.Negative, s.Samples)
	}
	return out.Flush()
}
