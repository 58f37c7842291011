package feeder_test

import (
	"math/rand/v2"
	"reflect"
	"slices"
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
