package replayer

import (
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/replay"
	"gridgap/pipeline/schedule"
	"gridgap/schemas"
	"gridgap/services/internal/files"
)

const checkpointV1 = "gridgap.replay-day/v1"

// checkpoint is a finished day, as days/<day>.json keeps it.
type checkpoint struct {
	summary
	Schedule   *schemas.Schedule   `json:"schedule,omitempty"`
	Evaluation *schemas.Evaluation `json:"evaluation,omitempty"`
	Learned    *schedule.WarmStart `json:"learned,omitempty"`
}

// summary is the part of a checkpoint that stays in memory.
type summary struct {
	Schema string `json:"schema"`
	Basis  string `json:"basis"`
	// Question is the fingerprint of the day's inputs.
	Question string     `json:"question,omitempty"`
	Result   replay.Day `json:"result"`
}

type folder struct {
	dir, basis string
	days       map[string]summary
}

func openFolder(out, basis string) (*folder, error) {
	f := &folder{filepath.Join(out, "days"), basis, map[string]summary{}}
	entries, err := os.ReadDir(f.dir)
	if err != nil && !os.IsNotExist(err) {
		return nil, fault.Input("%w", err)
	}
	for _, entry := range entries {
		day, isJSON := strings.CutSuffix(entry.Name(), ".json")
		if _, err := time.Parse(time.DateOnly, day); err != nil || !isJSON {
			continue
		}
		done, err := f.read(day)
		if err != nil {
			return nil, err
		}
		if done.Basis != basis {
			return nil, fault.Input("%s holds a replay of other inputs or settings; choose another --out, or delete %s", out, f.dir)
		}
		f.days[day] = done.summary
	}
	return f, nil
}

// load returns a day's checkpoint, which is empty if the day is not done.
func (f *folder) load(day string) (checkpoint, error) {
	if _, done := f.days[day]; !done {
		return checkpoint{}, nil
	}
	return f.read(day)
}

func (f *folder) read(day string) (done checkpoint, err error) {
	file, err := files.Read(filepath.Join(f.dir, day+".json"))
	if err != nil {
		return done, err
	}
	if err := json.Unmarshal(file.Data, &done); err != nil || done.Schema != checkpointV1 || done.Result.Day != day {
		return done, fault.Input("%s is not a replayed day; delete it, and the day is done again", file.Name)
	}
	return done, nil
}

func (f *folder) save(done checkpoint) error {
	done.Schema, done.Basis = checkpointV1, f.basis
	f.days[done.Result.Day] = done.summary
	return files.WriteAll(f.dir, files.Output{Name: done.Result.Day + ".json", Write: func(w io.Writer) error {
		return json.NewEncoder(w).Encode(done)
	}})
}

// planned lists the days that were not passed over before they were planned.
func (f *folder) planned() (days []string) {
	for day, done := range f.days {
		if done.Question != "" {
			days = append(days, day)
		}
	}
	return days
}

// billedBefore returns the last day before a day that has each method's end, or "".
func (f *folder) billedBefore(day string) (last string) {
	for earlier, done := range f.days {
		if earlier < day && done.Result.Outcome != nil && done.Result.PeakKW != nil {
			last = max(last, earlier)
		}
	}
	return last
}

func (f *folder) results() []replay.Day {
	var days []replay.Day
	for _, done := range f.days {
		days = append(days, done.Result)
	}
	return days
}
