package cells

import "fmt"

// The limits on one table, which docs/inputs.md states.
const (
	MaxFileBytes     = 1 << 30 // also of CSV or xlsx once unpacked
	MaxUnpackedBytes = 4 << 30 // of Parquet or Arrow
	MaxLineBytes     = 1 << 20
	MaxRows          = 100_000_000
	MaxValues        = 200_000_000
	MaxFilledSteps   = 25_000_000 // between the rows of counters and logs of changes
	MaxColumns       = 20_000
	MaxSeries        = 10_000
	MaxNameBytes     = 500
	MaxNesting       = 16 // of column types, and of folders
	MaxFiles         = 50_000
)

// Beyond is the error for a table that passes a limit.
func Beyond(limit int64, of string) error {
	if limit >= 1<<30 && limit%(1<<30) == 0 {
		return fmt.Errorf("beyond the limit of %d GiB %s", limit>>30, of)
	}
	return fmt.Errorf("beyond the limit of %d %s", limit, of)
}

// BatchRows returns how many rows of a table so wide to hold at once.
func BatchRows(cellsAtOnce, columns int) int {
	return max(cellsAtOnce/max(columns, 1), 64)
}
