// Package intake decides what an input event means for its feeder: a new
// definition, a longer history, or a run for a day. It writes only objects.
package intake

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
	"gridgap/pipeline/settings"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/stored"
)

// Intake accepts inputs.
type Intake struct {
	Objects schemas.Objects
	// Ledger is only read.
	Ledger ledger.Ledger
	// Sound reports whether an accepted forecast is one to learn from.
	Sound func(context.Context, schemas.Run) (bool, error)
	// Settings go over a feeder file's, and under a forecast's own.
	Settings settings.Overrides
	// Deadline, if not zero, is the time from a run's acceptance to its schedule.
	Deadline time.Duration
}

// Accept returns the first step of an input's run. The record must lack nothing
// that the input needs.
func (i Intake) Accept(ctx context.Context, run schemas.Run, in Input, record ledger.Feeder) (schemas.Run, error) {
	if in.Feeder != nil {
		run.Inputs.Feeder = named(in.Feeder.File, "the feeder")
		f, err := stored.Feeder(ctx, i.Objects, run.Feeder, run.Inputs.Feeder)
		if err == nil {
			run.NeedsNoHistory = len(f.Sources()) == 0
			_, err = settings.Resolve(f.Solver)
		}
		return run, err
	}
	f, err := stored.Feeder(ctx, i.Objects, run.Feeder, record.File)
	if err != nil {
		return run, err
	}
	if in.History != nil && in.History.Weather {
		run.Inputs, run.Effect, err = i.weather(ctx, f, *in.History, record, run.Received)
		return run, err
	}
	if in.History != nil {
		run.Inputs, run.Effect, err = i.history(ctx, f, *in.History, record)
		return run, err
	}
	return i.forecast(ctx, run, f, in, record)
}

// history stores the whole history anew, so that a run reads one file however
// many appends there have been.
func (i Intake) history(ctx context.Context, f *feeder.Feeder, event schemas.History, record ledger.Feeder) (in schemas.Inputs, effect string, err error) {
	file := named(event.File, "the history")
	added, err := stored.Table(ctx, i.Objects, f, file)
	if err != nil {
		return in, "", err
	}
	if err := checkUseful(added, f); err != nil {
		return in, "", err
	}
	merged := schemas.File{Name: file.Name, Warnings: slices.Concat(file.Warnings, added.Warnings())}
	var ofFlow string
	if !event.LoadsAlone {
		if added, ofFlow, err = i.withoutOwnFlow(ctx, f, added); err != nil {
			return in, "", err
		}
	}
	table, hash := added, file.SHA256
	if record.HistorySHA256 != "" && !event.Replace {
		earlier, err := stored.Table(ctx, i.Objects, nil, record.History)
		if err != nil {
			return in, "", err
		}
		table, merged.Name = earlier.Merge(added), "the history of "+f.Name
		merged.Warnings = append(merged.Warnings, table.Warnings()[len(added.Warnings()):]...) // the count of values replaced
		hash = bus.Describe([]byte(record.HistorySHA256 + file.SHA256)).SHA256
	}
	if table, effect, err = i.pair(ctx, f, added, table); err != nil {
		return in, "", err
	}
	// A schedule has only the last file's warnings, so each file's are said as it comes.
	effect = sentence(append([]string{ofFlow, effect, misnamed(added, f, foreignSeries(added, f))}, merged.Warnings...))
	var data bytes.Buffer
	if err := table.WriteParquet(&data); err != nil {
		return in, "", err
	}
	if bus.Describe(data.Bytes()) == record.History.Object {
		return schemas.Inputs{History: record.History, HistorySHA256: record.HistorySHA256}, effect, nil
	}
	merged.Object, err = i.Objects.Put(ctx, data.Bytes())
	return schemas.Inputs{History: merged, HistorySHA256: hash}, effect, err
}

// foreignSeries lists the series of a table that the feeder has no use for.
func foreignSeries(table *series.Table, f *feeder.Feeder) []string {
	wanted := map[string]bool{series.Price: true, series.ImportPrice: true, series.ExportPrice: true, series.ImportLimit: true, series.ExportLimit: true}
	for _, source := range f.Sources() {
		wanted[strings.ToLower(source.Name)] = true
	}
	return slices.DeleteFunc(slices.Clone(table.Names()), func(name string) bool { return wanted[strings.ToLower(name)] })
}

// misnamed speaks of a table that both lacks series and has others, since a
// misspelt header would otherwise keep a meter's readings out of the sets for good.
func misnamed(table *series.Table, f *feeder.Feeder, foreign []string) string {
	if len(foreign) == 0 {
		return ""
	}
	var lacked []string
	for _, source := range f.Sources() {
		if !slices.ContainsFunc(table.Names(), func(name string) bool { return strings.EqualFold(name, source.Name) }) {
			lacked = append(lacked, source.Name)
		}
	}
	if lacked == nil {
		return ""
	}
	return fmt.Sprintf("the file lacks %s, and has %s, which the feeder does not use: see --column", some(lacked), some(foreign))
}

func sentence(clauses []string) string {
	return strings.Join(slices.DeleteFunc(clauses, func(clause string) bool { return clause == "" }), "; ")
}

func some(names []string) string {
	const shown = 3
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
	}
	return strings.Join(names, ", ")
}

func named(file schemas.File, fallback string) schemas.File {
	file.Name = cmp.Or(file.Name, fallback)
	return file
}
