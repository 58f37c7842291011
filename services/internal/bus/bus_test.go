package bus

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantRefusal(t *testing.T, err error, words string) {
	t.Helper()
	if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want a refusal with %q", err, words)
	}
}

func start(t *testing.T, o ServerOptions) *Server {
	t.Helper()
	s, err := StartServer(t.Context(), o)
	check(t, err)
	t.Cleanup(s.Close)
	return s
}

func newBus(t *testing.T) *Bus {
	t.Helper()
	b := start(t, ServerOptions{}).Bus(schemas.Live)
	check(t, b.Create(t.Context(), Limits{}))
	b.Runs.ours = nil // These tests write plain text.
	return b
}

func TestRacingWritersAgreeOnOneMessage(t *testing.T) {
	b := newBus(t)
	winners := make([]string, 8)
	var racing sync.WaitGroup
	for i := range winners {
		racing.Go(func() {
			data := fmt.Append(nil, i)
			earlier, err := b.Runs.Once(t.Context(), "gridgap.run.a", data)
			if earlier.Found() {
				data = earlier.Data
			}
			_, countErr := Record[int]{Stream: b.State, Subject: "gridgap.state.count"}.Update(t.Context(), func(n *int) bool { *n++; return true })
			if winners[i] = string(data); err != nil || countErr != nil {
				t.Error(err, countErr)
			}
		})
	}
	racing.Wait()
	count, _, err := LastJSON[int](t.Context(), b.State, "gridgap.state.count")
	if last, _ := b.Runs.Last(t.Context(), ">"); len(slices.Compact(winners)) != 1 || last.Sequence != 1 || count != len(winners) || err != nil {
		t.Errorf("the writers saw %q, stored %d messages and counted to %d: %v", winners, last.Sequence, count, err)
	}
}

func TestAHeartbeatKeepsAJobThatOutlastsTheAckWait(t *testing.T) {
	t.Parallel()
	const ackWait = time.Second
	b := newBus(t)
	q, err := b.Runs.Queue(t.Context(), QueueOptions{Name: "slow", AckWait: ackWait})
	check(t, err)
	_, err = b.Runs.Append(t.Context(), "gridgap.run.a", nil)
	check(t, err)
	ctx, done := context.WithCancel(t.Context())
	var deliveries atomic.Int32
	q.Work(ctx, 2, func(ctx context.Context, _ Message) error {
		deliveries.Add(1)
		defer done()
		return Sleep(ctx, 5*ackWait/2)
	})
	if backlog, err := b.Runs.Backlog(t.Context(), "slow"); deliveries.Load() != 1 || backlog != (Backlog{Done: 1}) || err != nil {
		t.Errorf("%d deliveries left %+v: %v", deliveries.Load(), backlog, err)
	}
}

func TestAJobThatIsPutOffFailsOrPanicsHoldsUpNoOther(t *testing.T) {
	b := newBus(t)
	q, err := b.Runs.Queue(t.Context(), QueueOptions{Name: "q", AckWait: time.Hour})
	check(t, err)
	for _, job := range []string{"waits", "fails", "panics", "works"} {
		_, err = b.Runs.Append(t.Context(), "gridgap.run.a", []byte(job))
		check(t, err)
	}
	ctx, done := context.WithCancel(t.Context())
	seen := map[string]int{}
	q.Work(ctx, 1, func(_ context.Context, job Message) error {
		if seen[string(job.Data)]++; seen["works"] > 0 && seen["fails"] > 1 && seen["panics"] > 1 {
			done()
		}
		if string(job.Data) == "panics" {
			panic("out of range")
		}
		return map[string]error{"waits": LaterError(time.Hour), "fails": errors.New("no")}[string(job.Data)]
	})
	if seen["waits"] != 1 || seen["works"] != 1 {
		t.Errorf("the deliveries were %v", seen)
	}
}

func TestAFollowerMissesNothingAcrossARestart(t *testing.T) {
	t.Parallel()
	options := ServerOptions{Dir: t.TempDir(), Listen: "127.0.0.1:0"}
	server := start(t, options)
	options.Listen = strings.TrimPrefix(server.URL(), "nats://")
	conn, err := Connect(server.URL(), Access{}, options.Log)
	check(t, err)
	defer conn.Close()
	b := conn.Bus(schemas.Live)
	b.Results.ours = nil
	check(t, b.Create(t.Context(), Limits{}))
	_, err = b.Results.Append(t.Context(), "gridgap.schedule.a", []byte("before"))
	check(t, err)

	var got []string
	enough := errors.New("enough")
	err = b.Results.Follow(t.Context(), ">", 0, func(m Message) error {
		if got = append(got, string(m.Data)); len(got) == 2 {
			return enough
		}
		server.Close()
		start(t, options)
		_, err := b.Results.Append(t.Context(), "gridgap.schedule.a", []byte("after"))
		return err
	})
	if !errors.Is(err, enough) || !slices.Equal(got, []string{"before", "after"}) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestObjectsAreCheckedAndMendedByTheNextPut(t *testing.T) {
	b := newBus(t)
	data := bytes.Repeat([]byte("table"), chunkSize)
	object, err := b.Objects.Put(t.Context(), data)
	check(t, err)
	store, err := b.Objects.open(t.Context())
	check(t, err)
	_, err = store.PutBytes(t.Context(), object.SHA256, bytes.ToUpper(data))
	check(t, err)
	_, err = b.Objects.Get(t.Context(), object)
	wantRefusal(t, err, "does not match its hash")

	_, err = b.Objects.Put(t.Context(), data)
	check(t, err)
	if got, err := b.Objects.Get(t.Context(), object); err != nil || !bytes.Equal(got, data) {
		t.Errorf("got %d bytes back: %v", len(got), err)
	}
	_, err = b.Objects.Get(t.Context(), schemas.Object{SHA256: "history.parquet"})
	wantRefusal(t, err, "does not describe")
}

func TestSweepTakesOnlyWhatNoEventNeeds(t *testing.T) {
	b := newBus(t)
	wanted, err := b.Objects.Put(t.Context(), []byte("wanted"))
	check(t, err)
	_, err = b.Objects.Put(t.Context(), []byte("unwanted"))
	check(t, err)
	_, err = b.conn.js.Publish(t.Context(), "$O.gridgap_objects.C.cutshort", []byte("chunk"))
	check(t, err)
	_, err = Record[schemas.Object]{Stream: b.State, Subject: "gridgap.state.a"}.Update(t.Context(), func(o *schemas.Object) bool { *o = wanted; return true })
	check(t, err)

	for _, step := range []struct {
		grace    time.Duration
		deleted  int
		messages uint64
	}{{time.Hour, 0, 5}, {0, 1, 2}} {
		deleted, err := b.Sweep(t.Context(), step.grace)
		check(t, err)
		stream, err := b.conn.js.Stream(t.Context(), b.Objects.stream.name)
		check(t, err)
		if left := stream.CachedInfo().State.Msgs; deleted != step.deleted || left != step.messages {
			t.Errorf("%+v: deleted %d objects and left %d messages", step, deleted, left)
		}
	}
	_, err = b.Objects.Get(t.Context(), wanted)
	check(t, err)
}

func TestARenewedObjectIsListedOnceAndGetsItsGraceAnew(t *testing.T) {
	b := newBus(t)
	object, err := b.Objects.Put(t.Context(), []byte("table"))
	check(t, err)
	store, err := b.Objects.open(t.Context())
	check(t, err)
	info, err := store.GetInfo(t.Context(), object.SHA256)
	check(t, err)
	check(t, b.Objects.describe(t.Context(), info))

	_, err = b.Objects.sweep(t.Context(), nil, info.ModTime)
	check(t, err)
	_, err = b.Objects.Get(t.Context(), object)
	check(t, err)
	if listed, err := b.Objects.List(t.Context()); err != nil || len(listed) != 1 {
		t.Errorf("listed %v: %v", listed, err)
	}
	if deleted, err := b.Sweep(t.Context(), 0); err != nil || deleted != 1 {
		t.Errorf("deleted %d objects: %v", deleted, err)
	}
	if _, err := store.GetInfo(t.Context(), object.SHA256); !errors.Is(err, jetstream.ErrObjectNotFound) {
		t.Errorf("after the sweep: %v", err)
	}
}

func TestLimitsChangeOnlyWhenChosenAndANewerFormatIsRefused(t *testing.T) {
	b := newBus(t)
	check(t, b.Create(t.Context(), Limits{KeepRuns: 48 * time.Hour}))
	check(t, b.Create(t.Context(), Limits{}))
	stream, err := b.conn.js.Stream(t.Context(), b.Runs.name)
	check(t, err)
	config := stream.CachedInfo().Config
	if config.MaxAge != 48*time.Hour || config.Retention != jetstream.LimitsPolicy {
		t.Errorf("the runs are kept for %v under %v", config.MaxAge, config.Retention)
	}
	config.Metadata[formatKey] = fmt.Sprint(Format + 1)
	_, err = b.conn.js.UpdateStream(t.Context(), config)
	check(t, err)
	wantRefusal(t, b.Create(t.Context(), Limits{}), "upgrade gridgap")
	_, err = b.conn.Bus(schemas.Live).Runs.Last(t.Context(), ">")
	wantRefusal(t, err, "upgrade gridgap")
}

func TestAStoreOfAnEarlierGridgapGainsTheNewSubjects(t *testing.T) {
	b := newBus(t)
	info, err := b.Inputs.info(t.Context())
	check(t, err)
	config := info.Config
	config.Subjects = config.Subjects[:4]
	_, err = b.conn.js.UpdateStream(t.Context(), config)
	check(t, err)
	_, err = b.Inputs.Append(t.Context(), "gridgap.withdraw.north", nil)
	wantRefusal(t, err, "upgrade 'gridgap serve' first")
	check(t, b.Create(t.Context(), Limits{}))
	_, err = b.Inputs.Append(t.Context(), "gridgap.withdraw.north", nil)
	check(t, err)
}

func TestARefillKeepsSequencesAndHoldsWorkersOff(t *testing.T) {
	b := newBus(t)
	refill, err := b.Inputs.Refill(t.Context(), 5)
	check(t, err)
	for _, sequence := range []uint64{5, 8} {
		check(t, refill.AddInPlace(t.Context(), Message{Subject: "gridgap.forecast.a", Sequence: sequence}))
	}
	check(t, b.Create(t.Context(), Limits{})) // as a service does that starts meanwhile
	brief, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
	defer cancel()
	if _, err := b.Inputs.Queue(brief, QueueOptions{Name: "q"}); err == nil || !errors.Is(b.Ping(t.Context()), errRestoring) {
		t.Error("a stream that is half restored is open for work")
	}
	check(t, refill.Finish(t.Context()))
	if all, err := b.Inputs.All(t.Context(), "gridgap.forecast.a"); err != nil || len(all) != 2 || all[0].Sequence != 5 || all[1].Sequence != 8 {
		t.Errorf("got %+v, %v", all, err)
	}
}
