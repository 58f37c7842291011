package main

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/rs/zerolog"

	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/dashboard"
	"gridgap/services/internal/gateway"
	"gridgap/services/internal/gateway/httpapi"
	"gridgap/services/internal/metrics"
	"gridgap/services/internal/web"
)

func (s *serveFlags) listenHTTP(b *bus.Bus, g *gateway.Gateway, board *client.Board, counters *metrics.Metrics, ready *atomic.Bool, log zerolog.Logger) (*web.Server, error) {
	secrets, err := httpSecrets()
	if err != nil {
		return nil, err
	}
	tokens, err := httpapi.ParseTokens(secrets)
	if err != nil {
		return nil, err
	}
	api := httpapi.API{Gateway: g, Tokens: tokens, Reachable: b.Answers, Patience: httpapi.DefaultPatience, Log: log}
	counters.WatchStore(b, board)
	return web.Listen(s.http, web.Config{
		Source: dashboard.Source(b, board), Reachable: b.Answers, Metrics: counters.Handler(), Token: secrets.Read, Routes: api.Routes(), Log: log,
		Ready: func(ctx context.Context) error {
			if !ready.Load() {
				return errors.New("starting")
			}
			return b.Ping(ctx)
		},
	})
}

func httpSecrets() (s httpapi.Secrets, err error) {
	if s.Read, err = secret("GRIDGAP_HTTP_TOKEN"); err != nil {
		return s, err
	}
	if s.Write, err = secret("GRIDGAP_HTTP_WRITE_TOKEN"); err != nil {
		return s, err
	}
	s.Feeders, err = secret("GRIDGAP_HTTP_FEEDER_TOKENS")
	return s, err
}
