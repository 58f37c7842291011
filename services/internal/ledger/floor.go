package ledger

import (
	"context"
	"strings"
	"time"

	"gridgap/services/internal/bus"
)

// floorReach is how far beyond the last day that a restored store knows of a
// revision may have been published and lost.
const floorReach = 31

// Floor keeps a restored store from using a revision's number again. What was
// published after the backup is unknown, so numbers go on from the Unix time of
// the restore, which is also above those that any earlier restore gave out.
type Floor struct {
	Revision int    `json:"revision"`
	Through  string `json:"through"` // the last day that it holds for
}

func (l Ledger) floorRecord() bus.Record[Floor] {
	return bus.Record[Floor]{Stream: l.Bus.State, Subject: string(l.Bus.Names) + ".state.restored"}
}

// Floor returns the number that a day's new revisions must be above.
func (l Ledger) Floor(ctx context.Context, day string) (int, error) {
	f, err := l.floorRecord().Get(ctx)
	if day > f.Through {
		return 0, err
	}
	return f.Revision, err
}

// HighestRevision returns a number that no revision of any day has been above.
func (l Ledger) HighestRevision(ctx context.Context) (int, error) {
	f, err := l.floorRecord().Get(ctx)
	if err != nil {
		return 0, err
	}
	err = l.Bus.State.Read(ctx, l.daySubject("*", "*"), 0, func(m bus.Message) error {
		day, _, err := bus.Record[Day]{Stream: l.Bus.State}.Decode(ctx, m)
		f.Revision = max(f.Revision, day.Revision)
		return err
	})
	return f.Revision, err
}

// RaiseFloor notes a restore. If not 0, replaced is the highest revision of the store that it replaced.
func (l Ledger) RaiseFloor(ctx context.Context, now time.Time, replaced int) (Floor, error) {
	subjects, err := l.Bus.State.Subjects(ctx, l.daySubject("*", "*"))
	if err != nil {
		return Floor{}, err
	}
	last := now.UTC()
	for subject := range subjects {
		if day, err := time.Parse(time.DateOnly, subject[strings.LastIndex(subject, ".")+1:]); err == nil && day.After(last) {
			last = day
		}
	}
	return l.floorRecord().Update(ctx, func(f *Floor) bool {
		f.Revision = max(f.Revision+1, replaced+1, int(now.Unix()))
		f.Through = max(f.Through, last.AddDate(0, 0, floorReach).Format(time.DateOnly))
		return true
	})
}
