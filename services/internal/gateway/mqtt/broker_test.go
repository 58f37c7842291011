package mqtt

import (
	"errors"
	"strings"
	"testing"

	"gridgap/pipeline/fault"
)

func TestABrokersAddressIsCheckedAndShowsNoPassword(t *testing.T) {
	for access, want := range map[Access]string{
		{URL: "127.0.0.1"}:                                   "mqtt://127.0.0.1:1883",
		{URL: "ssl://me:hush@[::1]/"}:                        "mqtts://[::1]:8883",
		{URL: "mqtt://me:hush/@127.0.0.1"}:                   "must be a URL",
		{URL: "ws://127.0.0.1"}:                              "must be a URL",
		{URL: "127.0.0.1", Password: "hush"}:                 "needs a user",
		{URL: "127.0.0.1", CAFile: "ca.pem"}:                 "are for TLS",
		{URL: "mqtts://127.0.0.1", CertFile: "own.pem"}:      "together",
		{URL: "mqtts://127.0.0.1", CAFile: "broker_test.go"}: "holds no certificate",
	} {
		broker, err := NewBroker(access)
		if err == nil && broker.String() != want {
			t.Errorf("%s became %s, want %s", access.URL, broker, want)
		} else if err != nil && (!errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hush")) {
			t.Errorf("%s gave %v, want %s", access.URL, err, want)
		}
	}
	for _, topics := range []Topics{{"", ""}, {"a/#", ""}, {"a/", ""}, {"a", "+"}} {
		if topics.Validate() == nil {
			t.Errorf("%q were taken", topics)
		}
	}
}
