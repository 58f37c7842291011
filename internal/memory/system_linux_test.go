package memory

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestTheLeastLimitOfAnyControlGroupCounts(t *testing.T) {
	root := fstest.MapFS{
		"sys/fs/cgroup/system.slice/memory.max":                 {Data: []byte("2000\n")},
		"sys/fs/cgroup/system.slice/gridgap.service/memory.max": {Data: []byte("max\n")},
		"sys/fs/cgroup/memory/memory.limit_in_bytes":            {Data: []byte("3000\n")},
	}
	for groups, want := range map[string]int64{
		"0::/system.slice/gridgap.service\n": 2000,
		"5:cpu:/\n4:memory:/docker/abc\n":    3000,
		"0::/\n":                             math.MaxInt64,
	} {
		root["proc/self/cgroup"] = &fstest.MapFile{Data: []byte(groups)}
		if got := groupLimit(root); got != want {
			t.Errorf("%q gives %d, want %d", groups, got, want)
		}
	}
}
