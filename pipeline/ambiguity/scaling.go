package ambiguity

import "math"

const (
	// floorShare is the part of a typical forecast that is added to every one,
	// so that a residual at a forecast near zero is not blown up.
	floorShare = 0.1
	// clearLikelihood is the gain in mean log-likelihood for which residuals are scaled.
	clearLikelihood = 0.01
)

// scaling says how the size of a residual grows with the forecast. The zero
// value says that it does not.
type scaling struct{ power, floorKW float64 }

func (s scaling) size(forecastKW float64) float64 {
	return math.Pow(math.Abs(forecastKW)+s.floorKW, s.power)
}

// growth returns the factor that takes a residual from its own forecast to the
// planned one. A residual larger than its forecast shows that the forecast
// failed, and not that the day was small, so it stands in as the day's size.
func (s scaling) growth(residual, pastKW, plannedKW float64) float64 {
	return s.size(plannedKW) / s.size(max(math.Abs(pastKW), min(math.Abs(residual), math.Abs(plannedKW))))
}

// fitScaling returns the scaling under which the fitted days' residuals are likeliest.
func fitScaling(forecast, residuals table, fitted []int) scaling {
	var typical average
	for _, age := range fitted {
		for _, kw := range forecast[age] {
			if kw != 0 {
				typical.add(math.Abs(kw))
			}
		}
	}
	var best scaling
	toBeat := best.likelihood(forecast, residuals, fitted) + clearLikelihood
	for _, power := range []float64{0.5, 1} {
		s := scaling{power, floorShare * typical.value()}
		if likelihood := s.likelihood(forecast, residuals, fitted); likelihood > toBeat {
			best, toBeat = s, likelihood
		}
	}
	return best
}

// likelihood returns the mean log-likelihood of the residuals, but for a
// constant, under a Laplace distribution for each time of day. It is NaN where
// there is nothing to judge by.
func (s scaling) likelihood(forecast, residuals table, fitted []int) float64 {
	var logSize, pooled average
	byStep := make([]average, residuals.steps())
	for _, age := range fitted {
		for step, residual := range residuals[age] {
			// The night's exact zeros would reward any scaling that shrinks them.
			if kw := forecast[age][step]; kw != 0 || residual != 0 {
				size := s.size(kw)
				logSize.add(math.Log(size))
				byStep[step].add(math.Abs(residual) / size)
				pooled.add(math.Abs(residual) / size)
			}
		}
	}
	total := -logSize.sum
	for _, seen := range byStep {
		// One day's weight on the pooled spread lets the day's own shape decide
		// where every past forecast was the same.
		spread := (seen.sum + pooled.value()) / (seen.count + 1)
		total -= seen.count*math.Log(spread) + seen.sum/spread
	}
	return total / pooled.count
}
