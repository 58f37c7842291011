package dashboard

import (
	"context"
	"sync"

	"gridgap/schemas"
	"gridgap/services/internal/ledger"
	"gridgap/services/internal/web"
)

// standings keeps each feeder's, so that a refresh unpacks only the days that have moved on.
type standings struct {
	mu       sync.Mutex
	byFeeder map[string]standing
}

type standing struct {
	web.Standing
	turn, taken uint64
}

func (s source) Standings(ctx context.Context) ([]web.Standing, error) {
	agendas := map[string]ledger.Agenda{}
	if _, err := s.ledger.Agendas(ctx, 0, func(feeder string, a ledger.Agenda) { agendas[feeder] = a }); err != nil {
		return nil, err
	}
	s.standings.mu.Lock()
	known := s.standings.byFeeder
	s.standings.mu.Unlock()

	var all []web.Standing
	fresh := map[string]standing{}
	for feeder, a := range agendas {
		kept := known[feeder]
		if kept.turn != a.Turn || kept.taken != a.Taken {
			day, f, err := s.ledger.LastFollowed(ctx, feeder)
			if err != nil {
				return nil, err
			}
			if kept = (standing{turn: a.Turn, taken: a.Taken}); f.Begun() {
				kept.Standing = followed(feeder, day, f).Standing()
			}
		}
		if fresh[feeder] = kept; kept.Answered > 0 {
			all = append(all, kept.Standing)
		}
	}
	s.standings.mu.Lock()
	defer s.standings.mu.Unlock()
	s.standings.byFeeder = fresh
	return all, nil
}

func (s source) Followed(ctx context.Context, feeder, day string) (_ web.Followed, err error) {
	if schemas.CheckFeederName(feeder) != nil {
		return web.Followed{}, web.ErrNotFollowed
	}
	var f ledger.Followed
	if day == "" {
		day, f, err = s.ledger.LastFollowed(ctx, feeder)
	} else {
		f, err = s.ledger.Followed(ctx, feeder, day)
	}
	if err == nil && !f.Begun() {
		err = web.ErrNotFollowed
	}
	return followed(feeder, day, f), err
}

func followed(feeder, day string, f ledger.Followed) web.Followed {
	return web.Followed{
		Feeder: feeder, Day: day, RunID: f.RunID, Revision: f.Revision, Budget: f.Budget, Currency: f.Currency,
		Complete: f.Complete, Updated: f.Updated, Progress: f.Progress,
	}
}
