package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/settings"
	"gridgap/schemas"
	"gridgap/services/internal/client"
	"gridgap/services/internal/files"
	"gridgap/services/internal/intake"
)

type submitFlags struct {
	feeder, history, forecast, name string
	state, deadline                 string
	replace, replan, wait, json     bool
	weather                         weatherFlags
	nats                            natsFlags
	solving                         solvingFlags
	tables                          tableFlags
}

func newSubmitCommand(env *environment) *cobra.Command {
	var s submitFlags
	cmd := &cobra.Command{
		Use:   "submit [--feeder FILE] [--history FILE] [--weather FILE] [--forecast FILE] [--name FEEDER]",
		Short: "Hand a feeder, history, weather or a forecast to a running pipeline",
		Long: `Submit stores files in a running pipeline and prints the id of each one's run.
History is added to what the feeder has, and corrects any steps that it repeats.
Readings that come with no forecast are paired with the one submitted for their
day. A forecast starts a run for its day, and waits if its feeder or history has
not come yet. One that begins during its day, or whose day has measurements,
plans only the rest of the day, and --state is then the state at that step.
What a forecast lacks comes from the built-in forecast and the tariff, and --day
with no --forecast plans that day on those alone.

With --wait, submit ends when the files are accepted and the schedule is
published, and its exit code tells how that went. Without it, submit reads the
files as the pipeline will, and sends none if one of them cannot be used.`,
		Example: `  gridgap submit --feeder north.yaml --history history.parquet --wait
  gridgap submit --name north --history yesterday.csv --forecast tomorrow.csv --wait
  gridgap submit --name north --forecast tomorrow.csv --state measured.json --deadline 5m`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return s.run(cmd.Context(), env) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&s.feeder, "feeder", "", "YAML `file` that defines or redefines the feeder")
	flags.StringVar(&s.history, "history", "", "`file` or folder of history to add")
	flags.StringVar(&s.forecast, "forecast", "", "`file` with the forecast of a day to plan")
	flags.StringVar(&s.name, "name", "", "the `feeder`'s name (default: that in the feeder file)")
	flags.BoolVar(&s.wait, "wait", false, "wait for the outcome, and print the schedule's summary")
	flags.BoolVar(&s.json, "json", false, "print JSON lines: the runs, or with --wait the schedule")
	flags.StringVar(&s.state, "state", "", "JSON `file` of measured state, which overrides that carried from the day before")
	flags.StringVar(&s.deadline, "deadline", "", "when to publish the best schedule so far: a `time` such as 2024-06-01T11:45:00Z, or from now, such as 5m")
	flags.BoolVar(&s.replan, "replan", false, "make a new revision even if no input has changed, or if every load has become zero")
	flags.BoolVar(&s.replace, "replace-history", false, "discard the history so far")
	s.weather.bind(flags)
	s.nats.bindClient(flags)
	s.solving.bind(flags)
	s.tables.bindPair(flags)
	return cmd
}

func (s *submitFlags) run(ctx context.Context, env *environment) error {
	event, err := s.event()
	if err != nil {
		return err
	}
	if err := s.tables.validate(); err != nil {
		return err
	}
	var in dayFiles
	if s.feeder != "" {
		if in.feeder, in.parsed, err = files.ReadFeeder(s.feeder); err != nil {
			return err
		}
		s.name = cmp.Or(s.name, in.parsed.Name)
	}
	if s.name == "" {
		return fault.Input("give --name, or --feeder, to say which feeder this is for")
	}
	if err := schemas.CheckFeederName(s.name); err != nil {
		return err
	}
	return s.nats.withClient(env, func(c *client.Client) error {
		if err := s.readTables(ctx, c, &in); err != nil {
			return err
		}
		if !s.wait {
			if err := s.check(env, in, event); err != nil {
				return err
			}
		}
		warnOfOldReadings(env.stderr, in.parsed, in.history, time.Now())
		return s.send(ctx, env, c, in, event)
	})
}

// event checks the flags, and returns those that a forecast carries.
func (s *submitFlags) event() (event schemas.Forecast, err error) {
	event = schemas.Forecast{Settings: s.solving.overrides, Replan: s.replan}
	switch {
	case s.feeder == "" && s.history == "" && s.weather.path == "" && s.dayToPlan() == "":
		return event, fault.Input("give --feeder, --history or --forecast, or else --weather or --day")
	case s.replace && s.history == "":
		return event, fault.Input("--replace-history needs --history")
	case s.dayToPlan() == "" && (s.state != "" || s.deadline != "" || s.replan || event.Settings != settings.Overrides{}):
		return event, fault.Input("--state, --deadline, --replan and solving options go with --forecast or --day; lasting options go under solver: in the feeder file")
	}
	if _, err := settings.Resolve(event.Settings); err != nil {
		return event, err
	}
	if event.Deadline, err = parseDeadline(s.deadline); err != nil || s.state == "" {
		return event, err
	}
	event.State, err = readState(s.state)
	return event, err
}

// dayToPlan returns the forecast's file, or else the day that is named. It is empty if no day is to be planned.
func (s *submitFlags) dayToPlan() string { return cmp.Or(s.forecast, s.tables.forecast().Day) }

// readTables reads every file before any is sent, so that a wrong path sends nothing.
func (s *submitFlags) readTables(ctx context.Context, c *client.Client, in *dayFiles) (err error) {
	hasFolder := files.IsFolder(s.history) || files.IsFolder(s.forecast)
	if in.parsed == nil && (hasFolder || !s.wait) {
		if in.parsed, err = c.NextFeeder(ctx, s.name); err != nil {
			return err
		}
	}
	if in.parsed == nil && hasFolder {
		return fault.Input("a folder is read in its feeder's time zone, and %s is not defined yet; give --feeder too", s.name)
	}
	if s.history != "" {
		if in.history, err = files.ReadTable(s.history, in.parsed, s.tables.history()); err != nil {
			return err
		}
	}
	if in.weather, err = s.weather.read(in.parsed); err != nil {
		return err
	}
	if in.day = s.tables.forecast().Day; s.forecast != "" {
		in.forecast, err = files.ReadTable(s.forecast, in.parsed, s.tables.forecast())
	}
	return err
}

func (s *submitFlags) send(ctx context.Context, env *environment, c *client.Client, in dayFiles, event schemas.Forecast) error {
	for _, input := range []struct {
		path   string
		submit func() (schemas.Ref, error)
	}{
		{s.feeder, func() (schemas.Ref, error) { return c.SubmitFeeder(ctx, s.name, in.feeder) }},
		{s.history, func() (schemas.Ref, error) { return c.SubmitHistory(ctx, s.name, in.history, s.replace) }},
		{s.weather.path, func() (schemas.Ref, error) { return c.SubmitWeather(ctx, s.name, in.weather) }},
		{s.dayToPlan(), func() (schemas.Ref, error) { return in.submitDay(ctx, c, s.name, event) }},
	} {
		if input.path == "" {
			continue
		}
		ref, err := input.submit()
		if err != nil {
			return err
		}
		if err := follow(ctx, env, c, ref, s.wait, s.json); err != nil {
			return err
		}
	}
	return nil
}

// follow prints a run that was just started, and if asked waits for its outcome.
func follow(ctx context.Context, env *environment, c *client.Client, ref schemas.Ref, wait, asJSON bool) error {
	line := fmt.Sprintf("%s of %s: run %s\n", ref.Kind, ref.Feeder, ref.RunID)
	switch {
	case !wait && asJSON:
		return json.NewEncoder(env.stdout).Encode(ref)
	case !wait:
		_, err := fmt.Fprint(env.stdout, line)
		return err
	}
	fmt.Fprint(env.stderr, line)
	run, err := c.Wait(ctx, ref, schemas.StepPublish, func(reason string) { fmt.Fprintln(env.stderr, reason) })
	if run.RunID != "" && run.RunID != ref.RunID {
		fmt.Fprintf(env.stderr, "Nothing has changed since run %s, so its outcome stands.\n", run.RunID)
	}
	if run.Effect != "" {
		fmt.Fprintln(env.stderr, run.Effect)
	}
	if err != nil || ref.Kind != schemas.KindForecast {
		return err
	}
	published, err := c.ScheduleOf(ctx, run.Ref)
	switch {
	case err != nil:
		return err
	case asJSON:
		_, err = fmt.Fprintf(env.stdout, "%s\n", published.JSON)
		return err
	}
	return published.WriteSummary(env.stdout)
}

func parseDeadline(text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	if from, err := time.ParseDuration(text); err == nil && from > 0 {
		return time.Now().Add(from).UTC(), nil
	}
	at, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return at, fault.Input("--deadline must be a time such as 2024-06-01T11:45:00Z or a duration such as 5m, not %q", text)
	}
	return at, nil
}

func readState(path string) (state feeder.State, err error) {
	file, err := files.Read(path)
	if err != nil {
		return state, err
	}
	return intake.DecodeState(path, file.Data)
}
