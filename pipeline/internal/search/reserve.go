package search

import (
	"context"

	"gridgap/pipeline/internal/dispatch"
)

// Reserves returns what each battery holds after the given number of steps, in
// the best plan for a horizon's forecast. It fails with [lp.ErrInfeasible] if
// the horizon has no plan.
func Reserves(ctx context.Context, horizon *dispatch.Day, steps int) ([]float64, error) {
	best, err := BestFor(ctx, horizon.NewPlanner(), horizon.Forecast, nominalGap, nil)
	if err != nil {
		return nil, err
	}
	var reserves []float64
	for _, energy := range best.Plan.Energy {
		reserves = append(reserves, energy[steps-1])
	}
	return reserves, nil
}
