package flowtest

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"gridgap/schemas"
	"gridgap/services/internal/bus"
)

var compiled = sync.OnceValues(func() (map[string]*jsonschema.Schema, error) {
	names, err := fs.Glob(schemas.Documents(), "*")
	if err != nil {
		return nil, err
	}
	compiler, all := jsonschema.NewCompiler(), map[string]*jsonschema.Schema{}
	compiler.AssertFormat()
	for _, name := range names {
		data, err := fs.ReadFile(schemas.Documents(), name)
		if err != nil {
			return nil, err
		}
		document, err := jsonschema.UnmarshalJSON(bytes.NewReader(data))
		if err == nil {
			err = compiler.AddResource(name, document)
		}
		if err != nil {
			return nil, err
		}
		schema, err := compiler.Compile(name)
		if err != nil {
			return nil, err
		}
		all[schema.Title] = schema
	}
	return all, nil
})

// Validate checks an event against the JSON Schema that it names.
func Validate(event []byte) error {
	all, err := compiled()
	if err != nil {
		return err
	}
	var head struct{ Schema string }
	if err := json.Unmarshal(event, &head); err != nil || all[head.Schema] == nil {
		return fmt.Errorf("%.80q names no known schema", event)
	}
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(event))
	if err != nil {
		return err
	}
	return all[head.Schema].Validate(value)
}

// Results is what a pipeline has published, by run.
type Results struct {
	Schedules   map[string]schemas.Schedule
	Evaluations map[string]schemas.Evaluation
	// Failures holds the latest attempt's.
	Failures map[string]schemas.Failure
	// Notices are in order, by schema.
	Notices map[string][]schemas.Notice
}

// Audit reads all that a pipeline has published. It fails the test if an event
// breaks its schema, if anything came twice, if an attempt has both a schedule
// and a failure, or if a day's revisions do not rise.
func Audit(tb testing.TB, b *bus.Bus) Results {
	tb.Helper()
	ctx := context.WithoutCancel(tb.Context()) // It also runs as a clean-up.
	r := Results{map[string]schemas.Schedule{}, map[string]schemas.Evaluation{}, map[string]schemas.Failure{}, map[string][]schemas.Notice{}}
	seen, revisions, publishedBy := map[string]bool{}, map[string]int{}, map[string]int{}
	check := func(m bus.Message, once bool) (kind string) {
		if err := Validate(m.Data); err != nil && !bytes.Contains(m.Data, []byte(FromTheFuture)) {
			tb.Errorf("%s: %v", m.Subject, err)
		}
		if once && seen[m.Subject] {
			tb.Errorf("%s has two messages", m.Subject)
		}
		seen[m.Subject] = true
		return strings.Split(m.Subject, ".")[1]
	}
	Check(tb, b.Runs.Read(ctx, ">", 0, func(m bus.Message) error {
		if check(m, strings.Contains(m.Subject, ".run.")) == "run" && strings.HasSuffix(m.Subject, ".solve") {
			if run := decode[schemas.Run](tb, m); run.Failure == nil {
				publishedBy[run.RunID] = run.Attempt
			}
		}
		return nil
	}))
	Check(tb, b.Results.Read(ctx, ">", 0, func(m bus.Message) error {
		switch check(m, !strings.Contains(m.Subject, ".schedule.") && !strings.Contains(m.Subject, ".overdue.")) {
		case "schedule":
			s := decode[schemas.Schedule](tb, m)
			if _, twice := r.Schedules[s.RunID]; twice || s.Revision <= revisions[m.Subject] {
				tb.Errorf("%s has revision %d, run %s, after revision %d", m.Subject, s.Revision, s.RunID, revisions[m.Subject])
			}
			r.Schedules[s.RunID], revisions[m.Subject] = s, s.Revision
		case "evaluation":
			e := decode[schemas.Evaluation](tb, m)
			r.Evaluations[e.RunID] = e
		case "overdue", "stale", "withdrawn":
			n := decode[schemas.Notice](tb, m)
			if slices.ContainsFunc(r.Notices[n.Schema], func(o schemas.Notice) bool { return o.Feeder == n.Feeder && o.Day == n.Day && o.RunID == n.RunID }) {
				tb.Errorf("%s has two notices of run %q", m.Subject, n.RunID)
			}
			r.Notices[n.Schema] = append(r.Notices[n.Schema], n)
		default:
			f := decode[schemas.Failure](tb, m)
			r.Failures[f.RunID] = f
		}
		return nil
	}))
	for id, f := range r.Failures {
		if _, both := r.Schedules[id]; both && f.Stage != schemas.Evaluator && f.Attempt == publishedBy[id] {
			tb.Errorf("run %s has a schedule and the failure %q", id, f.Reason)
		}
	}
	return r
}

// FromTheFuture is the schema of an event that a test itself plants between the stages.
const FromTheFuture = "gridgap.run/v99"

func decode[T any](tb testing.TB, m bus.Message) (value T) {
	tb.Helper()
	Check(tb, json.Unmarshal(m.Data, &value))
	return value
}
