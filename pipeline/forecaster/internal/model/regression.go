package model

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

const (
	// An hour's weights are fitted to its own rows, and at these shares to those
	// of the hours beside it and of all hours, which a short history needs.
	besideShare, overallShare = 0.5, 0.03
	// ridgeDays shrinks the weights as so many days would on which no term helped.
	ridgeDays = 10.0
	// memoryDays is the age at which a day counts for 1/e.
	memoryDays = 365.0
)

// regression is a ridge regression for each hour of the day. It keeps only the
// sums of the products of its rows, whose last value is the one to predict.
type regression struct {
	terms int
	// sums holds upper triangles, row by row.
	sums    [hoursPerDay][]float64
	weights [hoursPerDay][]float64
	// days is how many days' rows the sums hold.
	days float64
}

func newRegression(terms int) *regression {
	r := &regression{terms: terms}
	for hour := range hoursPerDay {
		r.sums[hour], r.weights[hour] = make([]float64, (terms+1)*(terms+2)/2), make([]float64, terms)
	}
	return r
}

func (r *regression) add(hour int, row []float64, weight float64) {
	sums := r.sums[hour]
	for i, value := range row[:r.terms] {
		rest, scaled := row[i:], weight*value
		into := sums[:len(rest)]
		for j, other := range rest {
			into[j] += scaled * other
		}
		sums = sums[len(rest):]
	}
}

func (r *regression) predict(hour int, row []float64) float64 {
	return floats.Dot(r.weights[hour], row[:r.terms])
}

// fit finds new weights, and then lets the rows so far grow older by some days.
func (r *regression) fit(ageDays int) {
	overall, pooled := make([]float64, len(r.sums[0])), make([]float64, len(r.sums[0]))
	for _, sums := range r.sums {
		floats.AddScaled(overall, overallShare, sums)
	}
	normal := blas64.Symmetric{Uplo: blas.Upper, N: r.terms, Stride: r.terms, Data: make([]float64, r.terms*r.terms)}
	for hour, weights := range r.weights {
		floats.AddTo(pooled, overall, r.sums[hour])
		for _, beside := range [...]int{hour - 1, hour + 1} {
			if beside >= 0 && beside < hoursPerDay {
				floats.AddScaled(pooled, besideShare, r.sums[beside])
			}
		}
		r.solve(weights, pooled, normal)
	}
	keep := math.Exp(-float64(ageDays) / memoryDays)
	for _, sums := range r.sums {
		floats.Scale(keep, sums)
	}
	r.days *= keep
}

// solve scales the penalty to each term's own size, so that units do not matter.
func (r *regression) solve(weights, sums []float64, normal blas64.Symmetric) {
	for i := range r.terms {
		row := normal.Data[i*r.terms+i : (i+1)*r.terms]
		copy(row, sums)
		if row[0] *= 1 + ridgeDays/r.days; !(row[0] > 0) {
			row[0] = 1 // The term has always been zero.
		}
		weights[i], sums = sums[len(row)], sums[len(row)+1:]
	}
	if factor, ok := lapack64.Potrf(normal); ok {
		// Potrs does the same, at several times the cost for one column.
		blas64.Trsv(blas.Trans, factor, blas64.Vector{N: r.terms, Inc: 1, Data: weights})
		blas64.Trsv(blas.NoTrans, factor, blas64.Vector{N: r.terms, Inc: 1, Data: weights})
	} else {
		clear(weights)
	}
}
