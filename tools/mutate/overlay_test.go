package main

import (
	"strings"
	"testing"
)

const sample = "package p\n\nconst most = 9\n\nfunc add(n *int) { *n += 1 }\n\nfunc twice(n int) int { return n + n }\n"

func TestAFaultGoesBehindItsSwitch(t *testing.T) {
	woven, err := weave(sample, []group{{file: "p.go", faults: []fault{{"subtracts", "+= 1", "-= 1"}}}})
	if want := "func add(n *int) {\nif activeFault == \"p.go: subtracts\" { *n -= 1 \nreturn\n}\n *n += 1 }"; err != nil || !strings.Contains(woven, want) {
		t.Errorf("got %v and\n%s", err, woven)
	}
}

func TestCodeThatIsGoneRepeatedOrInNoFunctionIsRefused(t *testing.T) {
	for _, code := range []string{"n * n", " +", "most = 9"} {
		if _, err := weave(sample, []group{{faults: []fault{{code: code}}}}); err == nil || !strings.Contains(err.Error(), "no longer applies") {
			t.Errorf("%q: got %v", code, err)
		}
	}
}
