// Package accheck runs dispatched days through the full AC power flow, whose
// losses the linear model leaves out.
package accheck

import (
	"errors"
	"slices"

	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/powerflow"
	"gridgap/pipeline/schedule"
)

// tolerance is the breach, in per unit or as a share of a line's limit, that counts as none.
const tolerance = 1e-6

// Checker collects the power flows of one plan.
type Checker struct {
	day     *dispatch.Day
	plan    *dispatch.Plan
	limits  feeder.Voltage
	network *powerflow.Network
	check   schedule.ACCheck
}

// New returns a checker for the limits of f. The day may have tighter ones.
func New(f *feeder.Feeder, day *dispatch.Day, plan *dispatch.Plan) (*Checker, error) {
	network, err := powerflow.New(f)
	check := schedule.ACCheck{Passed: true, Cases: []schedule.ACCase{}, Buses: map[string]schedule.VoltageRange{}}
	return &Checker{day, plan, f.Voltage, network, check}, err
}

// Add checks one day. A step with no AC solution fails it, at a voltage of zero.
func (c *Checker) Add(name string, scenario robust.Matrix, actions []dispatch.Action) error {
	// The root's voltage is given, and the limits are not for it.
	root := min(max(c.day.Feeder.RootVoltage(), c.limits.MinPU), c.limits.MaxPU)
	result := schedule.ACCase{Name: name, MinVoltagePU: root, MaxVoltagePU: root}
	for t, action := range actions {
		flow, err := c.network.Solve(c.day.BusLoads(c.plan, scenario, t, action))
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
	result.Passed = BreachOf(c.limits, result).IsZero()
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
		if excess > tolerance {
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

// Tightened returns the feeder with a margin taken off its network's limits.
func Tightened(f *feeder.Feeder, margin *schedule.ACMargin) *feeder.Feeder {
	if margin == nil {
		return f
	}
	tight := *f
	tight.Voltage = feeder.Voltage{MinPU: f.Voltage.MinPU + margin.RaiseMinPU, MaxPU: f.Voltage.MaxPU - margin.LowerMaxPU}
	tight.Lines = slices.Clone(f.Lines)
	for i := range tight.Lines {
		tight.Lines[i].MaxKW *= 1 - margin.LineShare
	}
	return &tight
}
