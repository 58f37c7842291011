package bus

import (
	"encoding/json"
	"slices"
	"strings"

	"gridgap/schemas"
)

// isEvent reports whether a message is the event that its subject stands for.
//
// A server sends its answer to whatever reply subject a client names, and a
// stream stores that like any other message. So a client in the pipeline's own
// account can put acknowledgements, errors and copies of other events anywhere.
func isEvent(m Message) bool {
	var head struct {
		Schema string `json:"schema"`
		Feeder string `json:"feeder"`
		Day    string `json:"day"`
		RunID  string `json:"run_id"`
		Step   string `json:"step"`
	}
	_ = json.Unmarshal(m.Data, &head) // What is not JSON then has no schema.
	if head.Day == "" {
		head.Day = schemas.NoDay
	}
	tokens := strings.Split(m.Subject, ".")[1:]
	kind, want := tokens[0], []string{head.Feeder, head.Day, head.RunID}
	switch kind {
	case "run", "activity":
		want = []string{head.Feeder, head.RunID, "", head.Step}
	case "schedule", "overdue", "setpoints":
		want = want[:2]
	case "receipt":
		want = want[:1]
	case "failed":
		kind, want = "failure", append(want, "")
	}
	if len(tokens) != len(want)+1 || !strings.HasPrefix(head.Schema, "gridgap."+kind+"/") {
		return false
	}
	for i, token := range want {
		if token != "" && token != tokens[i+1] {
			return false
		}
	}
	return true
}

// skips reports whether there is a message and it is not gridgap's.
func (s *Stream) skips(m Message) bool {
	if !m.Found() || s.holds(m.Subject) && (s.ours == nil || s.ours(m)) {
		return false
	}
	s.reportForeign(m, "skipped a message that gridgap did not write")
	return true
}

// holds is false for another stream's subject, which a message keeps when it is delivered here.
func (s *Stream) holds(subject string) bool {
	return s.subjects == nil || slices.ContainsFunc(s.subjects, func(pattern string) bool {
		return strings.HasPrefix(subject, strings.TrimSuffix(pattern, ">"))
	})
}

// reportForeign speaks once of each message, however often it is read.
func (s *Stream) reportForeign(m Message, what string) {
	if _, said := s.reported.LoadOrStore(m.Sequence, true); !said {
		s.conn.log.Warn().Str("stream", s.name).Uint64("sequence", m.Sequence).Str("subject", m.Subject).Msg(what)
	}
}
