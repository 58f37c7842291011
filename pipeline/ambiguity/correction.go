package ambiguity

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

const (
	// minCorrectionDays is the fewest fitted days on which a win means anything.
	minCorrectionDays = 8
	// A win is clear when it takes minGain off the squared error, and the mean
	// daily gain is clearErrors standard errors above zero.
	minGain     = 0.02
	clearErrors = 2
	// ridge keeps the weights finite where terms coincide.
	ridge = 1e-3
	// wildFactor is how many times the 99th percentile an error may weigh, so
	// that a meter's error code cannot steer the forecast.
	wildFactor = 3
)

// correction predicts a day's errors from those known at noon on the day before.
// The zero value predicts none.
type correction struct {
	terms   []term
	weights []float64
	// limitKW bounds an error, and minKW is the least that the series can be.
	limitKW, minKW float64
}

// fitCorrection returns the least-squares correction of the fitted days, if it
// clearly wins on each of them when fitted to the others.
func fitCorrection(r record, terms []term, fitted []int, minKW float64) correction {
	if len(fitted) < minCorrectionDays {
		return correction{}
	}
	c := correction{limitKW: wildFactor * largeError(r.errors, fitted), minKW: minKW}
	c.terms = slices.DeleteFunc(slices.Clone(terms), func(t term) bool { return !slices.ContainsFunc(t(r.errors, 0), isKnown) })
	if len(c.terms) == 0 {
		return correction{}
	}
	size := len(c.terms) + 1
	days, total := make([]*mat.SymDense, len(fitted)), mat.NewSymDense(size, nil)
	for n, age := range fitted {
		days[n] = &mat.SymDense{}
		days[n].SymOuterK(1, mat.NewDense(size, len(r.errors[age]), slices.Concat(append(c.regressors(r, age), c.tamed(r.errors[age]))...)))
		total.AddSym(total, days[n])
	}
	if !winsUnseen(days, total) {
		return correction{}
	}
	c.weights = leastSquares(total)
	return c
}

// predict returns the expected error at each step of a day.
func (c correction) predict(r record, age int) []float64 {
	predicted := make([]float64, len(r.forecast[0]))
	for k, regressor := range c.regressors(r, age) {
		floats.AddScaled(predicted, c.weights[k], regressor)
	}
	return predicted
}

func (c correction) regressors(r record, age int) [][]float64 {
	regressors := make([][]float64, len(c.terms))
	for k, term := range c.terms {
		regressors[k] = c.tamed(term(r.errors, age))
		for step, kw := range r.forecast[age] {
			// The correction fades with the forecast, so that PV gets none at night.
			room := max(0, kw-c.minKW)
			if isKnown(room) {
				regressors[k][step] = min(max(regressors[k][step], -room), room)
			}
		}
	}
	return regressors
}

// tamed limits errors in size, and takes a missing one as none.
func (c correction) tamed(errors []float64) []float64 {
	tamed := make([]float64, len(errors))
	for step, kw := range errors {
		if isKnown(kw) {
			tamed[step] = min(max(kw, -c.limitKW), c.limitKW)
		}
	}
	return tamed
}

func largeError(errors table, ages []int) float64 {
	var sizes []float64
	for _, age := range ages {
		for _, kw := range errors[age] {
			sizes = append(sizes, math.Abs(kw))
		}
	}
	slices.Sort(sizes)
	return stat.Quantile(0.99, stat.Empirical, sizes, nil)
}

// leastSquares returns the weights that best predict the last variable from the
// others, given the sums of their products. They are zero if nothing varies.
func leastSquares(products *mat.SymDense) []float64 {
	n := products.SymmetricDim() - 1
	normal, moments := mat.NewSymDense(n, nil), mat.NewVecDense(n, mat.Col(nil, n, products)[:n])
	normal.CopySym(products)
	penalty := ridge * normal.Trace() / float64(n)
	for k := range n {
		normal.SetSym(k, k, normal.At(k, k)+penalty)
	}
	var factors mat.Cholesky
	weights := make([]float64, n)
	if !factors.Factorize(normal) || factors.SolveVecTo(mat.NewVecDense(n, weights), moments) != nil {
		clear(weights)
	}
	return weights
}

// winsUnseen cross-validates, leaving out one day at a time.
func winsUnseen(days []*mat.SymDense, total *mat.SymDense) bool {
	last := total.SymmetricDim() - 1
	others, gains, corrected := mat.NewSymDense(last+1, nil), make([]float64, len(days)), 0.0
	for n, products := range days {
		others.ScaleSym(-1, products)
		others.AddSym(others, total)
		miss := mat.NewVecDense(last+1, append(leastSquares(others), -1))
		squares := max(0, mat.Inner(miss, products, miss))
		corrected += squares
		gains[n] = math.Sqrt(products.At(last, last)) - math.Sqrt(squares)
	}
	mean, deviation := stat.MeanStdDev(gains, nil)
	return corrected < (1-minGain)*total.At(last, last) && mean > clearErrors*stat.StdErr(deviation, float64(len(days)))
}
