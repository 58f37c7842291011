package cells

import (
	"errors"
	"fmt"

	"gridgap/internal/memory"
)

// The limits on one table, which docs/inputs.md states.
const (
	MaxFileBytes   = 1 << 30 // also of a gzip or zip file once unpacked
	MaxLineBytes   = 1 << 20
	MaxRows        = 100_000_000
	MaxFilledSteps = 25_000_000 // between the rows of counters and logs of changes
	MaxColumns     = 20_000
	MaxSeries      = 10_000
	MaxNameBytes   = 500
	MaxNesting     = 16 // of column types, documents and folders
	MaxFiles       = 50_000
	// MaxUnpackedBytes is of Parquet or Arrow.
	MaxUnpackedBytes = 4 << 30
)

// Limit is a limit on something that is held in memory, which is lower where there is little.
type Limit struct {
	most int64
	// bytesEach is what one of them takes at the worst moment, up to a service storing the table.
	bytesEach int64
	of        string
}

// The limits that depend on memory.
var (
	// Values counts a step's past forecast as one with its actual value.
	Values        = Limit{100_000_000, 100, "values"}
	HeldBytes     = Limit{MaxFileBytes, 4, "once unpacked"}
	WorkbookBytes = Limit{MaxFileBytes, 12, "once unpacked"}
	BufferBytes   = Limit{MaxUnpackedBytes, 3, "once unpacked"}
	DocumentBytes = Limit{256 << 20, 8, "for JSON or XML"}
	DocumentItems = Limit{10_000_000, 400, "items of JSON or XML"}
)

// Most returns the limit as it stands in this process.
func (l Limit) Most() int64 { return min(l.most, memory.Allowance()/l.bytesEach) }

// Check refuses a count that is past the limit.
func (l Limit) Check(count int64) error {
	most := l.Most()
	switch {
	case count <= most:
		return nil
	case most == l.most:
		return Beyond(most, l.of)
	case l.most%(1<<20) == 0: // of bytes
		most = max(most>>20, 1) << 20
	}
	return fmt.Errorf("%w, for the %d MiB of memory that gridgap may use here", Beyond(most, l.of), memory.Allowance()>>20)
}

// ErrBeyond matches the errors of [Beyond].
var ErrBeyond = errors.New("beyond the limit")

// Beyond is the error for a table that passes a limit.
func Beyond(limit int64, of string) error {
	switch {
	case limit%(1<<30) == 0:
		return fmt.Errorf("%w of %d GiB %s", ErrBeyond, limit>>30, of)
	case limit%(1<<20) == 0 && of != "bytes":
		return fmt.Errorf("%w of %d MiB %s", ErrBeyond, limit>>20, of)
	}
	return fmt.Errorf("%w of %d %s", ErrBeyond, limit, of)
}

// BatchRows returns how many rows of a table so wide to hold at once.
func BatchRows(cellsAtOnce, columns int) int {
	return max(cellsAtOnce/max(columns, 1), 64)
}
