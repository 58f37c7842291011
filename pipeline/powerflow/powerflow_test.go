package powerflow_test

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"gridgap/configs"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/powerflow"
	"gridgap/pipeline/synthetic"
)

type flowCase struct {
	network  *powerflow.Network
	baseKV   float64
	kw, kvar []float64
}

func caseOf(tb testing.TB, f *feeder.Feeder, kw, kvar []float64) flowCase {
	tb.Helper()
	network, err := powerflow.New(f)
	if err != nil {
		tb.Fatal(err)
	}
	return flowCase{network, f.BaseKV, kw, kvar}
}

// randomCase scatters the loads around a multiple of nominal, so that power flows both ways.
func randomCase(tb testing.TB, buses int, level float64, seed uint64) flowCase {
	tb.Helper()
	f, err := synthetic.Feeder(buses, time.Hour, seed)
	if err != nil {
		tb.Fatal(err)
	}
	c, random := caseOf(tb, f, make([]float64, buses), make([]float64, buses)), rand.New(rand.NewPCG(seed, 0))
	c.kw[0], c.kvar[0] = 40, 10
	for _, load := range f.Loads {
		i := c.network.Tree().Index(load.Bus)
		c.kw[i], c.kvar[i] = load.NominalKW*(level+random.Float64()-0.5), load.NominalKW*(random.Float64()-0.3)
	}
	return c
}

func (c flowCase) solve(tb testing.TB) *powerflow.Flow {
	tb.Helper()
	flow, err := c.network.Solve(c.kw, c.kvar)
	if err != nil {
		tb.Fatal(err)
	}
	return flow
}

// resistor feeds one load at 1 kV through 1 ohm, which can carry 250 kW at most.
func resistor(tb testing.TB, kw float64) flowCase {
	f := &feeder.Feeder{BaseKV: 1, Root: "a", Lines: []feeder.Line{{From: "b", To: "a", ROhm: 1, MaxKW: 100}}}
	return caseOf(tb, f, []float64{0, kw}, []float64{0, 0})
}

func TestOneResistorByHand(t *testing.T) {
	for _, c := range []struct{ loadKW, voltagePU, sentKW, lossKW float64 }{
		{0, 1, 0, 0},
		{90, 0.9, 100, 10},
		{-110, 1.1, -110, 10},
		{240, 0.6, 400, 160},
	} {
		flow := resistor(t, c.loadKW).solve(t)
		got := []float64{flow.VoltagePU[1], flow.LineKW[1], flow.Loading[1], flow.LossKW, flow.GridKW}
		for i, want := range []float64{c.voltagePU, c.sentKW, math.Abs(c.sentKW) / 100, c.lossKW, c.loadKW + c.lossKW} {
			if math.Abs(got[i]-want) > 1e-7 {
				t.Errorf("got %v, want %+v", got, c)
			}
		}
	}
}

// The check walks out from the root with complex voltages, which the solver never uses.
func TestFlowsObeyKirchhoff(t *testing.T) {
	for seed := range uint64(30) {
		c := randomCase(t, 25, float64(seed%4)-1, seed)
		flow, tree := c.solve(t), c.network.Tree()
		voltage := make([]complex128, 25)
		for i := range voltage {
			voltage[i] = 1
		}
		var current []complex128
		for range 100 {
			current = make([]complex128, 25)
			for i := range current {
				for j := i; j >= 0; j = tree.Parent[j] {
					current[j] += cmplx.Conj(complex(c.kw[i], c.kvar[i]) / voltage[i])
				}
			}
			for i := 1; i < 25; i++ {
				voltage[i] = voltage[tree.Parent[i]] - complex(tree.Lines[i].ROhm, tree.Lines[i].XOhm)*current[i]/complex(1000*c.baseKV*c.baseKV, 0)
			}
		}
		for i, v := range voltage {
			if math.Abs(cmplx.Abs(v)-flow.VoltagePU[i]) > 1e-9 {
				t.Fatalf("seed %d, bus %d: got %v pu, want %v", seed, i, flow.VoltagePU[i], cmplx.Abs(v))
			}
		}
		if got, want := complex(flow.GridKW, flow.GridKvar), cmplx.Conj(current[0]); cmplx.Abs(got-want) > 1e-5 {
			t.Errorf("seed %d: the grid gives %v, want %v", seed, got, want)
		}
	}
}

// The check takes the lines as they were written, not as the tree turns them,
// and solves the nodal equations by Gauss-Seidel.
func TestRatiosAndShuntsObeyTheNodalEquations(t *testing.T) {
	f := &feeder.Feeder{BaseKV: 10, Root: "0", RootPU: 1.03, Lines: []feeder.Line{
		{From: "0", To: "1", ROhm: 0.2, XOhm: 2, Ratio: 0.96, NoLoadKW: 30, ChargingKvar: -80},
		{From: "1", To: "2", ROhm: 2, XOhm: 1, ChargingKvar: 400, ShuntKW: 20, ShuntKvar: -600},
		{From: "3", To: "1", ROhm: 1, XOhm: 3, Ratio: 1.08, NoLoadKW: 50, ChargingKvar: -200},
	}}
	c := caseOf(t, f, []float64{10, 500, 900, -700}, []float64{0, 200, 300, 100})
	flow, index := c.solve(t), c.network.Tree().Index

	var admittance [4][4]complex128
	for _, line := range f.Lines {
		from, to, ratio := index(line.From), index(line.To), complex(line.TurnsRatio(), 0)
		series, half := 1e5/complex(line.ROhm, line.XOhm), complex(line.NoLoadKW, line.ChargingKvar)/2
		admittance[from][from] += (series + half) / (ratio * ratio)
		admittance[to][to] += series + half + complex(line.ShuntKW, -line.ShuntKvar)
		admittance[from][to], admittance[to][from] = -series/ratio, -series/ratio
	}
	voltage := [4]complex128{1.03, 1, 1, 1}
	leaving := func(i int) (current complex128) {
		for j, y := range admittance[i] {
			current += y * voltage[j]
		}
		return current + cmplx.Conj(complex(c.kw[i], c.kvar[i])/voltage[i])
	}
	for sweep := range 3000 {
		i := 1 + sweep%3
		voltage[i] -= leaving(i) / admittance[i][i]
	}
	for i, v := range voltage {
		if !(math.Abs(cmplx.Abs(v)-flow.VoltagePU[i]) < 1e-9) {
			t.Errorf("bus %d: got %v pu, want %v", i, flow.VoltagePU[i], cmplx.Abs(v))
		}
	}
	grid := voltage[0] * cmplx.Conj(leaving(0))
	if cmplx.Abs(complex(flow.GridKW, flow.GridKvar)-grid) > 1e-5 || math.Abs(flow.LossKW-(real(grid)-710)) > 1e-5 {
		t.Errorf("got %+v, want %v from the grid", flow, grid)
	}
}

func TestWarningsUseTheLimitsThatApply(t *testing.T) {
	const site = `
name: site
base_kv: 10
root: a
root_pu: 1.08
grid: {settlement: metered, max_import_kw: 500, max_export_kw: 50%s}
penalties: {shed_per_kwh: 3}
loads: [{name: homes, bus: b, nominal_kw: %d, exports: true}]
lines: [{from: a, to: b, r_ohm: 0, x_ohm: 0, max_kw: 900, ratio: %v}]`
	for text, want := range map[string]string{
		fmt.Sprintf(site, "", 100, 1.08):                    "",
		fmt.Sprintf(site, "", 100, 1.02):                    "bus b is at 1.0588 pu, above",
		fmt.Sprintf(site, "", 600, 1.08):                    "supplies 600.0 kW, beyond its import limit (500.0)",
		fmt.Sprintf(site, "", -100, 1.08):                   "takes 100.0 kW, beyond its export limit (50.0)",
		fmt.Sprintf(site, ", extra_import: 0.1", 100, 1.08): "grid.extra_import has no effect",
	} {
		f, err := feeder.Parse("site", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		got, err := powerflow.AtNominal(f)
		if err != nil {
			t.Fatal(err)
		}
		if len(got.Warnings) != min(len(want), 1) || !strings.Contains(strings.Join(got.Warnings, ""), want) {
			t.Errorf("got %q, want %q", got.Warnings, want)
		}
	}
}

func TestFailuresAreErrors(t *testing.T) {
	for _, kw := range []float64{250.01, 1e4, 1e200} {
		c := resistor(t, kw)
		if _, err := c.network.Solve(c.kw, c.kvar); !errors.Is(err, powerflow.ErrNotConverged) || !strings.Contains(err.Error(), "bus b") {
			t.Errorf("%v kW: got %v", kw, err)
		}
	}
	c := resistor(t, math.NaN())
	for _, kw := range [][]float64{c.kw, {1}} {
		if _, err := c.network.Solve(kw, c.kvar); err == nil || errors.Is(err, powerflow.ErrNotConverged) {
			t.Errorf("loads %v: got %v", kw, err)
		}
	}
}

func TestBaranAndWu(t *testing.T) {
	f, err := feeder.Parse("demo", configs.Demo())
	if err != nil {
		t.Fatal(err)
	}
	f.Grid.MaxKW, f.Lines[0].MaxKW = 3000, 3000
	f.Loads = append(f.Loads, feeder.Load{Name: "new", Bus: "2", PowerFactor: 1})
	got, err := powerflow.AtNominal(f)
	if err != nil {
		t.Fatal(err)
	}
	if got.LoadKW != 3715 || math.Abs(got.LossKW-202.677) > 0.01 || math.Abs(got.MinVoltagePU-0.91309) > 1e-5 {
		t.Errorf("got %+v", got)
	}
	for _, want := range []string{"no nominal_kw: 1 of 33", "bus 18 is at 0.9131 pu", "feeds bus 2 carries 131%", "supplies 3917.7 kW"} {
		if !strings.Contains(strings.Join(got.Warnings, "\n"), want) {
			t.Errorf("no warning has %q: %q", want, got.Warnings)
		}
	}
}

func BenchmarkSolve(b *testing.B) {
	for _, buses := range []int{33, 330} {
		b.Run(fmt.Sprint(buses), func(b *testing.B) {
			c := randomCase(b, buses, 1, 1)
			for b.Loop() {
				if _, err := c.network.Solve(c.kw, c.kvar); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
