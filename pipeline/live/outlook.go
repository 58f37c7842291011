package live

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/sets"
	"gridgap/pipeline/internal/site"
)

const (
	// fadePerHour is the share of an error that is left an hour later, where past days do not say otherwise.
	fadePerHour = 0.8
	// priorDays is how many past days that belief weighs.
	priorDays = 30
	// widestScore keeps an error far beyond those of the past days from being magnified.
	widestScore = 4
	// alikeShare of the past days, those most like this one so far, show its spread. They are at least fewestAlike.
	alikeShare, fewestAlike = 0.4, 20
)

// outlook says how the rest of a day may go, given its errors so far.
type outlook struct {
	day  *site.Site
	past []errorsOfDay
	// usual has the past days' shares and swings.
	usual *sets.Days
}

// errorsOfDay holds, by step, a day's deviation and the part of it that is the PV's.
type errorsOfDay struct{ net, pv []float64 }

func newOutlook(day *site.Site, training []robust.Matrix) *outlook {
	o := &outlook{day: day}
	var fitted []dayset.Past
	for _, scenario := range training {
		o.past, fitted = append(o.past, o.errorsOf(scenario)), append(fitted, dayset.Past{KW: scenario})
	}
	if len(o.past) == 0 {
		o.past = append(o.past, o.errorsOf(day.Forecast))
	}
	o.usual = dayset.NewFit(&day.Layout, day.Forecast, fitted, nil).Usual(&day.Layout)
	return o
}

// dimmed holds the past days' PV to what the season's sun gives. Their errors come from all
// the year, and laid on a clear day's forecast they would promise a surplus that cannot come.
func dimmed(day *site.Site, training []robust.Matrix, brightestKW map[string][]float64) (held []robust.Matrix) {
	for _, scenario := range training {
		scenario = slices.Clone(scenario)
		for s, source := range day.Series {
			if most := brightestKW[source.Name]; len(most) == day.Steps {
				scenario[s] = slices.Clone(scenario[s])
				for t, kw := range most {
					scenario[s][t] = min(scenario[s][t], kw)
				}
			}
		}
		held = append(held, scenario)
	}
	return held
}

func (o *outlook) errorsOf(scenario robust.Matrix) errorsOfDay {
	e := errorsOfDay{o.day.Deviations(scenario), make([]float64, o.day.Steps)}
	for t := range e.pv {
		e.pv[t] = o.day.PlantsAt(o.day.Forecast, t) - o.day.PlantsAt(scenario, t)
	}
	return e
}

// signs sums up the errors up to step now: the loads' and the PV's, at that step and over the last hours.
func (o *outlook) signs(e errorsOfDay, now int) []float64 {
	const lately = 3
	since := max(now-int(lately/o.day.Hours), 0)
	net, pv := stat.Mean(e.net[since:now+1], nil), stat.Mean(e.pv[since:now+1], nil)
	return []float64{e.net[now] - e.pv[now], e.pv[now], net - pv, pv}
}

// paths returns like days' deviations from step now on, each moved by what a regression on
// the signs says of the difference between that day and this one. It reads nothing of seen after now.
func (o *outlook) paths(seen robust.Matrix, now int) [][]float64 {
	today, days, steps := o.errorsOf(seen), len(o.past), o.day.Steps-now
	own := o.signs(today, now)
	fade := func(ahead int) float64 { return math.Pow(fadePerHour, float64(ahead)*o.day.Hours) }
	signs, left := mat.NewDense(days, len(own), nil), mat.NewDense(days, steps, nil)
	for i, e := range o.past {
		signs.SetRow(i, o.signs(e, now))
		for ahead := range steps {
			left.Set(i, ahead, e.net[now+ahead]-fade(ahead)*e.net[now])
		}
	}
	standardise(signs, own)

	var normal, moments, weights, shifts mat.Dense
	normal.Mul(signs.T(), signs)
	for k := range own {
		normal.Set(k, k, normal.At(k, k)+priorDays)
	}
	moments.Mul(signs.T(), left)
	_ = weights.Solve(&normal, &moments) // The prior keeps it well conditioned.
	signs.Apply(func(_, k int, score float64) float64 { return own[k] - score }, signs)
	shifts.Mul(signs, &weights)

	var paths [][]float64
	for _, i := range alike(signs) {
		path := []float64{today.net[now]}
		for ahead := 1; ahead < steps; ahead++ {
			path = append(path, left.At(i, ahead)+shifts.At(i, ahead)+fade(ahead)*today.net[now])
		}
		paths = append(paths, path)
	}
	return paths
}

// alike returns the days whose signs differ least from today's.
func alike(differences *mat.Dense) []int {
	days, _ := differences.Dims()
	distances, order := make([]float64, days), make([]int, days)
	for i := range distances {
		distances[i] = floats.Norm(differences.RawRowView(i), 2)
	}
	floats.ArgsortStable(distances, order)
	return order[:min(max(int(alikeShare*float64(days)), fewestAlike), days)]
}

// meanOf returns the paths' mean at each step.
func meanOf(paths [][]float64) []float64 {
	mean := make([]float64, len(paths[0]))
	for _, path := range paths {
		floats.AddScaled(mean, 1/float64(len(paths)), path)
	}
	return mean
}

// standardise turns the past days' signs, and today's, into scores.
func standardise(past *mat.Dense, today []float64) {
	const stillKW = 1e-6
	for k := range today {
		column := mat.Col(nil, k, past)
		mean, deviation := stat.PopMeanStdDev(column, nil)
		score := func(kw float64) float64 {
			if !(deviation > stillKW) {
				return 0
			}
			return min(max((kw-mean)/deviation, -widestScore), widestScore)
		}
		for i, kw := range column {
			past.Set(i, k, score(kw))
		}
		today[k] = score(today[k])
	}
}
