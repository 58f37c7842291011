// Package watch submits the forecasts, the readings and the weather that are dropped into a folder.
//
// It polls, because that also works on a network share, and because only a
// file that has stopped changing can be taken for complete.
package watch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/series"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/contain"
	"gridgap/services/internal/files"
	"gridgap/services/internal/intake"
)

// The folders, beside a dropped file, into which it is moved.
const (
	submitted = "submitted"
	refused   = "refused"
)

// Folder is a watched folder. A file in DIR/<feeder>/ is for that
// feeder. One in DIR itself is for the feeder that its name starts with, or
// else for the only feeder that there is.
type Folder struct {
	Dir    string
	Client *client.Client
	// These say how to read the tables.
	Forecasts, Readings series.Options
	// Settle is how long a file must stay unchanged.
	Settle time.Duration
	Log    zerolog.Logger

	seen map[string]*drop
}

type drop struct {
	path, feeder string
	inReadings   bool
	size         int64
	modified     time.Time
	isFolder     bool
	// sent keeps a file that cannot be moved away from being sent again and again.
	sent      bool
	complaint string
}

// Run watches until ctx ends.
func (f *Folder) Run(ctx context.Context) {
	var complaint string
	for {
		err := f.Poll(ctx)
		if err != nil && ctx.Err() == nil && err.Error() != complaint {
			complaint = err.Error()
			f.Log.Error().Err(err).Msg("cannot read the watched folder")
		}
		if bus.Sleep(ctx, f.Settle) != nil {
			return
		}
	}
}

// Poll submits, oldest first, the files that are as the last poll saw them.
func (f *Folder) Poll(ctx context.Context) error {
	drops, err := f.list()
	before := f.seen
	f.seen = map[string]*drop{}
	for _, d := range drops {
		old := before[d.path]
		if old == nil || old.size != d.size || !old.modified.Equal(d.modified) {
			f.seen[d.path] = d
			continue
		}
		if err := f.take(ctx, old); err != nil {
			f.seen[d.path] = old
			if ctx.Err() == nil && err.Error() != old.complaint {
				old.complaint = err.Error()
				f.Log.Warn().Err(err).Str("file", d.path).Msg("the file stays where it is")
			}
		}
	}
	return err
}

func (f *Folder) list() (drops []*drop, err error) {
	var scan func(dir, feeder string, inReadings bool)
	scan = func(dir, feeder string, inReadings bool) {
		entries, readErr := os.ReadDir(dir)
		err = errors.Join(err, readErr)
		for _, entry := range entries {
			path := filepath.Join(dir, entry.Name())
			switch info, statErr := os.Stat(path); {
			case statErr != nil || unfinished(entry.Name()):
			case info.IsDir() && (entry.Name() == submitted || entry.Name() == refused):
			case info.IsDir() && feeder == "":
				scan(path, entry.Name(), false)
			case info.IsDir() && feeder != "" && !inReadings && entry.Name() == readingsFolder:
				scan(path, feeder, true)
			case info.Mode().IsRegular() || info.IsDir():
				drops = append(drops, &drop{path: path, feeder: feeder, inReadings: inReadings, size: info.Size(), modified: info.ModTime(), isFolder: info.IsDir()})
			}
		}
	}
	scan(f.Dir, "", false)
	slices.SortFunc(drops, func(a, b *drop) int { return cmp.Or(a.modified.Compare(b.modified), cmp.Compare(a.path, b.path)) })
	return drops, err
}

// unfinished knows the names under which editors and transfers write.
func unfinished(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$") || strings.HasSuffix(name, "~") ||
		slices.Contains([]string{".tmp", ".part", ".partial", ".filepart", ".crdownload", ".swp"}, strings.ToLower(filepath.Ext(name)))
}

// take submits a file and then moves it. A crash in between sends it twice,
// which is a repeat.
func (f *Folder) take(ctx context.Context, d *drop) error {
	switch {
	case d.isFolder:
		return fmt.Errorf("this folder is not watched; files go in %s/ or in %s/", d.feeder, filepath.Join(d.feeder, readingsFolder))
	case d.size == 0:
		return errors.New("it is empty")
	case d.sent:
		return putAway(d)
	}
	name, err := f.feederOf(ctx, d)
	if err != nil {
		return err
	}
	file, err := files.Read(d.path)
	if err != nil {
		return err
	}
	var ref schemas.Ref
	err = contain.Panic(&f.Log, func() (err error) {
		ref, err = f.submit(ctx, d, name, file)
		return err
	})
	switch {
	case errors.Is(err, fault.ErrInput), errors.Is(err, contain.ErrPanic): // Left in place, it would panic at every poll.
		f.Log.Error().Err(err).Str("file", d.path).Msg("refused the file")
		return move(d, refused)
	case err != nil:
		return err
	}
	d.sent = true
	f.Log.Info().Str("feeder", name).Str("run", ref.RunID).Str("as", string(ref.Kind)).Str("file", d.path).Msg("submitted the file")
	return putAway(d)
}

func putAway(d *drop) error {
	if err := move(d, submitted); err != nil {
		return fmt.Errorf("it was sent, and would be sent again after a restart; let serve write to its folder, as with chmod g+w: %w", err)
	}
	return nil
}

func (f *Folder) submit(ctx context.Context, d *drop, name string, file files.File) (schemas.Ref, error) {
	if err := schemas.CheckFeederName(name); err != nil {
		return schemas.Ref{}, err
	}
	if !d.inReadings && intake.IsForecastEvent(file.Data) {
		return f.Client.Publish(ctx, schemas.KindForecast, name, file.Data)
	}
	if holdsWeather(d, name) {
		return f.Client.SubmitWeather(ctx, name, file)
	}
	file.Options = f.Forecasts
	switch readings, err := f.holdsReadings(ctx, d, name, file); {
	case err != nil:
		return schemas.Ref{}, err
	case readings:
		file.Options = f.Readings
		return f.Client.SubmitHistory(ctx, name, file, false)
	}
	return f.Client.SubmitForecast(ctx, name, file, schemas.Forecast{})
}

func (f *Folder) feederOf(ctx context.Context, d *drop) (string, error) {
	if d.feeder != "" {
		return d.feeder, nil
	}
	names, err := f.Client.FeederNames(ctx)
	if err != nil {
		return "", err
	}
	for _, name := range slices.Backward(names) { // A name sorts after any name that it starts with.
		if rest, found := strings.CutPrefix(filepath.Base(d.path), name); found && strings.IndexAny(rest, ".-_ ") == 0 {
			return name, nil
		}
	}
	if len(names) == 1 {
		return names[0], nil
	}
	return "", errors.New("its name starts with no known feeder's; put it in a folder named after its feeder")
}

// move leaves a file that was replaced meanwhile, for the next poll to find.
func move(d *drop, folder string) error {
	info, err := os.Stat(d.path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && (info.Size() != d.size || !info.ModTime().Equal(d.modified)) {
		return nil
	}
	dir := filepath.Join(filepath.Dir(d.path), folder)
	if err := MakeDir(dir); err != nil {
		return err
	}
	return os.Rename(d.path, filepath.Join(dir, time.Now().UTC().Format("20060102T150405.000Z-")+filepath.Base(d.path)))
}

// MakeDir makes a folder, if it is not there, that its group can write to. What
// they drop then belongs to that group too, and so can be read.
func MakeDir(path string) error {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil
	}
	if err := os.MkdirAll(path, 0o770); err != nil {
		return err
	}
	_ = os.Chmod(path, 0o770|fs.ModeSetgid) // A network share may have no modes to set.
	return nil
}
