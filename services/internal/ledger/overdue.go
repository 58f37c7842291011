package ledger

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	"github.com/rs/zerolog"

	"gridgap/schemas"
	"gridgap/services/internal/bus"
)

// RaiseOverdue publishes and logs an alarm, unless its day has one for the same run, or for none.
func (l Ledger) RaiseOverdue(ctx context.Context, notice schemas.Notice, log *zerolog.Logger) error {
	notice.Schema = schemas.OverdueV1
	same := func(m bus.Message) bool {
		var earlier schemas.Notice
		return json.Unmarshal(m.Data, &earlier) == nil && earlier.RunID == notice.RunID
	}
	subject := l.Bus.Names.Overdue(notice.Feeder, cmp.Or(notice.Day, schemas.NoDay))
	raised, err := l.Bus.Results.Extend(ctx, subject, func(sofar []bus.Message) ([]byte, error) {
		if slices.ContainsFunc(sofar, same) {
			return nil, nil
		}
		return json.Marshal(notice)
	})
	if raised {
		log.Error().Str("feeder", notice.Feeder).Str("day", notice.Day).Str("run", notice.RunID).Str("reason", notice.Reason).Msg("overdue")
	}
	return err
}
