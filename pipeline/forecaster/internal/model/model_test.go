package model

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

func TestWindFollowsItsPowerCurve(t *testing.T) {
	const days, judged = 120, 30 * 24
	random, speed := rand.New(rand.NewPCG(1, 2)), 0.0
	var times []time.Time
	var speeds, kw []float64
	for hour := range days * 24 {
		speed = 0.95*speed + random.NormFloat64()
		times, speeds = append(times, time.Date(2025, 1, 1, hour, 0, 0, 0, time.UTC)), append(speeds, math.Abs(7+speed))
		kw = append(kw, 100*min(math.Pow(max(speeds[hour]-3, 0)/9, 2), 1))
	}
	c := NewCalendar(times, time.Hour, func(time.Time) bool { return false })
	miss := func(drivers []*Driver) (squares float64) {
		var features []Feature
		for _, driver := range drivers {
			features = append(features, driver.Feature(c, speeds))
		}
		forecasts := Forecast(c, Wind, Sift(c, Wind, kw), features, c.NoonBefore(), days-1)
		for k := len(kw) - judged; k < len(kw); k++ {
			squares += (forecasts[k] - kw[k]) * (forecasts[k] - kw[k])
		}
		return math.Sqrt(squares / judged)
	}
	if curve, line, none := miss(Wind.Drivers), miss([]*Driver{windSpeed}), miss(nil); !(curve < 0.7*line && line < 0.7*none) {
		t.Errorf("off by %.1f kW with the curve, %.1f with a straight line and %.1f with no weather", curve, line, none)
	}
}
