package feeder

import (
	"regexp"
	"strings"
	"time"

	"gridgap/internal/zones"
	"gridgap/pipeline/settings"
)

const (
	maxBuses   = 5000
	maxDevices = 20000
)

// The name becomes part of message subjects and file names.
var namePattern = regexp.MustCompile(`^[A-Za-z0-9_-]{1,64}$`)

// Validate reports the first thing that makes the feeder unfit to schedule, as
// an error that matches fault.ErrInput.
func (f *Feeder) Validate() error {
	var err error
	c := checker{first: &err}
	f.checkHeader(c)
	f.checkTerms(c)
	f.checkLines(c)
	if err != nil {
		return err
	}
	tree, err := f.Tree()
	if err != nil {
		return err
	}
	f.checkDevices(c, tree)
	f.checkSeries(c)
	f.checkSensors(c)
	if err != nil {
		return err
	}
	if _, err := settings.Resolve(f.Solver); err != nil {
		return invalidAt("solver", "solver: %v", err)
	}
	return nil
}

// Location returns the feeder's time zone. It is UTC for a zone that Validate refuses.
func (f *Feeder) Location() *time.Location {
	if location, ok := loadZone(f.Timezone); ok {
		return location
	}
	return time.UTC
}

func loadZone(name string) (*time.Location, bool) {
	location, err := zones.Load(name)
	return location, err == nil && name != "Local" && name != "localtime"
}

var zoneWord = regexp.MustCompile(`[A-Za-z]+`)

// canonicalZone repairs the letter case of names such as utc and europe/berlin.
func canonicalZone(name string) string {
	titled := zoneWord.ReplaceAllStringFunc(name, func(word string) string {
		return strings.ToUpper(word[:1]) + strings.ToLower(word[1:])
	})
	for _, spelling := range []string{name, titled, strings.ToUpper(name)} {
		if _, known := loadZone(spelling); known {
			return spelling
		}
	}
	return name
}

// timeOfDay reads a time on the clock, from 00:00 to 24:00.
func timeOfDay(text string) (time.Duration, bool) {
	if text == "24:00" {
		return 24 * time.Hour, true
	}
	clock, err := time.Parse("15:04", text)
	if err != nil {
		return 0, false
	}
	return time.Duration(60*clock.Hour()+clock.Minute()) * time.Minute, true
}

func (f *Feeder) checkHeader(c checker) {
	c.that(namePattern.MatchString(f.Name), "name", "must be 1 to 64 of A-Z, a-z, 0-9, _ and -, not %.80q", f.Name)
	_, known := loadZone(f.Timezone)
	c.that(known, "timezone", "must be an IANA zone such as Europe/Berlin or UTC, not %.80q", f.Timezone)
	c.that(f.Currency == "" || isLabel(f.Currency), "currency", "must be a short label such as EUR, not %.80q", f.Currency)
	// A step that divides an hour also divides the days on which clocks change.
	step := time.Duration(f.Step)
	c.that(step >= 5*time.Minute && step%time.Minute == 0 && time.Hour%step == 0,
		"step", "must divide an hour and be at least 5m, such as 1h, 30m or 15m, not %v", step)
	c.positive("base_kv", f.BaseKV)
	c.that(f.BaseKV >= 0.1 && f.BaseKV <= 1000, "base_kv", "must be between 0.1 and 1000 kilovolts, not %v", figure(f.BaseKV))
	c.that(isLabel(string(f.Root)), "root", "must name a bus, not %.80q", f.Root)

	c.between("root_pu", f.RootVoltage(), 0.5, 1.5)
	due, isTime := timeOfDay(f.ScheduleDue)
	c.that(f.ScheduleDue == "" || isTime && due < 24*time.Hour, "schedule_due", "must be a local time such as 18:00, not %.80q", f.ScheduleDue)
	at, isTime := timeOfDay(f.ForecastAt)
	c.that(f.ForecastAt == "" || isTime && at < 24*time.Hour, "forecast_at", "must be a local time such as 12:00, not %.80q", f.ForecastAt)
	c.that(f.ForecastAt == "" || f.ScheduleDue == "" || at < due, "forecast_at", "(%s) must be before schedule_due (%s), or every day would be overdue", f.ForecastAt, f.ScheduleDue)

	voltage := c.block("voltage")
	voltage.that(f.Voltage.MinPU > 0 && f.Voltage.MinPU <= 1, "min_pu",
		"must be above 0 and at most 1, not %v", f.Voltage.MinPU)
	voltage.that(f.Voltage.MaxPU >= 1 && f.Voltage.MaxPU <= 2, "max_pu",
		"must be at least 1 and at most 2, not %v", f.Voltage.MaxPU)
	voltage.that(f.Voltage.MinPU < f.Voltage.MaxPU, "min_pu", "must be below max_pu")
}

func (f *Feeder) checkTerms(c checker) {
	f.Grid.check(c.block("grid"))
	f.checkTariff(c.block("tariff"))
	penalties := c.block("penalties")
	penalties.positive("shed_per_kwh", f.Penalties.ShedPerKWh)
	if f.Grid.Terms() == DayAhead {
		penalties.positive("curtail_per_kwh", f.Penalties.CurtailPerKWh)
	} else {
		penalties.nonNegative("curtail_per_kwh", f.Penalties.CurtailPerKWh)
	}
}

func (f *Feeder) checkLines(c checker) {
	c.that(len(f.Lines) < maxBuses, "lines", "number %d, too many for the limit of %d buses", len(f.Lines), maxBuses)
	for i, line := range f.Lines {
		c := c.entry("lines", i, "the line from %.80s to %.80s", line.From, line.To)
		c.that(isLabel(string(line.From)), "from", "must name a bus")
		c.that(isLabel(string(line.To)), "to", "must name a bus")
		c.nonNegative("r_ohm", line.ROhm)
		c.nonNegative("x_ohm", line.XOhm)
		c.positive("max_kw", line.MaxKW)
		if line.Ratio != 0 {
			c.between("ratio", line.Ratio, 0.5, 2)
		}
		c.nonNegative("no_load_kw", line.NoLoadKW)
		c.finite("charging_kvar", line.ChargingKvar)
		c.finite("shunt_kw", line.ShuntKW)
		c.finite("shunt_kvar", line.ShuntKvar)
		if line.Phi != nil {
			c.that(*line.Phi >= 0 && *line.Phi < 1, "phi", "must be 0 or more and below 1, not %v", *line.Phi)
		}
	}
}
