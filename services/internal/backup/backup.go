// Package backup copies a running pipeline's store into a zip file, and back.
//
// The file holds manifest.json, each stream as streams/NAME.jsonl, and each
// object as objects/BUCKET/SHA256. It needs no particular NATS server or number
// of replicas, and making it needs no right but to read.
package backup

import (
	"archive/zip"
	"context"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"time"

	"gridgap/services/internal/bus"
)

const (
	schemaV1     = "gridgap.backup/v1"
	manifestName = "manifest.json"
)

// Manifest describes a backup.
type Manifest struct {
	Schema string    `json:"schema"`
	Format int       `json:"format"` // of the store
	Taken  time.Time `json:"taken"`
	// LastInput is the sequence of the last input, even if that has expired.
	LastInput uint64 `json:"last_input"`
	// LastMeasurement is the same of the measurements.
	LastMeasurement uint64 `json:"last_measurement,omitempty"`
	Messages        int    `json:"messages"`
	Objects         int    `json:"objects"`
}

// line is a stored message, as a stream's file holds it.
type line struct {
	Subject  string    `json:"subject"`
	Sequence uint64    `json:"sequence"`
	Time     time.Time `json:"time"`
	Data     []byte    `json:"data"`
	Appended bool      `json:"appended,omitempty"`
}

func streamFile(s *bus.Stream) string { return "streams/" + s.Name() + ".jsonl" }
func objectDir(s *bus.Store) string   { return "objects/" + s.Bucket + "/" }

// Write writes the store as it was at one instant, which is the state that a
// crash at that instant would have left. The pipeline goes on working meanwhile.
func Write(ctx context.Context, b *bus.Bus, out io.Writer) (Manifest, error) {
	if err := b.Whole(ctx); err != nil {
		return Manifest{}, err
	}
	streams, err := streamsOf(ctx, b)
	if err != nil {
		return Manifest{}, err
	}
	c, err := findCut(ctx, b, streams)
	if err != nil {
		return Manifest{}, err
	}
	manifest := Manifest{Schema: schemaV1, Format: bus.Format, Taken: time.Now().UTC(), LastInput: c.last[b.Inputs], LastMeasurement: c.last[b.Measurements]}
	w := writer{zip.NewWriter(out), manifest, map[string]bool{}}
	for _, stream := range streams {
		if err := w.stream(stream, func(visit func(bus.Message) error) error { return c.read(ctx, stream, visit) }); err != nil {
			return w.manifest, err
		}
	}
	for _, store := range []*bus.Store{b.Objects, b.Schedules} {
		if err := w.objects(ctx, store); err != nil {
			return w.manifest, err
		}
	}
	file, err := w.create(manifestName)
	if err != nil {
		return w.manifest, err
	}
	return w.manifest, errors.Join(json.NewEncoder(file).Encode(w.manifest), w.archive.Close())
}

// streamsOf lists a store's streams, of which an older gridgap made fewer. Runs come before
// inputs, so that an input whose run expires meanwhile has expired too, and is not taken for new.
func streamsOf(ctx context.Context, b *bus.Bus) ([]*bus.Stream, error) {
	streams := []*bus.Stream{b.State, b.Results, b.Runs, b.Inputs}
	for _, stream := range []*bus.Stream{b.Progress, b.Setpoints, b.Measurements} {
		exists, err := stream.Exists(ctx)
		if err != nil {
			return nil, err
		}
		if exists {
			streams = append(streams, stream)
		}
	}
	return streams, nil
}

// cut is the store at an instant: where each stream ended, and the records, which are overwritten.
type cut struct {
	last    map[*bus.Stream]uint64
	records map[*bus.Stream][]bus.Message
}

// findCut reads the streams' ends until two readings agree. Each try reads only
// the records that are new.
func findCut(ctx context.Context, b *bus.Bus, streams []*bus.Stream) (cut, error) {
	c := cut{records: map[*bus.Stream][]bus.Message{b.State: nil}}
	if slices.Contains(streams, b.Progress) {
		c.records[b.Progress] = nil
	}
	from := map[*bus.Stream]uint64{}
	for began := time.Now(); time.Since(began) < time.Minute; {
		for stream := range c.records {
			err := stream.Read(ctx, ">", from[stream], func(m bus.Message) error {
				c.records[stream], from[stream] = append(c.records[stream], m), m.Sequence+1
				return nil
			})
			if err != nil {
				return c, err
			}
		}
		before := c.last
		c.last = map[*bus.Stream]uint64{}
		for _, stream := range streams {
			span, err := stream.Span(ctx)
			if err != nil {
				return c, err
			}
			c.last[stream] = span.Last
		}
		if before != nil && !slices.ContainsFunc(streams, func(s *bus.Stream) bool { return before[s] != c.last[s] }) {
			return c, nil
		}
	}
	return c, errors.New("the pipeline was not still for an instant in a whole minute; try again when it is less busy")
}

var errEndOfCut = errors.New("the cut ends here")

func (c cut) read(ctx context.Context, stream *bus.Stream, visit func(bus.Message) error) error {
	if records, overwritten := c.records[stream]; overwritten {
		for _, m := range records {
			if err := visit(m); err != nil {
				return err
			}
		}
		return nil
	}
	err := stream.Read(ctx, ">", 0, func(m bus.Message) error {
		if m.Sequence > c.last[stream] {
			return errEndOfCut
		}
		return visit(m)
	})
	if errors.Is(err, errEndOfCut) {
		return nil
	}
	return err
}

type writer struct {
	archive  *zip.Writer
	manifest Manifest
	// wanted holds the hashes that the messages name.
	wanted map[string]bool
}

func (w *writer) create(name string) (io.Writer, error) {
	return w.archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: w.manifest.Taken})
}

func (w *writer) stream(stream *bus.Stream, read func(visit func(bus.Message) error) error) error {
	file, err := w.create(streamFile(stream))
	if err != nil {
		return err
	}
	lines := json.NewEncoder(file)
	return read(func(m bus.Message) error {
		for _, hash := range m.References() {
			w.wanted[hash] = true
		}
		w.manifest.Messages++
		return lines.Encode(line(m))
	})
}

func (w *writer) objects(ctx context.Context, store *bus.Store) error {
	objects, err := store.List(ctx)
	if err != nil {
		return err
	}
	written := map[string]bool{} // One that is renewed meanwhile is listed twice.
	for _, object := range objects {
		if !w.wanted[object.SHA256] || written[object.SHA256] {
			continue
		}
		data, err := store.Get(ctx, object)
		if err != nil {
			return err
		}
		file, err := w.create(objectDir(store) + object.SHA256)
		if err == nil {
			_, err = file.Write(data)
		}
		if err != nil {
			return err
		}
		written[object.SHA256] = true
		w.manifest.Objects++
	}
	return nil
}
