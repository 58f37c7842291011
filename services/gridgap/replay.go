package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"gridgap/pipeline/engine"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/replay"
	"gridgap/pipeline/report"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/settings"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/files"
	"gridgap/services/internal/flow"
	"gridgap/services/internal/progress"
	"gridgap/services/internal/replayer"
)

type replayFlags struct {
	feeder, history, out string
	from, to             []string
	name, since          string
	cold                 bool
	weather              weatherFlags
	nats                 natsFlags
	solving              solvingFlags
	tables               tableFlags
}

// replaySource makes a replay's days, once there is a bus for them.
type replaySource func(ctx context.Context, conn *bus.Conn, b *bus.Bus) (replayer.Source, error)

func newReplayCommand(env *environment) *cobra.Command {
	var r replayFlags
	cmd := &cobra.Command{
		Use:   "replay --feeder FILE --history FILE --from DAY --to DAY --out DIR",
		Short: "Plan past days again, and settle them against what happened",
		Long: `Replay sends past days through the planning stages. Each day is planned from the
forecast recorded for it and the history before it, and is then settled against
what really happened. Each method carries its own batteries, generators and peak
from day to day, so its days add up to the bill that each month would have had.
A series with no recorded forecasts gets the built-in one, and prices that are
not recorded come from the tariff.

Each finished day is kept in DIR/days, so a replay that was stopped resumes, and
further ranges with the same DIR join one table. It writes replay.json and
report.html, and publishes nothing on live subjects.

With --since it replays instead the forecasts that a running pipeline has stored,
under the solving options given here.`,
		Example: `  gridgap replay --feeder feeder.yaml --history history.parquet --from 2023-06-12 --to 2023-06-18 --out replay
  gridgap replay --feeder feeder.yaml --history history.parquet --from 2023-01-09,2023-07-10 --to 2023-01-15,2023-07-16 --out replay
  gridgap replay --nats nats://127.0.0.1:4222 --name north --since 2024-06-01 --gamma 0.6 --out gamma-0.6`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return r.run(cmd.Context(), env) },
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&r.feeder, "feeder", "", "the feeder's YAML `file`")
	flags.StringVar(&r.history, "history", "", "`file` or folder with past values, and any past forecasts and prices")
	r.weather.bind(flags)
	flags.StringSliceVar(&r.from, "from", nil, "first `day` of a range; repeatable")
	flags.StringSliceVar(&r.to, "to", nil, "last `day` of a range; repeatable")
	flags.StringVar(&r.out, "out", "", "`folder` for the results")
	flags.StringVar(&r.since, "since", "", "replay stored forecasts from this `time or sequence`; needs --nats and --name")
	flags.StringVar(&r.name, "name", "", "the `feeder` whose stored forecasts to replay")
	flags.BoolVar(&r.cold, "cold", false, "do not warm-start a day from the day before")
	r.nats.bind(flags, "`URL` of a NATS server to use instead of an embedded one")
	r.solving.bind(flags)
	r.tables.bind(flags)
	require(cmd, "out")
	return cmd
}

func (r *replayFlags) run(ctx context.Context, env *environment) error {
	source, err := r.source()
	if err != nil {
		return err
	}
	if err := files.CheckFolder(r.out); err != nil {
		return err
	}
	if _, err := engine.Setup(ctx, env.stderr); err != nil {
		return err
	}
	conn, b, hangUp, err := r.open(ctx)
	if err != nil {
		return err
	}
	defer hangUp()
	printer := progress.New(env.stderr)
	defer printer.Close()
	stop, err := startStages(ctx, b, flow.Options{Cold: r.cold, Progress: func(ref schemas.Ref, stage schemas.Stage, p schedule.Progress) {
		printer.Report(strings.TrimSpace(ref.Day+" "+string(stage)), p)
	}})
	if err != nil {
		return err
	}
	defer stop()

	days, err := source(ctx, conn, b)
	if err != nil {
		return err
	}
	warnOfMeters(env.stderr, days.Feeder)
	record, err := replayer.Replay(ctx, b, days, r.out, func(day replay.Day, work replayer.Work) { printer.Println(describeDay(day, work)) })
	if err != nil {
		return err
	}
	printer.Close()
	page := files.Output{Name: "report.html", Write: func(w io.Writer) error { return report.Replay(w, record) }}
	if err := files.WriteAll(r.out, files.JSON("replay.json", record), page); err != nil {
		return err
	}
	return record.WriteTable(env.stdout)
}

// source checks the flags and reads the files, before anything is started.
func (r *replayFlags) source() (replaySource, error) {
	overrides := r.solving.overrides
	if _, err := settings.Resolve(overrides); err != nil {
		return nil, err
	}
	if r.since != "" {
		if r.nats.url == "" || r.name == "" || r.feeder != "" || r.history != "" || r.weather.path != "" || len(r.from)+len(r.to) > 0 {
			return nil, fault.Input("--since goes with --nats and --name, and not with --feeder, --history, --weather, --from or --to")
		}
		since, err := replayer.ParseSince(r.since)
		return func(ctx context.Context, conn *bus.Conn, b *bus.Bus) (replayer.Source, error) {
			return replayer.FromEvents(ctx, b, conn.Bus(schemas.Live), r.name, since, overrides)
		}, cmp.Or(err, schemas.CheckFeederName(r.name))
	}
	if r.feeder == "" || r.history == "" || r.name != "" {
		return nil, fault.Input("give either --feeder, --history, --from and --to, or --nats, --name and --since")
	}
	days, err := replayer.Days(r.from, r.to)
	if err != nil {
		return nil, err
	}
	feederFile, f, err := files.ReadFeeder(r.feeder)
	if err != nil {
		return nil, err
	}
	history, err := files.ReadTable(r.history, f, r.tables.history())
	if err != nil {
		return nil, err
	}
	weather, err := r.weather.read(f)
	return func(ctx context.Context, _ *bus.Conn, b *bus.Bus) (replayer.Source, error) {
		return replayer.FromHistory(ctx, b, replayer.Files{Name: f.Name, Feeder: feederFile, History: history, Weather: weather}, days, overrides)
	}, err
}

// open returns an empty bus for the replay. Its name follows from the command,
// so what a killed replay left on a server is cleared when that one resumes.
func (r *replayFlags) open(ctx context.Context) (conn *bus.Conn, b *bus.Bus, hangUp func(), err error) {
	host, _ := os.Hostname()
	out, _ := filepath.Abs(r.out)
	names := schemas.Namespace("gridgap-replay-" + bus.Describe(fmt.Appendln(nil, host, out, r.from, r.to)).SHA256[:12])
	if r.nats.url == "" {
		server, err := bus.StartServer(ctx, bus.ServerOptions{})
		if err != nil {
			return nil, nil, nil, err
		}
		return server.Conn, server.Bus(names), server.Close, nil
	}
	if conn, err = r.nats.connect(zerolog.Nop()); err != nil {
		return nil, nil, nil, err
	}
	b = conn.Bus(names)
	if err := b.Destroy(ctx); err != nil {
		conn.Close()
		return nil, nil, nil, err
	}
	return conn, b, func() {
		parting, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
		defer cancel()
		_ = b.Destroy(parting)
		conn.Close()
	}, nil
}

func describeDay(day replay.Day, work replayer.Work) string {
	line := fmt.Sprintf("%s %s: %s", day.Day, day.Status, day.Reason)
	if day.Outcome != nil {
		promised := replay.Summary{SetKind: day.SetKind}.Promised()
		line += fmt.Sprintf("alpha %.3f, cost %.2f, budget %.2f", day.Alpha, day.RealisedCost[promised], day.Budget)
		if kwh := day.UnservedKWh[promised]; kwh > 0 {
			line += fmt.Sprintf(", %.3f kWh of load shed", kwh)
		}
	}
	switch work {
	case replayer.DoneBefore:
		line += " (done before)"
	case replayer.Restarted:
		line += " (done again, as its start has changed)"
	case replayer.Upgraded:
		line += " (done again, as an earlier release started every method from one planned state)"
	case replayer.Done:
	}
	return line
}
