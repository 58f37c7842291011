// Consumer prints each of a feeder's schedules and notices, and carries on where
// it left off when it is started again. It needs nothing of gridgap but the events.
//
//	NATS_URL=nats://consumer:PASSWORD@127.0.0.1:4222 go run ./docs/examples/consumer north
package main

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

type event struct {
	Schema   string  `json:"schema"`
	Feeder   string  `json:"feeder"`
	Reason   string  `json:"reason"`
	Day      string  `json:"day"`
	Revision int     `json:"revision"`
	Alpha    float64 `json:"alpha"`
	Grid     struct {
		ImportKW []float64 `json:"import_kw"`
	} `json:"grid"`
	Stored *struct {
		Bucket string `json:"bucket"`
		SHA256 string `json:"sha256"`
	} `json:"stored"`
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: consumer FEEDER")
	}
	log.Fatal(consume(context.Background(), os.Args[1]))
}

func consume(ctx context.Context, feeder string) error {
	conn, err := nats.Connect(cmp.Or(os.Getenv("NATS_URL"), nats.DefaultURL), nats.MaxReconnects(-1))
	if err != nil {
		return err
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err != nil {
		return err
	}
	// With one message out at a time, a redelivery never follows a later revision.
	consumer, err := js.CreateOrUpdateConsumer(ctx, "GRIDGAP_RESULTS", jetstream.ConsumerConfig{
		Durable: "example-go-" + feeder, FilterSubject: "gridgap.*." + feeder + ".>", MaxAckPending: 1,
	})
	if err != nil {
		return err
	}
	messages, err := consumer.Messages(jetstream.WithMessagesErrOnMissingHeartbeat(false))
	if err != nil {
		return err
	}
	revisions := map[string]int{}
	for {
		message, err := messages.Next()
		if err != nil {
			return err
		}
		switch e, ours := read(message); {
		case !ours:
			log.Printf("skipped a message on %s that is not gridgap's", message.Subject())
		case e.Schema == "gridgap.schedule/v1" && e.Revision > revisions[e.Day]:
			revisions[e.Day] = e.Revision
			if e, err = whole(ctx, js, e); err != nil {
				return err
			}
			fmt.Printf("%s revision %d: alpha %.3f, first import %.1f kW\n", e.Day, e.Revision, e.Alpha, e.Grid.ImportKW[0])
		case e.Schema == "gridgap.overdue/v1", e.Schema == "gridgap.stale/v1", e.Schema == "gridgap.withdrawn/v1":
			fmt.Printf("%s: %s\n", message.Subject(), e.Reason)
		}
		if err := message.DoubleAck(ctx); err != nil {
			return err
		}
	}
}

// read checks that a message is the event that its subject stands for.
func read(message jetstream.Msg) (e event, ours bool) {
	tokens := strings.Split(message.Subject(), ".") // "gridgap", kind, feeder, day
	schema := "gridgap." + strings.Replace(tokens[1], "failed", "failure", 1) + "/v1"
	err := json.Unmarshal(message.Data(), &e)
	return e, err == nil && e.Schema == schema && e.Feeder == tokens[2] && cmp.Or(e.Day, "undated") == tokens[3]
}

// whole fetches a schedule that was too large for its message, chunk by chunk,
// as a user of another account must.
func whole(ctx context.Context, js jetstream.JetStream, e event) (event, error) {
	if e.Stored == nil {
		return e, nil
	}
	store, err := js.ObjectStore(ctx, e.Stored.Bucket)
	if err != nil {
		return e, err
	}
	info, err := store.GetInfo(ctx, e.Stored.SHA256)
	if err != nil {
		return e, err
	}
	stream, err := js.Stream(ctx, "OBJ_"+info.Bucket)
	if err != nil {
		return e, err
	}
	var data []byte
	var sequence uint64
	for range info.Chunks {
		chunk, err := stream.GetMsg(ctx, sequence+1, jetstream.WithGetMsgSubject("$O."+info.Bucket+".C."+info.NUID))
		if err != nil {
			return e, err
		}
		data, sequence = append(data, chunk.Data...), chunk.Sequence
	}
	if fmt.Sprintf("%x", sha256.Sum256(data)) != e.Stored.SHA256 {
		return e, fmt.Errorf("the object %s does not match its hash", e.Stored.SHA256)
	}
	err = json.Unmarshal(data, &e)
	return e, err
}
