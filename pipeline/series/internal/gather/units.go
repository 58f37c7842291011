package gather

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gridgap/pipeline/series/internal/layout"
	"gridgap/pipeline/series/internal/number"
	"gridgap/pipeline/series/internal/track"
	"gridgap/pipeline/series/internal/unit"
)

// dearPerKWh is a price that is likelier per MWh, in nearly any currency.
const dearPerKWh = 40

// converter brings one table's fields to kW and price per kWh.
type converter struct {
	*tableReader
	defaults Units
	title    unit.Unit
	// used lists the series under each description of a unit, in order of first use.
	used  map[string][]string
	order []string
	// doubted were taken as kW at a step where kWh would be another number.
	doubted     []string
	doubtedStep int64
	// statesSteps says that the rows at hand have lengths of their own.
	statesSteps bool
}

func (r *tableReader) isPrice(f *field) bool {
	return slices.Contains(r.Prices, f.Series) || cmp.Or(f.Unit, f.Inner).Kind == unit.Price && !r.isSource(f) || !f.Wanted && f.LooksLikePrice()
}

// isSource reports whether the feeder has the series as a load or PV.
func (r *tableReader) isSource(f *field) bool { return slices.Contains(r.Sources, f.Series) }

func (r *tableReader) newConverter() *converter {
	c := &converter{tableReader: r, defaults: r.Units, title: layout.UnitIn(r.table.Title), used: map[string][]string{}}
	var prices []*field
	others := 0
	for _, f := range r.allFields() {
		if r.isPrice(f) {
			prices = append(prices, f)
		} else {
			others++
		}
	}
	// For a file of prices alone, --unit MWh can only mean per MWh.
	if others == 0 && r.Sources == nil && r.file == "" && c.defaults.Power.Kind == unit.Energy {
		c.defaults.Price = cmp.Or(c.defaults.Price, c.defaults.Power.AsPrice())
	}
	if given := r.Units.Price; len(prices) == 0 && given.Readable() && r.Sources == nil && r.file == "" {
		r.warn("--unit %s was not used, as no column is a price: name one with --column price=HEADER", given.Text)
	}
	return c
}

// unitOf returns a field's unit, and where it comes from.
func (c *converter) unitOf(f *field, isPrice bool) (unit.Unit, string) {
	given, usual := c.defaults.Power, unit.Unit{Text: "kW", Kind: unit.Power}
	if isPrice {
		given, usual = c.defaults.Price, unit.Unit{Text: "per kWh", Kind: unit.Price}
	}
	if f.reading == Counter {
		usual = unit.Unit{Text: "kWh", Kind: unit.Energy}
	}
	isLimit := slices.Contains(c.Limits, f.Series)
	switch own, found := c.defaults.BySeries[layout.Fold(f.Series)]; {
	case found:
		return own, "as given"
	case isPrice && given.IsCentsOf(cmp.Or(f.Unit, f.Inner)):
		return given, "as given"
	case f.Unit.Kind != unit.None && (f.Unit.Kind != unit.Money || !isPrice):
		return f.Unit, "from the table"
	case f.Inner.Readable() && isPrice == (f.Inner.Kind == unit.Price):
		if given.Readable() && (given.Kind != f.Inner.Kind || given.Exponent != f.Inner.Exponent) {
			c.warn("%s was read in the %s that its name holds, not in %s; --unit SERIES=UNIT overrides that", f.origin, f.Inner.Text, given.Text)
		}
		return f.Inner, "from within the name"
	case isLimit && cmp.Or(given, c.title).Kind == unit.Energy:
		c.warn("%s names no unit and was read as kW, since a limit is no energy; --unit %s=UNIT overrides that", f.origin, f.Series)
	case given.Readable():
		return given, "as given"
	case c.title.Readable() && isPrice == (c.title.Kind == unit.Price):
		c.warn("the unit %s was taken from the title; --unit overrides that", c.title.Text)
		return c.title, "from the title"
	}
	return usual, "assumed"
}

func (c *converter) convert(f *field, times []int64, steps []track.Run) error {
	if slices.Contains(c.Weather, f.Series) {
		c.note("%s is weather, and keeps its own unit", f.Series)
		return nil
	}
	isPrice := c.isPrice(f)
	from, source := c.unitOf(f, isPrice)
	if isPrice {
		from = from.AsPrice()
	}
	switch {
	case !from.Readable():
		return fmt.Errorf("%s is in %q, which is not a known unit: %s. Give --unit %s=UNIT, or name the columns to read with --column",
			f.origin, from.Text, unit.Known, f.Series)
	case isPrice && from.Kind != unit.Price:
		return fmt.Errorf("%s is a price, but its unit is %s: give --unit %s=per-kWh or %[3]s=per-MWh", f.origin, from.Text, f.Series)
	case from.Kind == unit.Price && c.isSource(f):
		return fmt.Errorf("%s is a load or PV, but its unit is the price %s", f.origin, from.Text)
	case from.Kind == unit.Energy && f.reading == Means && steps[0].Step == 0:
		return errNoStep
	case isPrice && source == "assumed":
		c.checkPrice(f)
	}
	if err := c.checkReading(f, from, source == "assumed", times); err != nil {
		return err
	}
	if source == "assumed" && !c.warnOfStated(f, from) && !isPrice {
		c.noteAssumed(f, steps)
	}
	description := fmt.Sprintf("%s (%s)", from.Text, source)
	switch {
	case f.reading == Counter:
		description = fmt.Sprintf("%s so far (%s)", from.Text, source)
		from.Kind = unit.Power // It takes the prefix now, and the step once it is whole.
	case from.Kind == unit.Energy:
		description = fmt.Sprintf("%s per step (%s)", from.Text, source)
	}
	scale(f.values, f.isPower, from, steps)
	names, seen := c.used[description]
	if !seen {
		c.order = append(c.order, description)
	}
	if len(names) == 0 || names[len(names)-1] != f.Series {
		c.used[description] = append(names, f.Series)
	}
	return nil
}

// matters reports whether a doubt about a field is worth a warning.
func (r *tableReader) matters(f *field) bool { return f.Wanted || !r.Selective }

// warnOfStated warns, and reports true, if a unit was assumed though the document names another that could be the field's.
func (c *converter) warnOfStated(f *field, assumed unit.Unit) bool {
	others := slices.DeleteFunc(slices.Clone(c.table.StatedUnits), func(text string) bool {
		stated := unit.Parse(text)
		return (stated.Kind == unit.Price) != (assumed.Kind == unit.Price) || stated.Kind == assumed.Kind && stated.Exponent == assumed.Exponent
	})
	if len(others) == 0 || !c.matters(f) {
		return false
	}
	c.warn("%s was read as %s, though the file names %s, as nothing ties that to it: give --unit %s=UNIT", f.origin, assumed.Text, List(others), f.Series)
	return true
}

// noteAssumed warns of a missing unit, unless the step is an hour, where kW and kWh are one number.
func (c *converter) noteAssumed(f *field, steps []track.Run) {
	switch i := slices.IndexFunc(steps, func(run track.Run) bool { return run.Step != 3600 && run.Step != 0 }); {
	case c.isOwnForm() || !c.matters(f):
	case f.reading == Counter:
		c.warn("%s names no unit and was read as a count of kWh; --unit overrides that", f.origin)
	case f.reading == Means && f.Wanted && !f.Mapped && c.Only == "": // Under the feeder's own name, it was written for gridgap.
	case f.reading == OnChange:
		c.warn("%s names no unit and was read as kW; if it is in W, give --unit W", f.origin)
	case i >= 0:
		c.doubted, c.doubtedStep = append(c.doubted, f.origin), steps[i].Step
	}
}

func (c *converter) checkPrice(f *field) {
	dear, all := 0, 0
	for _, price := range f.values {
		if !math.IsNaN(price) {
			all++
		}
		if price > dearPerKWh {
			dear++
		}
	}
	if 2*dear > all {
		c.warn("%s names no unit and was read as per kWh, but is mostly above %d: if it is per MWh, give --unit per-MWh", f.origin, dearPerKWh)
	}
}

func scale(values []float64, isPower []bool, from unit.Unit, steps []track.Run) {
	prefix := math.Pow10(from.Exponent)
	for _, run := range steps {
		usual := prefix
		if from.Kind == unit.Energy {
			usual *= 3600 / float64(run.Step)
		}
		if usual == 1 && isPower == nil {
			continue
		}
		for i := run.From; i < run.To; i++ {
			factor := usual
			if isPower != nil && isPower[i] {
				factor = prefix
			}
			if values[i] = number.Round15(values[i] * factor); math.IsInf(values[i], 0) {
				values[i] = math.NaN()
			}
		}
	}
}

func (c *converter) describe() {
	if c.doubted != nil {
		c.warn("no unit is named for %s, so kW was assumed; as kWh per step the power would be %.4g times that. Give --unit kW or --unit kWh, or name it in the header",
			List(c.doubted), 3600/float64(c.doubtedStep))
	}
	for _, description := range c.order {
		if c.file != "" {
			c.note("unit %s", description) // partitions differ in their series
		} else {
			c.note("unit %s: %s", description, List(c.used[description]))
		}
	}
}
