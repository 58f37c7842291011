// Package accheck runs days through the full AC power flow, whose
// losses the linear model leaves out.
package accheck

import (
	"errors"
	"slices"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/internal/tolerance"
	"gridgap/pipeline/powerflow"
	"gridgap/pipeline/schedule"
)

// Checker collects the power flows of some days.
type Checker struct {
	day     *site.Site
	feeder  *feeder.Feeder
	network *powerflow.Network
	check   schedule.ACCheck
}

// New returns a checker for the limits of f. The day may have tighter ones.
func New(f *feeder.Feeder, day *site.Site) (*Checker, error) {
	network, err := powerflow.New(f)
	check := schedule.ACCheck{Passed: true, Cases: []schedule.ACCase{}, Buses: map[string]schedule.VoltageRange{}}
	return &Checker{day, f, network, check}, err
}

// Add checks one day. A step with no AC solution fails it, at a voltage of zero.
func (c *Checker) Add(name string, plan *site.Plan, scenario robust.Matrix, actions []site.Action) error {
	// The root's voltage is given, and the limits are not for it.
	root := min(max(c.feeder.RootVoltage(), c.feeder.Voltage.MinPU), c.feeder.Voltage.MaxPU)
	result := schedule.ACCase{Name: name, MinVoltagePU: root, MaxVoltagePU: root}
	for t, action := range actions {
		flow, err := c.network.Solve(c.day.NodeLoads(plan, scenario, t, action))
		if errors.Is(err, powerflow.ErrNotConverged) {
			result.MinVoltagePU = 0
			continue
		}
		if err != nil {
			return err
		}
		for _, pu := range flow.VoltagePU[1:] {
			result.MinVoltagePU, result.MaxVoltagePU = min(result.MinVoltagePU, pu), max(result.MaxVoltagePU, pu)
		}
		result.MaxLineLoading = max(result.MaxLineLoading, slices.Max(flow.Loading))
		result.LossKWh += flow.LossKW * c.day.Hours
		c.widenBuses(flow.VoltagePU)
	}
	result.Passed = BreachOf(c.feeder.Voltage, result).IsZero()
	c.check.Cases, c.check.Passed = append(c.check.Cases, result), c.check.Passed && result.Passed
	return nil
}

func (c *Checker) widenBuses(voltages []float64) {
	for i, bus := range c.network.Tree().Buses {
		seen, known := c.check.Buses[string(bus)]
		if !known {
			seen = schedule.VoltageRange{MinPU: voltages[i], MaxPU: voltages[i]}
		}
		c.check.Buses[string(bus)] = schedule.VoltageRange{MinPU: min(seen.MinPU, voltages[i]), MaxPU: max(seen.MaxPU, voltages[i])}
	}
}

// Result returns the check of the days added so far.
func (c *Checker) Result() *schedule.ACCheck {
	check := c.check
	return &check
}

// Breach is how far the worst of some cases goes past each limit.
type Breach struct {
	BelowPU, AbovePU, LineShare float64
}

// BreachOf measures the cases against the limits.
func BreachOf(limits feeder.Voltage, cases ...schedule.ACCase) Breach {
	var b Breach
	widen := func(worst *float64, excess float64) {
		if excess > tolerance.AC {
			*worst = max(*worst, excess)
		}
	}
	for _, c := range cases {
		widen(&b.BelowPU, limits.MinPU-c.MinVoltagePU)
		widen(&b.AbovePU, c.MaxVoltagePU-limits.MaxPU)
		widen(&b.LineShare, c.MaxLineLoading-1)
	}
	return b
}

// IsZero reports whether every limit held.
func (b Breach) IsZero() bool { return b == Breach{} }
