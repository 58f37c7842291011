package lp

import (
	"errors"
	"math/rand/v2"
	"testing"
)

// packing returns a random LP whose rows can all bind, the first of them stated and the rest lazy or not.
func packing(seed uint64, lazy bool) *Model {
	random := rand.New(rand.NewPCG(seed, 0))
	var m Model
	variables := make([]Expr, 6)
	for i := range variables {
		variables[i] = m.Var(0, 10)
		m.Minimise(variables[i].Times(-random.Float64()))
	}
	for range 20 {
		var sum Sum
		for _, variable := range variables {
			sum.Add(random.Float64()-0.2, variable)
		}
		m.Row(-1, sum.Expr(), 5+random.Float64())
	}
	if lazy {
		m.Lazy(1)
	}
	return &m
}

func TestLazyRowsChangeNoOptimumAndNoDual(t *testing.T) {
	for seed := range uint64(20) {
		whole, err := packing(seed, false).Solve(t.Context(), Options{})
		if err != nil {
			t.Fatal(err)
		}
		lazy, err := packing(seed, true).Solve(t.Context(), Options{})
		if err != nil {
			t.Fatal(err)
		}
		near(t, "the objective", lazy.Objective, whole.Objective)
		for row, dual := range whole.duals {
			near(t, "a dual", lazy.duals[row], dual)
		}
	}
}

func TestALazyRowCanMakeAModelInfeasible(t *testing.T) {
	var m Model
	x, y := m.Var(0, 1), m.Var(0, 1)
	m.Minimise(x.Plus(y))
	m.Lazy(m.Row(3, x.Plus(y), Infinity))
	if _, err := m.Solve(t.Context(), Options{}); !errors.Is(err, ErrInfeasible) {
		t.Errorf("got %v, want ErrInfeasible", err)
	}
}
