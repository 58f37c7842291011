package feeder_test

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/synthetic"
)

func treeOf(t *testing.T, f *feeder.Feeder) *feeder.Tree {
	t.Helper()
	tree, err := f.Tree()
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func TestTreeRunsFromTheRoot(t *testing.T) {
	tree := treeOf(t, parse(t, small))
	if !slices.Equal(tree.Buses, []feeder.Bus{"sub", "2", "9", "10"}) || !slices.Equal(tree.Parent, []int{-1, 0, 1, 1}) {
		t.Errorf("got buses %v with parents %v", tree.Buses, tree.Parent)
	}
	if line := tree.Lines[3]; line.From != "2" || line.To != "10" || line.ROhm != 1 {
		t.Errorf("bus 10 is fed by %+v", line)
	}
	if tree.Index("10") != 3 || tree.Index("11") != -1 {
		t.Errorf("got indices %d and %d", tree.Index("10"), tree.Index("11"))
	}
}

func TestTreeIgnoresTheOrderAndDirectionOfLines(t *testing.T) {
	for seed := range uint64(20) {
		f, err := synthetic.Feeder(40, time.Hour, seed)
		if err != nil {
			t.Fatal(err)
		}
		want, random := treeOf(t, f), rand.New(rand.NewPCG(seed, 0))
		random.Shuffle(len(f.Lines), reflect.Swapper(f.Lines))
		for i := range f.Lines[:20] {
			f.Lines[i].From, f.Lines[i].To = f.Lines[i].To, f.Lines[i].From
		}
		if got := treeOf(t, f); !reflect.DeepEqual(got, want) {
			t.Errorf("seed %d: got %v, want %v", seed, got.Buses, want.Buses)
		}
	}
}

func TestTreeCarriesRatiosWhicheverWayTheyPoint(t *testing.T) {
	tree := treeOf(t, &feeder.Feeder{Root: "0", Lines: []feeder.Line{
		{From: "0", To: "1", ROhm: 1, XOhm: 2, Ratio: 0.5},
		{From: "1", To: "2", ROhm: 1, XOhm: 2},
		{From: "3", To: "2", ROhm: 16, XOhm: 32, Ratio: 1.25},
	}})
	want := []feeder.Line{
		{},
		{From: "0", To: "1", ROhm: 1, XOhm: 2, Ratio: 0.5},
		{From: "1", To: "2", ROhm: 1, XOhm: 2},
		{From: "2", To: "3", ROhm: 25, XOhm: 50, Ratio: 0.8},
	}
	if !reflect.DeepEqual(tree.Lines, want) || !slices.Equal(tree.Gain, []float64{1, 2, 2, 2.5}) {
		t.Errorf("got lines %+v with gains %v", tree.Lines, tree.Gain)
	}
}

func TestTreeGathersShuntsAtTheirBuses(t *testing.T) {
	tree := treeOf(t, &feeder.Feeder{Root: "0", Lines: []feeder.Line{
		{From: "0", To: "1", Ratio: 0.5, NoLoadKW: 2, ChargingKvar: -4},
		{From: "2", To: "1", Ratio: 2, ChargingKvar: 80, ShuntKW: 7, ShuntKvar: -600},
	}})
	if !slices.Equal(tree.ShuntKW, []float64{4, 1, 7}) || !slices.Equal(tree.ShuntKvar, []float64{8, 2 - 40, -10 - 600}) {
		t.Errorf("got %v kW and %v kvar", tree.ShuntKW, tree.ShuntKvar)
	}
}

func TestAMeshIsRefusedWithEachLineThatClosesALoop(t *testing.T) {
	f := &feeder.Feeder{Root: "a"}
	for _, ends := range []string{"ab", "bc", "cd", "be", "de", "ef", "fa", "cb"} {
		f.Lines = append(f.Lines, feeder.Line{From: feeder.Bus(ends[:1]), To: feeder.Bus(ends[1:])})
	}
	const want = "the line from d to e closes a loop through buses d, c, b, e; more are closed by the line from f to a, the line from c to b;"
	if _, err := f.Tree(); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v", err)
	}
}

func TestShuntsMustBeInRange(t *testing.T) {
	for key, value := range map[string]string{"no_load_kw": "-1", "charging_kvar": "1e10", "shunt_kw": "-1e10", "shunt_kvar": "1e10"} {
		text := strings.Replace(small, "r_ohm:", key+": "+value+", r_ohm:", 1)
		if _, err := feeder.Parse("f.yaml", []byte(text)); err == nil || !strings.Contains(err.Error(), ": "+key+" ") {
			t.Errorf("%s: got %v", key, err)
		}
	}
}
