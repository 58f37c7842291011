package feedertest

import (
	"os"
	"strconv"
)

// Seeds returns how many seeds a property test should try: its usual number,
// times GRIDGAP_SEEDS if that is set.
func Seeds(usual uint64) uint64 {
	if times := os.Getenv("GRIDGAP_SEEDS"); times != "" {
		return usual * Must(strconv.ParseUint(times, 10, 32))
	}
	return usual
}

// Must returns the value, and panics on an error.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
