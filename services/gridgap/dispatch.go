package main

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"

	"github.com/spf13/cobra"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/engine"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/forecaster"
	"gridgap/pipeline/live"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/services/internal/files"
)

type dispatchFlags struct {
	feeder, history, schedule, measured, state string
	json                                       bool
	weather                                    weatherFlags
	tables                                     tableFlags
	ofMeasured                                 series.Options
}

func newDispatchCommand(env *environment) *cobra.Command {
	var d dispatchFlags
	cmd := &cobra.Command{
		Use:   "dispatch --feeder FILE --history FILE --schedule FILE --measured FILE",
		Short: "Follow a schedule through its day's measurements, with no broker",
		Long: `Dispatch takes the measured steps of a schedule's day one at a time, and gives
each step's setpoints, the cost so far, and the bound that still holds. No step
sees a later one's values.

The measured table may stop early, and what it lacks before that is estimated.
It may hold other days too, so the history itself will do for a past day.

Exit codes: 0 done, even if the day left its set or passed its budget, 2 the
files do not fit, 3 the schedule's proof is broken.`,
		Example: `  gridgap dispatch --feeder feeder.yaml --history history.csv --schedule out/schedule.json --measured today.csv`,
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return d.run(cmd.Context(), env) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&d.feeder, "feeder", "", "the feeder's YAML `file`")
	flags.StringVar(&d.history, "history", "", "past load and PV, as a `file` or a folder; only the days before the schedule's are used")
	flags.StringVar(&d.schedule, "schedule", "", "the schedule's JSON `file`")
	flags.StringVar(&d.measured, "measured", "", "the `file` or folder with the day's measured load and PV")
	flags.StringVar(&d.state, "state", "", "JSON `file` of the state measured at midnight (default: that which the schedule was planned from)")
	flags.BoolVar(&d.json, "json", false, "print every step and the rest of the day as JSON")
	require(cmd, "feeder", "history", "schedule", "measured")
	d.weather.bind(flags)
	d.tables.bind(flags)
	bindAlone(flags, "history", &d.tables.ofHistory)
	bindAlone(flags, "measured", &d.ofMeasured)
	flags.StringSliceVar(&d.ofMeasured.Readings, "measured-readings", nil, "--readings `reading` for the measured table alone")
	return cmd
}

func (d *dispatchFlags) run(ctx context.Context, env *environment) error {
	request, err := d.readSchedule()
	if err != nil {
		return err
	}
	f, s := request.Feeder, request.Schedule
	warnOfMeters(env.stderr, f)
	history, err := files.LoadTable(d.history, f, d.tables.history())
	if err != nil {
		return err
	}
	measured, err := d.readMeasured(f, s.Day, history)
	if err != nil {
		return err
	}
	if err := d.keepPlanned(measured, s); err != nil {
		return err
	}
	if request.Training, err = d.trainingDays(f, s, history); err != nil {
		return err
	}
	warnings := slices.Concat(f.Warnings, history.Joining, history.Warnings(), measured.Warnings)
	if s.Provenance.WeatherSHA256 != "" && d.weather.path == "" {
		warnings = append(warnings, "the schedule was planned with weather; without --weather the setpoints allow for larger errors than they need")
	}

	day, err := followDay(ctx, env, request, measured.Steps)
	if err != nil {
		return err
	}
	day.Warnings = distinct(slices.Concat(day.Warnings, warnings))
	if d.json {
		return json.NewEncoder(env.stdout).Encode(day)
	}
	return writeDispatch(env.stdout, day, f.Location())
}

// trainingDays finds again the past days that a schedule was planned on.
func (d *dispatchFlags) trainingDays(f *feeder.Feeder, s *schedule.Schedule, history files.Table) ([]ambiguity.Scenario, error) {
	past, err := history.History(f)
	if err != nil {
		return nil, err
	}
	weather, err := d.weather.load(f)
	if err != nil {
		return nil, err
	}
	if past, _, err = forecaster.New(f, past, weather.Table).Complete(s.Forecast(f), 0); err != nil {
		return nil, err
	}
	sets, err := ambiguity.Build(f, past, s.Forecast(f), s.Provenance.Settings)
	if err != nil {
		return nil, err
	}
	return sets.Training, nil
}

// readSchedule returns a request that lacks only its training days.
func (d *dispatchFlags) readSchedule() (r live.Request, err error) {
	_, f, err := files.ReadFeeder(d.feeder)
	if err != nil {
		return r, err
	}
	s, err := readSchedule(d.schedule)
	if err != nil {
		return r, err
	}
	// A bound is worth no more than its proof. Early releases published none.
	if s.Rule.Levels != nil {
		_, err = verifyOn(f, &s)
	}
	if r.Schedule = &s.Schedule; err == nil {
		r.Feeder, err = f.WithState(s.StartState)
	}
	if err == nil {
		_, err = live.New(r) // It knows whether the two belong together, which the tables' errors would hide.
	}
	if err != nil {
		return r, fmt.Errorf("%s: %w", d.schedule, err)
	}
	if d.state == "" {
		return r, nil
	}
	if from := s.ReplannedFrom(); from != "" {
		return r, fault.Input("--state is for midnight, and %s was planned from %s with a state of its own", d.schedule, from)
	}
	if r.Start, err = readState(d.state); err != nil {
		return r, err
	}
	clamped, _ := f.Clamped(r.Start) // The follower warns of it.
	if _, err := f.WithState(clamped); err != nil {
		return r, fmt.Errorf("%s: %w", d.state, err)
	}
	return r, nil
}

func (d *dispatchFlags) readMeasured(f *feeder.Feeder, day string, history files.Table) (*series.Measured, error) {
	table := history
	if d.measured != d.history || !reflect.ValueOf(d.ofMeasured).IsZero() {
		options := d.tables.with(d.ofMeasured)
		options.Readings = slices.Concat(options.Readings, d.ofMeasured.Readings)
		var err error
		if table, err = files.LoadTable(d.measured, f, options); err != nil {
			return nil, err
		}
	}
	measured, err := table.Measured(f, day)
	if err == nil {
		measured.Warnings = slices.Concat(table.Joining, measured.Warnings)
	}
	return measured, err
}

// keepPlanned leaves out the steps that had gone by when a schedule was made.
func (d *dispatchFlags) keepPlanned(measured *series.Measured, s *schedule.Schedule) error {
	from := s.ReplannedFrom()
	if from == "" {
		return nil
	}
	measured.Steps = slices.DeleteFunc(measured.Steps, func(step series.MeasuredStep) bool { return step.Time.Before(s.Times[s.Replan.FromStep]) })
	if len(measured.Steps) == 0 {
		return fault.Input("%s was planned from %s, and %s ends before that", d.schedule, from, d.measured)
	}
	measured.Warnings = append(measured.Warnings,
		fmt.Sprintf("%s was planned from %s: the steps before that are as it states them, with their cost spread evenly, and no measurement of them is used", d.schedule, from))
	return nil
}

func followDay(ctx context.Context, env *environment, request live.Request, steps []series.MeasuredStep) (*live.Dispatch, error) {
	follower, err := live.New(request)
	if err != nil {
		return nil, err
	}
	if _, err := engine.Setup(ctx, env.stderr); err != nil {
		return nil, err
	}
	measurements := make([]live.Measurement, len(steps))
	for i, step := range steps {
		measurements[i] = live.Measurement{Time: step.Time, KW: step.KW}
	}
	return follower.Run(ctx, measurements)
}

func distinct(texts []string) []string {
	once := []string{}
	for _, text := range texts {
		if !slices.Contains(once, text) {
			once = append(once, text)
		}
	}
	return once
}
