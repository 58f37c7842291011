package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// systemLimit leaves a fifth for the solver's own heap and for what the collector has yet to give back.
func systemLimit() int64 {
	root := os.DirFS("/")
	limit := groupLimit(root)
	var machine unix.Sysinfo_t
	if unix.Sysinfo(&machine) == nil {
		limit = min(limit, int64(machine.Totalram)*int64(machine.Unit))
	}
	var data, addresses unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_DATA, &data) == nil && data.Cur < math.MaxInt64 {
		limit = min(limit, int64(data.Cur))
	}
	if unix.Getrlimit(unix.RLIMIT_AS, &addresses) == nil && addresses.Cur < math.MaxInt64 {
		// The runtime has reserved over a gigabyte of addresses by now.
		pages, _ := firstNumber(root, "proc/self/statm")
		limit = min(limit, int64(addresses.Cur)-pages*int64(os.Getpagesize()))
	}
	const least = 128 << 20
	return max(limit/5*4, least)
}

// groupLimit returns the least limit of the process's control group and those above it.
func groupLimit(root fs.FS) int64 {
	limit := int64(math.MaxInt64)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		file, known := map[string]string{"": "memory.max", "memory": "memory.limit_in_bytes"}[controllers]
		for group = path.Clean("/" + group); known; group = path.Dir(group) {
			if bytes, found := firstNumber(root, path.Join("sys/fs/cgroup", controllers, group, file)); found {
				limit = min(limit, bytes)
			}
			known = group != "/"
		}
	}
	return limit
}

func firstNumber(root fs.FS, name string) (int64, bool) {
	text, _ := fs.ReadFile(root, name)
	first, _, _ := strings.Cut(strings.TrimSpace(string(text)), " ")
	number, err := strconv.ParseInt(first, 10, 64)
	return number, err == nil
}
