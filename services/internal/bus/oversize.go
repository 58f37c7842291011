package bus

import (
	"context"
	"crypto/rand"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"
)

// A stream may hold messages larger than [MaxPublished], from an earlier gridgap or from
// another program. Asking for one drops any leaf node's link that the answer must cross,
// and its size cannot be asked first. But a consumer delivers a message as it is stored.
// So a read goes through one when it may meet such a message: when this process has seen
// one there, or when its request went unanswered.

// peekPrefix begins the names of those consumers, which a user need not have the right to make.
const peekPrefix = "gridgap-peek-"

// query names one message of a stream.
type query struct {
	// subject may hold wildcards. Without one, the message is that with the sequence from.
	subject string
	from    uint64
	last    bool
}

func (q query) ask(ctx context.Context, stream jetstream.Stream) (*jetstream.RawStreamMsg, error) {
	switch {
	case q.last:
		return stream.GetLastMsgForSubject(ctx, q.subject)
	case q.subject == "":
		return stream.GetMsg(ctx, q.from)
	}
	return stream.GetMsg(ctx, q.from, jetstream.WithGetMsgSubject(q.subject))
}

func (q query) covers(subject string, sequence uint64) bool {
	if q.subject == "" {
		return sequence == q.from
	}
	return sequence >= q.from && server.SubjectsCollide(q.subject, subject)
}

func (m Message) oversize() bool { return len(m.Data) > MaxPublished }

func (s *Stream) knowsOversize(q query) bool {
	for sequence, subject := range s.oversize.Range {
		if q.covers(subject.(string), sequence.(uint64)) {
			return true
		}
	}
	return false
}

// peek reads a message through a consumer, which may be on a replica that lags. It returns
// none if that fails, and leaves half of the time to ctx's deadline for the request after it.
func (s *Stream) peek(ctx context.Context, q query) Message {
	deadline, _ := ctx.Deadline()
	ctx, cancel := context.WithTimeout(ctx, time.Until(deadline)/2)
	defer cancel()
	config := readerConfig(q.subject, q.from)
	if config.Name = peekPrefix + rand.Text(); q.last {
		config.DeliverPolicy, config.OptStartSeq = jetstream.DeliverLastPolicy, 0
	}
	consumer, err := s.conn.js.CreateConsumer(ctx, s.name, config)
	if err != nil || consumer.CachedInfo().NumPending == 0 {
		return Message{}
	}
	defer func() { _ = s.conn.js.DeleteConsumer(ctx, s.name, config.Name) }() // Or else it expires.
	delivery, err := consumer.Next(jetstream.FetchContext(ctx))
	if err != nil {
		return Message{}
	}
	m, _, err := s.delivered(delivery)
	if err != nil || !q.covers(m.Subject, m.Sequence) {
		return Message{}
	}
	return m
}

func isAboutPeek(err error) bool { return strings.Contains(err.Error(), "."+peekPrefix) }
