package columnar

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/apache/arrow-go/v18/parquet/metadata"

	"gridgap/pipeline/series/internal/track"
)

// holesKey is where a Parquet file of gridgap's keeps the places of its empty
// cells in the user's own files, so that a later message can point there.
const holesKey = "gridgap.holes"

// holesOf returns the value for holesKey, or nothing if no value is missing.
func holesOf(tracks []track.Track) string {
	const mostInAll = 2000
	holes, lacking := map[string][]track.Hole{}, false
	for _, series := range tracks {
		if kept := min(len(series.Holes), max(1, mostInAll/len(tracks))); kept > 0 {
			holes[series.Name] = series.Holes[:kept]
		}
		lacking = lacking || slices.ContainsFunc(series.Actual, math.IsNaN) || slices.ContainsFunc(series.Forecast, math.IsNaN)
	}
	if !lacking {
		return ""
	}
	encoded, _ := json.Marshal(holes) // Strings and integers always encode.
	return string(encoded)
}

// holesIn returns nil for a file that has no sound record of them.
func holesIn(file *metadata.FileMetaData) map[string][]track.Hole {
	var holes map[string][]track.Hole
	if encoded := file.KeyValueMetadata().FindValue(holesKey); encoded == nil || json.Unmarshal([]byte(*encoded), &holes) != nil {
		return nil
	}
	return holes
}
