package main

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"gridgap/pipeline/engine"
	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/flow"
	"gridgap/services/internal/gateway"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/metrics"
	"gridgap/services/internal/overdue"
	"gridgap/services/internal/watch"
)

func newServeCommand(env *environment) *cobra.Command {
	var s serveFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the stages as a service",
		Long: `Serve runs any of the five stages until it is stopped, on an embedded NATS
server or, with --nats, on an external one. Processes on the same server share
the work. SIGTERM hands back whatever is unfinished.

Solving options given here go over a feeder file's and under a forecast's own.
They and --deadline act where forecasts are accepted, in the ingest stage.`,
		Example: `  gridgap serve --data /var/lib/gridgap --http 127.0.0.1:8080 --watch /srv/forecasts
  gridgap serve --nats tls://nats1,tls://nats2,tls://nats3 --creds worker.creds --stages solver
  gridgap serve --mqtt mqtt://homeassistant.local --mqtt-user gridgap
  gridgap serve --config /etc/gridgap/serve.yaml`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := s.complete(cmd.Flags()); err != nil {
				return err
			}
			log, err := s.logger(env.stderr)
			if err != nil {
				return err
			}
			if err := s.serve(cmd.Context(), log); cmd.Context().Err() == nil {
				return err
			}
			log.Info().Msg("stopped")
			return nil
		},
	}
	s.bind(cmd.Flags())
	return cmd
}

func (s *serveFlags) serve(ctx context.Context, log zerolog.Logger) error {
	conn, embedded, err := s.open(ctx, log)
	if err != nil {
		return err
	}
	b := conn.Bus(schemas.Live)
	group, ctx := errgroup.WithContext(ctx)
	if embedded == nil {
		defer conn.Close()
	} else {
		defer embedded.Close()
		group.Go(func() error { return embedded.Supervise(ctx) })
	}
	group.Go(func() error {
		if err := s.prepare(ctx, b, embedded, log); err != nil {
			return err
		}
		var ready atomic.Bool
		counters, board, entrance, announcement := metrics.New(), client.New(b).Board(), gateway.New(b), log.Info()
		if s.http != "" {
			site, err := s.listenHTTP(b, entrance, board, counters, &ready, log)
			if err != nil {
				return err
			}
			announcement.Str("http", site.URL())
			group.Go(func() error { return site.Serve(ctx) })
		}
		workers, err := s.join(ctx, b, counters, log)
		if err != nil {
			return err
		}
		chores := s.chores(b, board, log)
		if s.mqtt.broker != nil {
			bridge, err := s.joinMQTT(ctx, b, entrance, log)
			if err != nil {
				return err
			}
			chores = append(chores, bridge)
		}
		for _, chore := range chores {
			group.Go(func() error { chore(ctx); return nil })
		}
		if embedded != nil {
			announcement.Str("nats", embedded.URL())
		}
		ready.Store(true)
		announcement.Strs("stages", s.stages).Str("version", version()).Msg("ready")
		workers.Run(ctx)
		return nil
	})
	return group.Wait()
}

// open connects to the external server, or starts the embedded one.
func (s *serveFlags) open(ctx context.Context, log zerolog.Logger) (conn *bus.Conn, embedded *bus.Server, err error) {
	if s.nats.url != "" {
		if conn, err = s.nats.connect(log); err == nil && conn.VersionWarning() != "" {
			log.Warn().Msg(conn.VersionWarning())
		}
		return conn, nil, err
	}
	access, err := s.nats.access()
	if err != nil {
		return nil, nil, err
	}
	if embedded, err = bus.StartServer(ctx, bus.ServerOptions{Dir: s.data, Listen: s.listen, Access: access, Log: log}); err != nil {
		return nil, nil, err
	}
	return embedded.Conn, embedded, nil
}

// prepare makes the streams, and treats a data folder that is a copy as a restore.
func (s *serveFlags) prepare(ctx context.Context, b *bus.Bus, embedded *bus.Server, log zerolog.Logger) error {
	if err := b.Create(ctx, s.limits); err != nil || embedded == nil {
		return err
	}
	return embedded.Reseal(func() error {
		floor, err := ledger.Ledger{Bus: b}.RaiseFloor(ctx, time.Now(), 0)
		if err == nil {
			log.Warn().Int("from", floor.Revision).Str("through", floor.Through).
				Msg("the data folder is a copy, and may be behind what consumers have, so the revision numbers move on")
		}
		return err
	})
}

// chores lists what this process does beside its stages.
func (s *serveFlags) chores(b *bus.Bus, board *client.Board, log zerolog.Logger) []func(context.Context) {
	chores := []func(context.Context){(&overdue.Watch{Bus: b, Board: board, Deadline: s.flow.Deadline, Log: log}).Run}
	if s.watch != "" {
		folder := &watch.Folder{Dir: s.watch, Client: client.New(b), Forecasts: s.tables.forecast(), Readings: s.tables.history(), Settle: s.settle, Log: log}
		chores = append(chores, folder.Run)
	}
	if s.runs(schemas.Ingest) {
		chores = append(chores, func(ctx context.Context) { sweepDaily(ctx, b, log) })
	}
	return chores
}

func (s *serveFlags) join(ctx context.Context, b *bus.Bus, counters *metrics.Metrics, log zerolog.Logger) (*flow.Workers, error) {
	if s.runs(schemas.Solver) || s.runs(schemas.Evaluator) || s.runs(schemas.Dispatcher) {
		highs, err := engine.Setup(ctx, log)
		if err != nil {
			return nil, err
		}
		log.Info().Msg("using " + highs.String())
	}
	if s.watch != "" {
		if err := watch.MakeDir(s.watch); err != nil {
			return nil, fault.Input("--watch: %w", err)
		}
	}
	options := s.flow
	options.Settings, options.Version, options.Log, options.Observe = s.solving.overrides, version(), log, counters.Observe
	options.ObserveReply = counters.ObserveReply
	return flow.Join(ctx, b, options)
}

func (s *serveFlags) runs(stage schemas.Stage) bool { return slices.Contains(s.flow.Stages, stage) }

// sweepDaily begins soon after the start, for a service that is restarted daily.
func sweepDaily(ctx context.Context, b *bus.Bus, log zerolog.Logger) {
	for pause := 10 * time.Minute; bus.Sleep(ctx, pause) == nil; pause = 24 * time.Hour {
		deleted, err := b.Sweep(ctx, bus.SweepGrace)
		log.Err(err).Int("deleted", deleted).Msg("swept the objects whose events have expired")
	}
}
