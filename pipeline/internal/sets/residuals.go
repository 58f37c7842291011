package sets

import (
	"slices"

	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
)

// Readings are what the limits feel of one step's series. Ladders are stored with them.
type Readings struct {
	// Drop is by node and Flow by branch.
	Drop   []float64 `json:"drop"`
	Flow   []float64 `json:"flow"`
	Series []float64 `json:"series"`
	// PV has one entry: all the plants together.
	PV []float64 `json:"pv"`
}

// Rows returns the network's two rows, and then the two that say what can be cut back.
func (r Readings) Rows() [][]float64 { return [][]float64{r.Drop, r.Flow, r.Series, r.PV} }

// NetworkRows is how many of the rows are the network's.
const NetworkRows = 2

// Uniform returns readings that all have one value.
func Uniform(l *site.Layout, value float64) Readings {
	row := func(n int) []float64 { return slices.Repeat([]float64{value}, n) }
	return Readings{row(len(l.Network.Nodes())), row(len(l.Network.Branches())), row(len(l.Series)), row(1)}
}

// Read takes one step of a matrix of the series' kW.
func Read(l *site.Layout, kw robust.Matrix, t int) Readings {
	effect := l.Network.Effect(l.SeriesLoads(nil, kw, t))
	return Readings{effect.Drop, effect.Flow, robust.Column(kw, t), []float64{l.PlantsAt(kw, t)}}
}

// Residuals returns what is left of a scenario's errors once each series' share of D is taken out.
func Residuals(l *site.Layout, scenario site.Scenario, share robust.Matrix) robust.Matrix {
	left := robust.NewMatrix(len(scenario), l.Steps)
	for t, deviation := range l.Deviations(scenario) {
		for i := range left {
			left[i][t] = scenario[i][t] - l.Forecast[i][t] - share[i][t]*deviation
		}
	}
	return left
}
