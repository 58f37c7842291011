package backup

import (
	"archive/zip"
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"slices"
	"strings"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/ledger"
)

// Archive is a backup whose every file has passed its checksum.
type Archive struct {
	Manifest
	*zip.ReadCloser
}

// Open opens a backup, and reads it to the end, so that a damaged one is refused
// before anything is replaced.
func Open(path string) (*Archive, error) {
	files, err := zip.OpenReader(path)
	if err != nil {
		return nil, fault.Input("%s is not a whole gridgap backup: %w", path, err)
	}
	a := &Archive{ReadCloser: files}
	if err := a.check(); err != nil {
		return nil, errors.Join(fault.Input("%s cannot be restored: %w", path, err), files.Close())
	}
	return a, nil
}

func (a *Archive) check() error {
	data, err := fs.ReadFile(a, manifestName)
	switch {
	case err != nil || json.Unmarshal(data, &a.Manifest) != nil || !strings.HasPrefix(a.Schema, "gridgap.backup/"):
		return errors.New("it has no manifest of a gridgap backup")
	case a.Schema != schemaV1 || a.Format > bus.Format:
		return errors.New("it was made by a newer gridgap; upgrade this one")
	}
	messages, objects := 0, 0
	for _, file := range a.File {
		if strings.HasPrefix(file.Name, "streams/") {
			err = a.lines(file.Name, func(bus.Message) error { messages++; return nil })
		} else if data, err = fs.ReadFile(a, file.Name); err == nil && strings.HasSuffix(file.Name, "/"+bus.Describe(data).SHA256) {
			objects++
		}
		if err != nil {
			return fault.Input("%s: %w", file.Name, err)
		}
	}
	if messages != a.Messages || objects != a.Objects {
		return fault.Input("it has %d of its %d messages, and %d of its %d objects", messages, a.Messages, objects, a.Objects)
	}
	return nil
}

func (a *Archive) lines(name string, visit func(bus.Message) error) error {
	file, err := a.Open(name)
	if errors.Is(err, fs.ErrNotExist) { // An earlier gridgap had fewer streams, and the manifest's count shows a lost one.
		return nil
	}
	if err != nil {
		return err
	}
	defer file.Close()
	for lines := json.NewDecoder(file); ; {
		var l line
		err := lines.Decode(&l)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = visit(bus.Message(l))
		}
		if err != nil {
			return err
		}
	}
}

// Restore puts the backup in place of all that a pipeline holds, which must be
// nothing unless replace is set. Its workers wait, and then go through every job
// again, which finishes what was unfinished. If it is cut short it can be run again.
func (a *Archive) Restore(ctx context.Context, b *bus.Bus, replace bool) (ledger.Floor, error) {
	var none ledger.Floor
	if err := b.Create(ctx, bus.Limits{}); err != nil {
		return none, err
	}
	first, err := a.firstSequences(ctx, b, replace)
	if err != nil {
		return none, err
	}
	replaced, err := ledger.Ledger{Bus: b}.HighestRevision(ctx)
	if err != nil {
		return none, err
	}
	if err := a.putObjects(ctx, b); err != nil {
		return none, err
	}
	var refills []*bus.Refill
	for _, stream := range b.Streams() {
		refill, err := stream.Refill(ctx, first[stream])
		if err != nil {
			return none, err
		}
		refills = append(refills, refill)
	}
	for i, stream := range b.Streams() {
		err := a.lines(streamFile(stream), func(m bus.Message) (err error) {
			if stream == b.Inputs || stream == b.Measurements { // Runs and replies name these by their sequences.
				return refills[i].AddInPlace(ctx, m)
			}
			_, err = refills[i].Add(ctx, m)
			return err
		})
		if err != nil {
			return none, err
		}
	}
	// No queue starts before the floor is raised, and the inputs' comes last.
	var floor ledger.Floor
	for _, stream := range []*bus.Stream{b.State, b.Results, b.Runs, b.Progress, b.Setpoints, b.Measurements, b.Inputs} {
		err := refills[slices.Index(b.Streams(), stream)].Finish(ctx)
		if err == nil && stream == b.State {
			floor, err = ledger.Ledger{Bus: b}.RaiseFloor(ctx, time.Now(), replaced)
		}
		if err != nil {
			return none, err
		}
	}
	return floor, nil
}

// firstSequences lets each stream but those of inputs and measurements go on from where it is, so
// that its followers miss nothing.
func (a *Archive) firstSequences(ctx context.Context, b *bus.Bus, replace bool) (map[*bus.Stream]uint64, error) {
	first := map[*bus.Stream]uint64{}
	for _, stream := range b.Streams() {
		span, err := stream.Span(ctx)
		if err != nil {
			return nil, err
		}
		if span.Last >= max(span.First, 1) && !replace {
			return nil, fault.Input("this pipeline is not empty; give --replace to discard all that it holds")
		}
		first[stream] = span.Last + 1
	}
	for stream, last := range map[*bus.Stream]uint64{b.Inputs: a.LastInput, b.Measurements: a.LastMeasurement} {
		first[stream] = last + 1
		err := a.lines(streamFile(stream), func(m bus.Message) error {
			first[stream] = min(first[stream], m.Sequence)
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return first, nil
}

func (a *Archive) putObjects(ctx context.Context, b *bus.Bus) error {
	for _, store := range []*bus.Store{b.Objects, b.Schedules} {
		for _, file := range a.File {
			if !strings.HasPrefix(file.Name, objectDir(store)) {
				continue
			}
			data, err := fs.ReadFile(a, file.Name)
			if err == nil {
				_, err = store.Put(ctx, data)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}
