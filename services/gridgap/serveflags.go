package main

import (
	"cmp"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/settings"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/flow"
)

type serveFlags struct {
	config, data, listen, http, watch string
	logLevel, logFormat               string
	stages                            []string
	settle                            time.Duration
	nats                              natsFlags
	mqtt                              mqttFlags
	limits                            bus.Limits
	flow                              flow.Options
	solving                           solvingFlags
	tables                            tableFlags
}

func (s *serveFlags) bind(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.StringVar(&s.config, "config", "", "YAML `file` of these options, which the command line overrides")
	flags.StringVar(&s.data, "data", "gridgap-data", "`folder` of the embedded server's store")
	flags.StringVar(&s.listen, "listen", defaultAddress, "`HOST:PORT` of the embedded server; off loopback it needs a password or a token")
	s.nats.bind(flags, "`URL` of an external NATS server, or several with commas")
	flags.StringSliceVar(&s.stages, "stages", []string{"ingest", "setbuilder", "solver", "evaluator", "dispatcher"}, "`stages` to run")
	flags.IntVar(&s.flow.Workers, "workers", max(1, runtime.GOMAXPROCS(0)/2), "`number` of jobs that each stage does at once")
	flags.StringVar(&s.http, "http", "", "`HOST:PORT` of the dashboard, API, metrics and health checks; off loopback it needs $GRIDGAP_HTTP_TOKEN, and writing needs $GRIDGAP_HTTP_WRITE_TOKEN")
	s.mqtt.bind(flags)
	flags.StringVar(&s.watch, "watch", "", "`folder` in which to look for files: forecasts in <feeder>/, and readings in <feeder>/readings/")
	flags.DurationVar(&s.settle, "watch-settle", 2*time.Second, "`time` for which a dropped file must not change")
	flags.DurationVar(&s.flow.Deadline, "deadline", 15*time.Minute, "`time` from accepting a forecast to publishing the best schedule so far; 0 for none")
	flags.DurationVar(&s.flow.Patience, "patience", flow.DefaultPatience, "`time` for a step's new plan, after which the last rule answers; at most a fifth of the step")
	flags.DurationVar(&s.flow.Grace, "grace", flow.DefaultGrace, "`time` into a step at which it is answered with no measurement; at most half of the step")
	flags.BoolVar(&s.flow.Cold, "cold", false, "do not warm-start a day from the day before")
	flags.DurationVar(&s.flow.AckWait, "ack-wait", bus.DefaultAckWait, "`time` after a worker's last heartbeat at which its job goes to another")
	flags.IntVar(&s.flow.Tries, "tries", flow.DefaultTries, "`number` of crashes or internal faults after which a step fails")
	flags.IntVar(&s.limits.Replicas, "replicas", 0, "`number` of copies of each stream (at first 3 on a cluster, else 1)")
	flags.DurationVar(&s.limits.KeepRuns, "keep-runs", 0, "`time` to keep inputs and runs (at first 840h, which is 35 days)")
	flags.DurationVar(&s.limits.KeepResults, "keep-results", 0, "`time` to keep schedules, evaluations and failures (at first 9600h, which is 400 days)")
	flags.DurationVar(&s.limits.KeepSteps, "keep-steps", 0, "`time` to keep measurements and setpoints (at first 168h, which is 7 days)")
	flags.StringVar(&s.logLevel, "log-level", "info", "`debug|info|warn|error`")
	flags.StringVar(&s.logFormat, "log-format", "", "`json|text` (default text on a terminal, else json)")
	s.solving.bind(flags)
	s.tables.bindWatched(flags)
}

// complete fills in the configuration file, and checks the whole.
func (s *serveFlags) complete(flags *pflag.FlagSet) error {
	if s.config != "" {
		if err := applyConfig(s.config, flags); err != nil {
			return err
		}
	}
	for _, name := range s.stages {
		stage := schemas.Stage(strings.TrimSpace(name))
		if !slices.Contains(flow.Stages(), stage) {
			return fault.Input("there is no stage %q; the stages are ingest, setbuilder, solver, evaluator and dispatcher", name)
		}
		s.flow.Stages = append(s.flow.Stages, stage)
	}
	switch {
	case len(s.stages) == 0:
		return fault.Input("--stages names no stage")
	case s.nats.url != "" && (flags.Changed("data") || flags.Changed("listen")):
		return fault.Input("--data and --listen are for the embedded server, and --nats replaces it; give one or the other")
	case s.data == "" || s.listen == "":
		return fault.Input("--data and --listen must not be empty")
	case s.flow.Workers < 1 || s.flow.Workers > 256 || s.flow.Tries < 1 || s.flow.Tries > 100:
		return fault.Input("--workers must be from 1 to 256, and --tries from 1 to 100")
	case s.flow.AckWait < 100*time.Millisecond || s.settle < 10*time.Millisecond || s.flow.Deadline < 0:
		return fault.Input("--ack-wait must be at least 100ms, --watch-settle at least 10ms, and --deadline not negative")
	case s.limits.Replicas < 0 || s.limits.Replicas > 5 || s.limits.Replicas > 1 && s.nats.url == "":
		return fault.Input("--replicas must be from 1 to 5, and more than 1 needs a cluster")
	}
	_, err := settings.Resolve(s.solving.overrides)
	return cmp.Or(s.checkTimes(), err, s.tables.validate(), s.mqtt.complete(flags))
}

func (s *serveFlags) checkTimes() error {
	tooShort := func(keep time.Duration) bool { return keep != 0 && keep < time.Hour }
	switch {
	case tooShort(s.limits.KeepRuns) || tooShort(s.limits.KeepResults):
		return fault.Input("--keep-runs and --keep-results must be at least 1h")
	case s.limits.KeepSteps != 0 && s.limits.KeepSteps < 48*time.Hour:
		return fault.Input("--keep-steps must be at least 48h")
	case s.flow.Patience <= 0 || s.flow.Grace <= 0:
		return fault.Input("--patience and --grace must be above 0")
	}
	return nil
}

func (s *serveFlags) logger(out io.Writer) (zerolog.Logger, error) {
	level, err := zerolog.ParseLevel(s.logLevel)
	if err != nil || level < zerolog.DebugLevel || level > zerolog.ErrorLevel {
		return zerolog.Nop(), fault.Input("--log-level must be debug, info, warn or error, not %q", s.logLevel)
	}
	file, isFile := out.(*os.File)
	onTerminal := isFile && term.IsTerminal(int(file.Fd()))
	switch {
	case s.logFormat == "text", s.logFormat == "" && onTerminal:
		out = zerolog.ConsoleWriter{Out: out, NoColor: !onTerminal, TimeFormat: time.DateTime}
	case s.logFormat != "json" && s.logFormat != "":
		return zerolog.Nop(), fault.Input("--log-format must be json or text, not %q", s.logFormat)
	}
	return zerolog.New(zerolog.SyncWriter(out)).Level(level).With().Timestamp().Logger(), nil
}
