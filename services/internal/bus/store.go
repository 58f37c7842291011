package bus

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
)

const (
	// MaxObject is the size of the largest object.
	MaxObject = 1 << 30
	// slowestTransfer, in bytes a second, sets an object's deadline.
	slowestTransfer = 4 << 20
	// renewAfter is the age at which putting an object again restarts its
	// SweepGrace, which must be much longer.
	renewAfter = time.Hour
)

// Store is an object store in which an object's name is its hash. It
// implements [schemas.Objects].
type Store struct {
	Bucket string
	conn   *Conn
	stream *Stream
	handle atomic.Pointer[jetstream.ObjectStore]
}

func (c *Conn) store(bucket string) *Store {
	return &Store{Bucket: bucket, conn: c, stream: &Stream{conn: c, name: "OBJ_" + bucket}}
}

func (s *Store) create(ctx context.Context, replicas, chosenReplicas int) error {
	return s.conn.persist(ctx, requestTimeout, func(ctx context.Context) error {
		err := s.conn.adjust(ctx, s.stream.name, nil, chosenReplicas, 0)
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			_, err = s.conn.js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{
				Bucket: s.Bucket, Replicas: replicas, Metadata: map[string]string{formatKey: strconv.Itoa(Format)},
			})
		}
		if errors.Is(err, jetstream.ErrBucketExists) {
			return errAgain
		}
		return err
	})
}

func (s *Store) open(ctx context.Context) (store jetstream.ObjectStore, err error) {
	if handle := s.handle.Load(); handle != nil {
		return *handle, nil
	}
	err = s.conn.lookUp(ctx, func(ctx context.Context) (err error) {
		store, err = s.conn.js.ObjectStore(ctx, s.Bucket)
		return err
	})
	if err == nil {
		s.handle.Store(&store)
	}
	return store, err
}

// Put stores data, unless it is there already. If it fails, it takes back what it sent.
func (s *Store) Put(ctx context.Context, data []byte) (schemas.Object, error) {
	object := Describe(data)
	if object.Size > MaxObject {
		return object, fault.Input("%d MiB is more than the %d MiB that one stored table may have", object.Size>>20, MaxObject>>20)
	}
	store, err := s.open(ctx)
	if err != nil {
		return object, err
	}
	sending := upload{store: s, object: object, data: data}
	defer sending.discard(ctx)
	looked := false
	return object, s.conn.persistWrite(ctx, s.stream.name, transferTimeout(object), func(ctx context.Context) error {
		if !looked {
			if looked = true; s.keep(ctx, store, object) == nil {
				return nil
			}
		}
		err := sending.try(ctx)
		if err != nil && s.conn.lackOfRoom(err) == nil {
			return fmt.Errorf("%w: %w", errAgain, err)
		}
		return err
	})
}

// keep succeeds if the object is there and will stay. It reads the object to
// the end, as a put that was cut short can leave a description with no chunks.
func (s *Store) keep(ctx context.Context, store jetstream.ObjectStore, object schemas.Object) error {
	info, err := store.GetInfo(ctx, object.SHA256)
	if err != nil {
		return err
	}
	if _, err := s.download(ctx, store, object); err != nil || time.Since(info.ModTime) < renewAfter {
		return err
	}
	return s.describe(ctx, info)
}

// describe stores an object's description, or renews it. The library would also
// roll up any earlier one, for which the server loads every block written since.
func (s *Store) describe(ctx context.Context, info *jetstream.ObjectInfo) error {
	description, err := json.Marshal(info)
	if err == nil {
		_, err = s.conn.js.Publish(ctx, s.descriptionSubject(info.Name), description)
	}
	return err
}

func (s *Store) descriptionSubject(name string) string {
	return "$O." + s.Bucket + ".M." + base64.URLEncoding.EncodeToString([]byte(name))
}

func (s *Store) chunkSubject(id string) string { return "$O." + s.Bucket + ".C." + id }

// Get returns an object's bytes, checked against its hash.
func (s *Store) Get(ctx context.Context, object schemas.Object) ([]byte, error) {
	if sum, err := hex.DecodeString(object.SHA256); err != nil || len(sum) != sha256.Size || object.Size < 0 || object.Size > MaxObject {
		return nil, fault.Input("%.80q with %d bytes does not describe a stored object", object.SHA256, object.Size)
	}
	store, err := s.open(ctx)
	if err != nil {
		return nil, err
	}
	const replicaLag = 2 * time.Second
	began := time.Now()
	var data []byte
	err = s.conn.persist(ctx, transferTimeout(object), func(ctx context.Context) (err error) {
		data, err = s.download(ctx, store, object)
		switch {
		case err == nil, errors.Is(err, fault.ErrInput):
			return err
		case errors.Is(err, jetstream.ErrObjectNotFound) && time.Since(began) > replicaLag:
			return fault.Input("the object %s is not in the store %s", object.SHA256, s.Bucket)
		default:
			return fmt.Errorf("%w: %w", errAgain, err)
		}
	})
	return data, err
}

// download asks for the chunks one by one. The library's own Get has them pushed
// to an inbox, which a user in another account than the store's cannot have.
func (s *Store) download(ctx context.Context, store jetstream.ObjectStore, object schemas.Object) ([]byte, error) {
	mismatch := fault.Input("the stored object %s does not match its hash and size", object.SHA256)
	info, err := store.GetInfo(ctx, object.SHA256)
	if err != nil {
		return nil, err
	}
	if info.Size != uint64(max(object.Size, 0)) {
		return nil, mismatch
	}
	data := make([]byte, 0, object.Size)
	for from := uint64(0); int64(len(data)) < object.Size; {
		chunk, err := s.stream.next(ctx, s.chunkSubject(info.NUID), from)
		if err != nil {
			return nil, err
		}
		if !chunk.Found() {
			return nil, jetstream.ErrObjectNotFound
		}
		data, from = append(data, chunk.Data...), chunk.Sequence+1
	}
	if Describe(data) != object {
		return nil, mismatch
	}
	return data, nil
}

// Describe returns the reference that data has in any store.
func Describe(data []byte) schemas.Object {
	sum := sha256.Sum256(data)
	return schemas.Object{SHA256: hex.EncodeToString(sum[:]), Size: int64(len(data))}
}

func transferTimeout(object schemas.Object) time.Duration {
	return requestTimeout + time.Duration(object.Size/slowestTransfer)*time.Second
}
