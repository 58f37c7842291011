package bus

import (
	"context"
	"encoding/json"
	"errors"
	"regexp"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"gridgap/schemas"
)

// SweepGrace is how long an object may wait for the event that will refer to it.
const SweepGrace = 24 * time.Hour

var reference = regexp.MustCompile(`sha256":\s*"([0-9a-f]{64})"`)

// References returns the hashes in a message, among which are those of its objects.
func (m Message) References() (hashes []string) {
	for _, match := range reference.FindAllSubmatch(m.Data, -1) {
		hashes = append(hashes, string(match[1]))
	}
	return hashes
}

// Sweep deletes the objects that no stored message refers to any more, and the
// chunks of puts that were cut short, if they are older than grace. So an object
// lives as long as its last event. It returns how many objects it deleted.
func (b *Bus) Sweep(ctx context.Context, grace time.Duration) (deleted int, err error) {
	before := time.Now().Add(-grace)
	wanted := map[string]bool{}
	for _, stream := range []*Stream{b.Inputs, b.State, b.Runs, b.Results} { // The others refer to no object.
		err := stream.Read(ctx, ">", 0, func(m Message) error {
			for _, hash := range m.References() {
				wanted[hash] = true
			}
			return nil
		})
		if err != nil {
			return 0, err
		}
	}
	for _, store := range []*Store{b.Objects, b.Schedules} {
		count, err := store.sweep(ctx, wanted, before)
		if deleted += count; err != nil {
			return deleted, err
		}
	}
	return deleted, nil
}

// sweep purges subjects instead of deleting objects, which would leave a marker
// for each, and would also take one that was renewed a moment ago.
func (s *Store) sweep(ctx context.Context, wanted map[string]bool, before time.Time) (deleted int, err error) {
	stream, err := s.conn.js.Stream(ctx, s.stream.name)
	if err != nil {
		return 0, err
	}
	unlessRenewed := jetstream.WithPurgeSequence(stream.CachedInfo().State.LastSeq + 1)
	objects, err := s.list(ctx)
	if err != nil {
		return 0, err
	}
	for _, object := range objects {
		if wanted[object.Name] || object.ModTime.After(before) {
			continue
		}
		if err := stream.Purge(ctx, jetstream.WithPurgeSubject(s.descriptionSubject(object.Name)), unlessRenewed); err != nil {
			return deleted, err
		}
		deleted++
	}
	return deleted, s.sweepChunks(ctx, stream, before)
}

func (s *Store) sweepChunks(ctx context.Context, stream jetstream.Stream, before time.Time) error {
	prefix := s.chunkSubject("")
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(prefix+">"))
	if err != nil {
		return err
	}
	orphans := info.State.Subjects
	objects, err := s.list(ctx)
	if err != nil {
		return err
	}
	for _, object := range objects {
		delete(orphans, prefix+object.NUID)
	}
	for subject := range orphans {
		last, err := stream.GetLastMsgForSubject(ctx, subject)
		if err == nil && last.Time.Before(before) {
			err = stream.Purge(ctx, jetstream.WithPurgeSubject(subject))
		}
		if err != nil && !errors.Is(err, jetstream.ErrMsgNotFound) {
			return err
		}
	}
	return nil
}

// List returns the objects that are in the store.
func (s *Store) List(ctx context.Context) (objects []schemas.Object, err error) {
	described, err := s.list(ctx)
	for _, info := range described {
		if !info.Deleted {
			objects = append(objects, schemas.Object{SHA256: info.Name, Size: int64(info.Size)})
		}
	}
	return objects, err
}

// list reads the descriptions as any other stream is read, because a list that
// a lost server cut short would make live chunks look like orphans. A renewed
// object has several, of which the last counts.
func (s *Store) list(ctx context.Context) (objects []jetstream.ObjectInfo, err error) {
	places := map[string]int{}
	err = s.stream.Read(ctx, "$O."+s.Bucket+".M.>", 0, func(m Message) error {
		var object jetstream.ObjectInfo
		if json.Unmarshal(m.Data, &object) != nil || object.NUID == "" {
			s.stream.reportForeign(m, "skipped a message that describes no object")
			return nil
		}
		object.ModTime = m.Time
		if place, renewed := places[m.Subject]; renewed {
			objects[place] = object
		} else {
			places[m.Subject], objects = len(objects), append(objects, object)
		}
		return nil
	})
	return objects, err
}
