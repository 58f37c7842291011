package bus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
)

// Format is the version of the stored layout: the streams, their subjects and
// their records. Every stream carries it, and a newer one is never opened.
// Subjects and fields that an older gridgap can do without need no new format.
const (
	Format    = 1
	formatKey = "gridgap.format"
)

const (
	// MaxEvent is the size of the largest event that is read: a NATS message's
	// default limit, less room for headers.
	MaxEvent = 1<<20 - 1<<10
	// MaxPublished is the size of the largest event that gridgap makes. A request for a stored
	// message is answered in base64, and an answer over 1 MiB drops a leaf node's link.
	MaxPublished = 760 << 10
)

// The default retention.
const (
	DefaultKeepRuns    = 35 * 24 * time.Hour
	DefaultKeepResults = 400 * 24 * time.Hour
	DefaultKeepSteps   = 7 * 24 * time.Hour
)

// Bus is one namespace's streams and object stores.
type Bus struct {
	Names schemas.Namespace
	// Inputs holds what users submit, Runs what passes between the stages, and
	// Results what is published. State keeps its last message a subject for ever.
	Inputs, Runs, Results, State *Stream
	// Measurements and Setpoints hold what goes in and out as a day is followed.
	// Progress keeps how far each day has got, as its last message a subject.
	Measurements, Setpoints, Progress *Stream
	// Objects holds the stages' tables, and Schedules those too large for an event.
	Objects, Schedules *Store

	conn *Conn
}

// Bus returns a namespace's bus. Its parts are looked up when first used, so a
// user needs no access to the others.
func (c *Conn) Bus(names schemas.Namespace) *Bus {
	prefix := strings.ReplaceAll(string(names), "-", "_")
	stream := func(name string, ours func(Message) bool, kinds ...string) *Stream {
		s := &Stream{conn: c, name: strings.ToUpper(prefix) + "_" + name, ours: ours}
		for _, kind := range kinds {
			s.subjects = append(s.subjects, fmt.Sprintf("%s.%s.>", names, kind))
		}
		return s
	}
	return &Bus{
		Names:        names,
		Inputs:       stream("INPUTS", nil, "feeder", "history", "forecast", "retry", "withdraw", "remove"),
		Runs:         stream("RUNS", isEvent, "run", "activity"),
		Results:      stream("RESULTS", isEvent, "schedule", "evaluation", "failed", "overdue", "stale", "withdrawn"),
		State:        stream("STATE", nil, "state"),
		Measurements: stream("MEASUREMENTS", nil, "measurement"),
		Setpoints:    stream("SETPOINTS", isEvent, "setpoints", "receipt"),
		Progress:     stream("PROGRESS", nil, "progress"),
		Objects:      c.store(prefix + "_objects"),
		Schedules:    c.store(prefix + "_schedules"),
		conn:         c,
	}
}

// Streams lists the streams, in the order in which an input passes through them.
func (b *Bus) Streams() []*Stream {
	return []*Stream{b.Inputs, b.State, b.Runs, b.Results, b.Measurements, b.Progress, b.Setpoints}
}

// Limits are a bus's replication and retention. A zero leaves an existing bus
// as it is, and gives a new one the default.
type Limits struct {
	Replicas                         int // by default 3 on a cluster
	KeepRuns, KeepResults, KeepSteps time.Duration
}

// Create makes whatever part of the bus is missing, and applies the limits.
func (b *Bus) Create(ctx context.Context, limits Limits) error {
	if size := b.conn.nats.MaxPayload(); size < MaxEvent {
		return fault.Input("the NATS server's max_payload is %d bytes, and gridgap needs the default of 1 MiB", size)
	}
	inCluster := b.conn.nats.ConnectedClusterName() != ""
	if enabled, _ := b.conn.nats.ConnectedServerJetStream(); !enabled && !inCluster {
		return fault.Input("the NATS server has no JetStream; start it with -js")
	}
	if limits.Replicas == 0 && inCluster {
		// A lone leaf node names a cluster too, and only its refusal gives it away.
		if err := b.create(ctx, 3, limits); !hasCode(err, notClustered) {
			return err
		}
	}
	err := b.create(ctx, cmp.Or(limits.Replicas, 1), limits)
	if hasCode(err, notClustered) {
		return fault.Input("--replicas %d needs a JetStream cluster, and this NATS server is not in one", limits.Replicas)
	}
	return err
}

func (b *Bus) create(ctx context.Context, replicas int, limits Limits) error {
	// Inputs comes last, so that a client which finds it finds the rest too.
	for _, store := range []*Store{b.Objects, b.Schedules} {
		if err := store.create(ctx, replicas, limits.Replicas); err != nil {
			return fmt.Errorf("creating the object store %s: %w", store.Bucket, err)
		}
	}
	// A feeder's progress says which measurements are answered, so it must outlast them.
	keepProgress := limits.KeepSteps
	if keepProgress != 0 {
		keepProgress = max(keepProgress, DefaultKeepRuns)
	}
	for _, part := range []struct {
		stream     *Stream
		config     jetstream.StreamConfig
		keepChosen time.Duration
	}{
		{b.State, jetstream.StreamConfig{MaxMsgsPerSubject: 1}, 0},
		{b.Progress, jetstream.StreamConfig{MaxMsgsPerSubject: 1, MaxAge: DefaultKeepRuns}, keepProgress},
		{b.Setpoints, jetstream.StreamConfig{MaxAge: DefaultKeepSteps}, limits.KeepSteps},
		{b.Measurements, jetstream.StreamConfig{MaxAge: DefaultKeepSteps}, limits.KeepSteps},
		{b.Results, jetstream.StreamConfig{MaxAge: DefaultKeepResults}, limits.KeepResults},
		{b.Runs, jetstream.StreamConfig{MaxAge: DefaultKeepRuns}, limits.KeepRuns},
		{b.Inputs, jetstream.StreamConfig{MaxAge: DefaultKeepRuns}, limits.KeepRuns},
	} {
		config := part.config
		config.Name, config.Subjects, config.Replicas = part.stream.name, part.stream.subjects, replicas
		config.MaxAge = cmp.Or(part.keepChosen, config.MaxAge)
		config.Metadata = map[string]string{formatKey: strconv.Itoa(Format)}
		err := b.conn.persist(ctx, requestTimeout, func(ctx context.Context) error {
			err := b.conn.adjust(ctx, config.Name, config.Subjects, limits.Replicas, part.keepChosen)
			if errors.Is(err, jetstream.ErrStreamNotFound) {
				_, err = b.conn.js.CreateStream(ctx, config)
			}
			if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
				return errAgain
			}
			return err
		})
		if err != nil {
			return fmt.Errorf("opening the stream %s: %w", config.Name, err)
		}
	}
	return nil
}

// adjust adds the subjects that an earlier gridgap did not have, and changes only
// the limits that were chosen, so that it keeps an operator's own edits.
func (c *Conn) adjust(ctx context.Context, name string, subjects []string, replicas int, keep time.Duration) error {
	stream, err := c.js.Stream(ctx, name)
	if err != nil {
		return err
	}
	old := stream.CachedInfo().Config
	if err := checkFormat(old); err != nil || isRestoring(old) {
		return err
	}
	config := old
	for _, subject := range subjects {
		if !slices.Contains(config.Subjects, subject) {
			config.Subjects = append(config.Subjects, subject)
		}
	}
	config.Replicas, config.MaxAge = cmp.Or(replicas, old.Replicas), cmp.Or(keep, old.MaxAge)
	if config.Replicas != old.Replicas || config.MaxAge != old.MaxAge || len(config.Subjects) != len(old.Subjects) {
		_, err = c.js.UpdateStream(ctx, config)
	}
	return err
}

func checkFormat(config jetstream.StreamConfig) error {
	switch format, err := strconv.Atoi(config.Metadata[formatKey]); {
	case err != nil:
		return fault.Input("the stream %s was not made by gridgap", config.Name)
	case format > Format:
		return fault.Input("the store has format %d, and this gridgap reads up to %d; upgrade gridgap", format, Format)
	}
	return nil
}

// Destroy deletes the bus with all that it holds.
func (b *Bus) Destroy(ctx context.Context) error {
	for _, stream := range append(b.Streams(), b.Objects.stream, b.Schedules.stream) {
		err := b.conn.persist(ctx, requestTimeout, func(ctx context.Context) error { return b.conn.js.DeleteStream(ctx, stream.name) })
		if err != nil && !errors.Is(err, jetstream.ErrStreamNotFound) {
			return err
		}
	}
	return nil
}
