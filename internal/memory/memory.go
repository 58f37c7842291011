// Package memory finds out how much memory the process may use. Go cannot
// recover from running out, so large inputs are measured against it beforehand.
package memory

import (
	"math"
	"os"
	"runtime/debug"
	"sync"
)

var ofSystem = sync.OnceValue(systemLimit)

// Allowance is the least, in bytes, of $GOMEMLIMIT and, on Linux, the machine's
// memory and the limits of the process and its container.
func Allowance() int64 { return min(ofSystem(), debug.SetMemoryLimit(-1)) }

// Respect has the garbage collector work harder as the heap nears the allowance,
// where it would otherwise let it grow to twice what is in use.
func Respect() {
	if limit := ofSystem(); limit < math.MaxInt64 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(limit)
	}
}
