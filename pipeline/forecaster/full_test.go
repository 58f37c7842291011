//go:build full

package forecaster_test

import "testing"

func TestFullTheForecastsBeatNaiveOnes(t *testing.T) {
	for _, c := range trials {
		t.Run(c.name, func(t *testing.T) {
			s := c.load(t)
			share := s.shares(s.builtIn())[0]
			if t.Logf("%.3f of the naive error", share); !(share <= c.most) {
				t.Errorf("want at most %.2f", c.most)
			}
		})
	}
}
