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

// FirstWindowed is the lowest seed for which [Forked] draws demand charges with windows.
const FirstWindowed = 1 << 32

// Draws returns [Seeds] from the first on, and then a quarter as many from [FirstWindowed] on.
func Draws(first, usual uint64) (seeds []uint64) {
	for i := range Seeds(usual) {
		seeds = append(seeds, first+i)
	}
	for i := range Seeds(usual) / 4 {
		seeds = append(seeds, FirstWindowed+i)
	}
	return seeds
}

// Must returns the value, and panics on an error.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
