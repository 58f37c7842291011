//go:build peers

package importer_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/feeder/importer"
	"gridgap/pipeline/powerflow"
)

// peerCase is a network and pandapower's flows of it: with its loads alone, and with its generation too.
type peerCase struct {
	Path        string     `json:"path"`
	Root        feeder.Bus `json:"root"`
	IdleGridKW  float64    `json:"idle_grid_kw"`
	LoopedLines []int      `json:"looped_lines"`
	Buses       []struct {
		Names    []feeder.Bus `json:"names"`
		IdlePU   float64      `json:"idle_pu"`
		ActivePU float64      `json:"active_pu"`
		KW       float64      `json:"kw"`
		Kvar     float64      `json:"kvar"`
	} `json:"buses"`
}

func TestPeerImportedNetworksFlowAsInPandapower(t *testing.T) {
	for _, family := range []string{"made", "matpower", "pandapower", "simbench"} {
		t.Run(family, func(t *testing.T) {
			python := exec.CommandContext(t.Context(), cmp.Or(os.Getenv("GRIDGAP_PYTHON"), "python3"), "testdata/networks.py", family, t.TempDir())
			python.Stderr = t.Output()
			output, err := python.Output()
			if err != nil {
				t.Fatal(err)
			}
			var cases []peerCase
			if err := json.Unmarshal(output, &cases); err != nil || len(cases) == 0 {
				t.Fatalf("got %.200s, %v", output, err)
			}
			for _, c := range cases {
				t.Run(filepath.Base(c.Path), c.compare)
			}
		})
	}
}

func (c peerCase) compare(t *testing.T) {
	result, err := importer.ReadFile(c.Path, importer.Options{Root: c.Root})
	if len(c.LoopedLines) > 0 {
		if !slices.ContainsFunc(c.LoopedLines, func(line int) bool { return strings.Contains(fmt.Sprint(err), fmt.Sprintf("meshed: line %d (", line)) }) {
			t.Errorf("got %v, want a refusal that names one of the lines %v", err, c.LoopedLines)
		}
		return
	}
	if err != nil {
		t.Fatal(err)
	}
	f := throughYAML(t, result.Feeder)
	network, err := powerflow.New(f)
	if err != nil {
		t.Fatal(err)
	}
	tree := network.Tree()
	kw, kvar := make([]float64, len(tree.Buses)), make([]float64, len(tree.Buses))
	solve := func() *powerflow.Flow {
		flow, err := network.Solve(kw, kvar)
		if err != nil {
			t.Fatal(err)
		}
		return flow
	}
	for _, load := range f.Loads {
		kw[tree.Index(load.Bus)] += load.NominalKW
		kvar[tree.Index(load.Bus)] += load.NominalKW * load.KvarPerKW()
	}
	idle := solve()

	positions := make([]int, len(c.Buses))
	for i, bus := range c.Buses {
		kept := slices.DeleteFunc(bus.Names, func(name feeder.Bus) bool { return tree.Index(name) < 0 })
		if len(kept) != 1 {
			t.Fatalf("a group of coupled buses became %v", kept)
		}
		positions[i] = tree.Index(kept[0])
		kw[positions[i]] += bus.KW
		kvar[positions[i]] += bus.Kvar
	}
	active, worstPU := solve(), 0.0
	for i, bus := range c.Buses {
		worstPU = max(worstPU, math.Abs(idle.VoltagePU[positions[i]]-bus.IdlePU), math.Abs(active.VoltagePU[positions[i]]-bus.ActivePU))
	}
	gridShare := math.Abs(idle.GridKW/c.IdleGridKW - 1)
	t.Logf("%d buses within %.1e pu, and the grid's power within %.1e of itself", len(c.Buses), worstPU, gridShare)
	// What is left comes from pandapower putting a transformer's shunt at its middle, not at its ends.
	if !(worstPU < 1e-5 && gridShare < 1e-4) {
		t.Error("the flows differ")
	}
}
