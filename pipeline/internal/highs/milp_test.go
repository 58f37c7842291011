package highs

import (
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/internal/highs/internal/capi"
)

func TestMILPsMatchEnumeration(t *testing.T) {
	for seed := range uint64(8) {
		c, r := covering(seed, 12, 6, 7)
		if s := wantObjective(t, buildBinary(t, c, r), enumerate(c, r)); s.RowDuals != nil {
			t.Error("a MILP gave duals")
		}
	}
}

func TestDroppingIntegersGivesTheLPBack(t *testing.T) {
	m := twoUnits(t)
	must(t, m.SetInteger([]int32{0, 1}, true))
	wantObjective(t, m, 24)
	must(t, m.SetInteger([]int32{0, 1}, false))
	near(t, "row duals", wantObjective(t, m, 23.5).RowDuals, 2.5, -0.5)
}

func TestACutoffBelowTheOptimumIsInfeasible(t *testing.T) {
	for seed := range uint64(6) {
		c, r := covering(seed, 12, 6, 7)
		const offset = 50
		milp, lp := buildBinary(t, c, r), build(t, c, r)
		for m, best := range map[*Model]float64{milp: enumerate(c, r), lp: optimum(t, lp).Objective} {
			must(t, m.ClearBasis())
			must(t, m.SetOffset(offset))
			// A start above the cutoff is what HiGHS would call optimal.
			must(t, m.SetStart(upTo(12), c.Upper))
			must(t, m.SetFloat("objective_bound", offset+best-0.01))
			wantStatus(t, m, Infeasible)
			must(t, m.SetFloat("objective_bound", offset+best+0.01))
			wantObjective(t, m, offset+best)
		}
	}
}

func TestANodeLimitLeavesOnlyAnIncumbent(t *testing.T) {
	c, r := covering(1, 45, 20, 25)
	m := buildBinary(t, c, r)
	must(t, m.SetInt("mip_max_nodes", 1))
	wantStatus(t, m, Unfinished)
	if x, ok := m.Incumbent(); !ok || !covers(r, x) {
		t.Errorf("Incumbent() = %v, %v; want a feasible point", x, ok)
	}
	if work := m.Work(); work.Nodes != 1 || work.Iterations == 0 {
		t.Errorf("Work() = %+v, want one node and some iterations", work)
	}
}

func TestAPartialStartIsCompleted(t *testing.T) {
	c, r := covering(2, 60, 30, 30)
	m := buildBinary(t, c, r)
	// No search would switch on 50 columns, and the target accepts any point.
	must(t, m.SetStart(upTo(50), slices.Repeat([]float64{1.001}, 50)))
	must(t, m.SetOffset(1))
	must(t, m.SetFloat("objective_target", 1e6))
	_, err := m.Solve(t.Context())
	must(t, err)
	x, ok := m.Incumbent()
	if !ok {
		t.Fatal("no incumbent")
	}
	near(t, "the started columns", x[:50], c.Upper[:50]...)
}

func TestAnInfeasibleStartIsPassedOver(t *testing.T) {
	c, r := covering(3, 12, 6, 7)
	m := buildBinary(t, c, r)
	must(t, m.SetStart(upTo(11), c.Lower[:11]))
	wantObjective(t, m, enumerate(c, r))
}

// A MILP that can be cancelled runs on a goroutine of its own, out of reach of the caller's recover.
func TestAPanicDuringARunIsAnError(t *testing.T) {
	m := twoUnits(t)
	must(t, m.SetInteger([]int32{0, 1}, true))
	broken := *m.c
	broken.Run = func(capi.Handle) int32 { panic("out of range") }
	m.c = &broken
	if _, err := m.Solve(t.Context()); err == nil || !strings.Contains(err.Error(), "panic: out of range") || !strings.Contains(err.Error(), "milp_test.go") {
		t.Errorf("got %v, want the panic and its stack", err)
	}
}
