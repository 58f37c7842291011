package feedertest

import (
	"math"
	"math/rand/v2"
	"time"

	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/device"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
)

// Day returns the problem as the solver sees it.
func (p Problem) Day() *site.Site { return Must(device.Site(p.Feeder, p.Forecast)) }

// Layout returns what the problem's days are measured against.
func (p Problem) Layout() *site.Layout {
	return new(Must(site.NewLayout(p.Feeder, new(device.Of(p.Feeder, nil)), p.Forecast.KW, len(p.Forecast.Times))))
}

// Past draws days that are independent of each other, and from one law whatever
// the seed. Their errors are biased, heavy-tailed, and linked across steps and series.
func (p Problem) Past(seed uint64, count int) []dayset.Past {
	random, sources := rand.New(rand.NewPCG(seed, 2)), p.Feeder.Sources()
	days := make([]dayset.Past, count)
	for i := range days {
		kw := robust.NewMatrix(len(sources), len(p.Forecast.Times))
		weather, size := random.NormFloat64(), math.Exp(0.4*random.NormFloat64())
		for s, source := range sources {
			own := random.NormFloat64()
			for t, forecast := range p.Forecast.KW[s] {
				own = 0.8*own + 0.6*random.NormFloat64()
				miss := (0.2 + size*(0.5*weather+own)) * (p.Set.Upper[s][t] - p.Set.Lower[s][t]) / 5
				kw[s][t] = min(max(forecast+miss, source.MinKW), source.MaxKW)
			}
		}
		days[i] = dayset.Past{Date: startOfDay.AddDate(0, 0, -1-i).Format(time.DateOnly), KW: kw}
	}
	return days
}

// Fit shapes a family of sets on 30 past days, around a corrected forecast, and scores the counted days.
func (p Problem) Fit(counted []dayset.Past) *dayset.Fit {
	return dayset.NewFit(p.Layout(), Between(p.Forecast.KW, p.Set.Upper, 0.1), p.Past(0, 30), counted)
}

// Gradient draws a direction among the problem's scenarios.
func (p Problem) Gradient(random *rand.Rand) robust.Matrix {
	gradient := robust.NewMatrix(len(p.Forecast.KW), len(p.Forecast.Times))
	for _, row := range gradient {
		for t := range row {
			row[t] = random.NormFloat64()
		}
	}
	return gradient
}

// Skewed keeps a day's net load, and at each step moves power from one series to
// another for as long as the day stays in the set.
func Skewed(set *sets.Days, day robust.Matrix, random *rand.Rand) robust.Matrix {
	day, net := Between(day, day, 0), set.Layout.NetLoad
	for t := 0; t < set.Layout.Steps && len(day) > 1; t++ {
		pair := random.Perm(len(day))
		from, to := day[pair[0]], day[pair[1]]
		for kw := 512.0; kw > 1e-3; kw /= 2 {
			a, b := from[t], to[t]
			if from[t], to[t] = a-kw/net[pair[0]], b+kw/net[pair[1]]; !set.Contains(day) {
				from[t], to[t] = a, b
			}
		}
	}
	return day
}
