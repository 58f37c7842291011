package bus

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"encoding/hex"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"gridgap/schemas"
)

const (
	// chunkSize is large because each chunk costs a sync.
	chunkSize = 512 << 10
	// uploadWindow is how many chunks may await their acknowledgement. A server
	// queues 128 MiB for a stream, from all its clients, and drops the rest.
	uploadWindow = 8
	// chunkPatience is how long a chunk may go unacknowledged before it counts as lost.
	chunkPatience = 20 * time.Second
)

// upload stores an object as NATS's object store does. The library's own Put sends
// thousands of chunks ahead of the disk, and hides why they were refused.
type upload struct {
	store  *Store
	object schemas.Object
	data   []byte
	// abandoned holds the chunks' subjects of the tries that failed.
	abandoned []string
}

// try sends the chunks, on a subject of their own, and then the description that makes them an object.
func (u *upload) try(ctx context.Context) error {
	sum, _ := hex.DecodeString(u.object.SHA256) // Describe wrote it.
	info := &jetstream.ObjectInfo{
		ObjectMeta: jetstream.ObjectMeta{Name: u.object.SHA256, Opts: &jetstream.ObjectMetaOptions{ChunkSize: chunkSize}},
		Bucket:     u.store.Bucket, NUID: rand.Text(), Digest: "SHA-256=" + base64.URLEncoding.EncodeToString(sum),
		Size: uint64(len(u.data)), Chunks: uint32((len(u.data) + chunkSize - 1) / chunkSize),
	}
	subject := u.store.chunkSubject(info.NUID)
	err := u.sendChunks(ctx, subject)
	if err == nil {
		// A description that went unanswered may be stored all the same, and then needs its chunks.
		if err = u.store.describe(ctx, info); u.store.conn.lackOfRoom(err) == nil {
			return err
		}
	}
	u.abandoned = append(u.abandoned, subject)
	return err
}

func (u *upload) sendChunks(ctx context.Context, subject string) error {
	publisher, err := jetstream.New(u.store.conn.nats, jetstream.WithPublishAsyncTimeout(chunkPatience))
	if err != nil {
		return err
	}
	defer publisher.CleanupPublisher()
	var inFlight []jetstream.PubAckFuture
	for chunk := range slices.Chunk(u.data, chunkSize) {
		if len(inFlight) == uploadWindow {
			if err = acknowledged(ctx, inFlight[0]); err != nil {
				break
			}
			inFlight = inFlight[1:]
		}
		// A chunk that was sent again would be stored out of order.
		var sent jetstream.PubAckFuture
		if sent, err = publisher.PublishAsync(subject, chunk, jetstream.WithRetryAttempts(0)); err != nil {
			break
		}
		inFlight = append(inFlight, sent)
	}
	for ; err == nil && len(inFlight) > 0; inFlight = inFlight[1:] {
		err = acknowledged(ctx, inFlight[0])
	}
	if err != nil { // Those still on their way must land before they can be discarded.
		select {
		case <-publisher.PublishAsyncComplete():
		case <-time.After(time.Second):
		}
	}
	return err
}

func acknowledged(ctx context.Context, sent jetstream.PubAckFuture) error {
	select {
	case <-sent.Ok():
		return ctx.Err()
	case err := <-sent.Err():
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// discard deletes the chunks of the tries that failed, even if ctx has ended.
func (u *upload) discard(ctx context.Context) {
	for _, subject := range u.abandoned {
		if err := u.store.dropChunks(context.WithoutCancel(ctx), subject); err != nil {
			u.store.conn.log.Warn().Err(err).Msg("the chunks of a failed upload stay until they are swept, in a day or two")
			return
		}
	}
}

func (s *Store) dropChunks(ctx context.Context, subject string) error {
	purging, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	stream, err := s.stream.open(purging)
	if err != nil {
		return err
	}
	if stream.Purge(purging, jetstream.WithPurgeSubject(subject)) == nil {
		return nil
	}
	// A user who may not purge can replace its chunks with an empty one, if that still fits.
	replacing, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	_, err = s.conn.js.PublishMsg(replacing, &nats.Msg{Subject: subject, Header: nats.Header{jetstream.MsgRollup: {jetstream.MsgRollupSubject}}})
	return err
}
