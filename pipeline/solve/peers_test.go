//go:build peers

package solve_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"testing"

	"gridgap/pipeline/feeder"
)

func TestPeerPyPSAFindsTheSameNominalCosts(t *testing.T) {
	type site struct {
		Hours, ImportKW, ExportKW          float64
		Load, PV, ImportPrice, ExportPrice []float64
		Battery                            feeder.Storage
	}
	var sites []site
	var ours, references, theirs []float64
	for c, reference := range ucsd1 {
		f, forecast := c.read(t)
		sites = append(sites, site{f.Step.Hours(), f.Grid.ImportKW(), f.Grid.ExportKW(), forecast.KW[0], forecast.KW[1], forecast.Price, forecast.ExportPrice, f.Storage[0]})
		ours, references = append(ours, solved(t, nominalOf(f, forecast)).NominalCost), append(references, reference)
	}
	python := exec.CommandContext(t.Context(), cmp.Or(os.Getenv("GRIDGAP_PYTHON"), "python3"), "testdata/pypsa_site.py")
	python.Stdin, python.Stderr = bytes.NewReader(must(json.Marshal(sites))), t.Output()
	if err := json.Unmarshal(must(python.Output()), &theirs); err != nil || len(theirs) != len(ours) {
		t.Fatalf("got %d costs, %v", len(theirs), err)
	}
	for i, cost := range theirs {
		if math.Abs(cost/ours[i]-1) > 2e-4 || math.Abs(cost/references[i]-1) > 2e-4 {
			t.Errorf("PyPSA finds %.3f, gridgap %.3f, and the reference is %.3f", cost, ours[i], references[i])
		}
	}
}
