//go:build peers

package servicetest

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gridgap/pipeline/testcase"
	"gridgap/services/internal/flow/flowtest"
)

func TestPeerThePythonConsumerAsTheConsumerUser(t *testing.T) {
	c := startCluster(t)
	serve(t, nil, "--nats", c.url("worker"), "--stages", strings.Join(upToSolver, ","))
	url, _, _ := strings.Cut(c.url("consumer"), ",")
	script := filepath.Join(testcase.Root(t), "docs", "examples", "consumer.py")
	checkConsumer(t, connect(t, c.url("worker"), flowtest.NewSite(t)), url, cmp.Or(os.Getenv("GRIDGAP_PYTHON"), "python3"), script)
}
