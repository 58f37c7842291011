package importer

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gridgap/pipeline/feeder"
)

// conversion is a rate on its way to a tariff.
type conversion struct {
	urdbRate
	tier   int
	tariff feeder.Tariff
	notes  notes
}

func (r urdbRate) toTariff(tier int) (*TariffResult, error) {
	c := &conversion{urdbRate: r, tier: tier}
	if err := errors.Join(c.addEnergy(), c.addFlatDemand(), c.addTimedDemand()); err != nil {
		return nil, err
	}
	if !c.tariff.HasPrices() && c.tariff.Demand == nil {
		return nil, errors.New("the rate has no energy price and no demand charge; from OpenEI's API, ask for it with detail=full")
	}
	c.noteWhatIsLeftOut()
	result := &TariffResult{Tariff: c.tariff, Title: r.title(), Notes: c.notes.sentences()}
	if cmp.Or(r.text("country"), "USA") == "USA" {
		result.Currency = "USD"
	}
	return result, nil
}

// tiersOf returns the chosen tier of each of a structure's periods, and notes the others.
func (c *conversion) tiersOf(key, what, unit string) ([]tier, error) {
	var periods []period
	if err := c.read(key, "a list of periods, each a list of tiers", &periods); err != nil {
		return nil, err
	}
	chosen := make([]tier, len(periods))
	for i, tiers := range periods {
		if len(tiers) == 0 {
			continue
		}
		chosen[i] = tiers[min(c.tier, len(tiers))-1]
		if slices.ContainsFunc(tiers, func(t tier) bool { return t.price() != chosen[i].price() || t.Sell != chosen[i].Sell }) {
			c.notes.add(fmt.Sprintf("Left out tiers of %s. Tier %d is used throughout; choose with --tier the one that your month ends in", what, c.tier), tiers.describe(unit))
		}
	}
	return chosen, nil
}

// rounded drops what adding two decimals leaves behind.
func rounded(price float64) float64 { return math.Round(price*1e9) / 1e9 }

func (t tier) price() float64 { return rounded(float64(t.Rate + t.Adj)) }

func (p period) describe(unit string) string {
	var steps []string
	for _, t := range p {
		step := strconv.FormatFloat(t.price(), 'f', -1, 64)
		if t.Max > 0 {
			step += fmt.Sprintf(" up to %.12g %s", t.Max, cmp.Or(t.Unit, unit))
		}
		steps = append(steps, step)
	}
	return strings.Join(steps, " then ")
}

// periodsBy reads which period each hour is in. With one period, no schedule is needed.
func (c *conversion) periodsBy(prefix string, periods int) (hours yearOf[int], err error) {
	for days, key := range []string{prefix + "weekdayschedule", prefix + "weekendschedule"} {
		var months [][]number
		if err := c.read(key, "12 months of 24 periods", &months); err != nil {
			return hours, err
		}
		if months == nil && periods == 1 {
			continue
		}
		if len(months) != 12 || slices.ContainsFunc(months, func(day []number) bool { return len(day) != 24 }) {
			return hours, fmt.Errorf("%s must have 12 months of 24 hours, to say when each of the %d periods applies", key, periods)
		}
		for month, day := range months {
			for hour, period := range day {
				if hours[month][days][hour], err = indexOf(key, period, periods); err != nil {
					return hours, err
				}
			}
		}
	}
	return hours, nil
}

func indexOf(key string, period number, periods int) (int, error) {
	if i := int(period); number(i) == period && i >= 0 && i < periods {
		return i, nil
	}
	return 0, fmt.Errorf("%s names period %v, but the periods are 0 to %d", key, period, periods-1)
}

func (c *conversion) addEnergy() error {
	tiers, err := c.tiersOf("energyratestructure", "the energy price", "kWh")
	if err != nil || len(tiers) == 0 {
		c.notes.add("The rate has no energy price: add rows under import, or give the series price")
		return err
	}
	periods, err := c.periodsBy("energy", len(tiers))
	if err != nil {
		return err
	}
	for i, t := range tiers {
		c.notes.addIf(t.Rate == 0 && stretchesOf(periods, i) != nil, "Energy has no rate, and costs only its adjustments, in the periods counted from 0", strconv.Itoa(i))
	}
	var fuel []number
	if err := c.read("fueladjustmentsmonthly", "12 prices", &fuel); err != nil {
		return err
	}
	if len(fuel) == 0 {
		fuel = make([]number, 12)
	} else if len(fuel) != 12 {
		return fmt.Errorf("fueladjustmentsmonthly must have 12 prices, not %d", len(fuel))
	}
	c.notes.addIf(slices.Max(fuel) != 0 || slices.Min(fuel) != 0, "Each month's fuel adjustment is added to its prices")
	c.tariff.Import = ratesOf(mapYear(periods, func(month, period int) float64 { return rounded(tiers[period].price() + float64(fuel[month])) }))

	switch rules := c.text("dgrules"); {
	case slices.ContainsFunc(tiers, func(t tier) bool { return t.Sell != 0 }):
		c.tariff.Export = ratesOf(mapYear(periods, func(_, period int) float64 { return float64(tiers[period].Sell) }))
		c.notes.addIf(rules == "Buy All Sell All", "Left out that all generation is sold and all load bought: only what passes the meter is priced")
	case rules == "Net Metering":
		c.tariff.Export = c.tariff.Import
		c.notes.add("Export earns the import price, as the rate says net metering. Change the rows under export if your credit is lower or capped, or the battery may not earn it")
	default:
		c.notes.add("The rate has no price for export, which then earns nothing. Add rows under export if yours is paid")
	}
	return nil
}

// demandPrices returns a structure's prices per kW. Those that cannot be represented are zero.
func (c *conversion) demandPrices(key, unitKey, what string) ([]float64, error) {
	unit := cmp.Or(c.text(unitKey), c.text("demandunit"), "kW")
	tiers, err := c.tiersOf(key, what, unit)
	prices := make([]float64, len(tiers))
	for i, t := range tiers {
		switch price := t.price(); {
		case price == 0:
		case price < 0:
			c.notes.add("Left out a credit in "+what, fmt.Sprint(price))
		case strings.EqualFold(unit, "kW"), strings.EqualFold(unit, "kVA"):
			prices[i] = price
			c.notes.addIf(strings.EqualFold(unit, "kVA"), "A charge per kVA is taken as per kW: divide it by your power factor")
		default:
			c.notes.add(fmt.Sprintf("Left out %s, which is per %s and not per kW in a month", what, unit), fmt.Sprint(price))
		}
	}
	return prices, err
}

func (c *conversion) addFlatDemand() error {
	const key = "flatdemandmonths"
	prices, err := c.demandPrices("flatdemandstructure", "flatdemandunit", "the demand charge for all hours")
	if err != nil || len(prices) == 0 {
		return err
	}
	var periods []number
	if err := c.read(key, "12 periods", &periods); err != nil {
		return err
	}
	if periods == nil && len(prices) == 1 {
		periods = make([]number, 12)
	} else if len(periods) != 12 {
		return fmt.Errorf("%s must have 12 months, to say when each of the %d periods applies", key, len(prices))
	}
	months := map[float64][]int{}
	for month, period := range periods {
		i, err := indexOf(key, period, len(prices))
		if err != nil {
			return err
		}
		months[prices[i]] = append(months[prices[i]], month+1)
	}
	delete(months, 0)
	for _, price := range slices.Backward(slices.Sorted(maps.Keys(months))) {
		c.tariff.Demand = append(c.tariff.Demand, feeder.DemandCharge{PerKW: price, Window: feeder.Window{Months: unlessAll(months[price])}})
	}
	return nil
}

// addTimedDemand gives each period a charge of its own, even where two have one price.
func (c *conversion) addTimedDemand() error {
	prices, err := c.demandPrices("demandratestructure", "demandrateunit", "the demand charge by time of use")
	if err != nil || len(prices) == 0 {
		return err
	}
	periods, err := c.periodsBy("demand", len(prices))
	if err != nil {
		return err
	}
	for i, price := range prices {
		if stretches := stretchesOf(periods, i); price > 0 && len(stretches) > 0 {
			c.tariff.Demand = append(c.tariff.Demand, feeder.DemandCharge{PerKW: price, Window: joined(stretches)})
		}
	}
	return nil
}

const (
	fixedCharge = "Left out fixed charges, which no schedule can change"
	leastCharge = "Left out the minimum charge, so a saving below it is not real"
	ratchet     = "Left out the ratchet, by which earlier months' peaks set a floor under the demand that is billed. Give that floor as the peak so far"
)

// leftOut has the fields that a tariff cannot hold. Those with a unit are amounts.
var leftOut = []struct{ key, unitKey, unit, note string }{
	{"fixedchargefirstmeter", "fixedchargeunit", "$/month", fixedCharge},
	{"fixedchargeeaaddl", "fixedchargeunit", "$/month", fixedCharge + ", for each further meter"},
	{"fixedmonthlycharge", "", "$/month", fixedCharge},
	{"mincharge", "minchargeunit", "$/month", leastCharge},
	{"minmonthlycharge", "", "$/month", leastCharge},
	{"annualmincharge", "", "$/year", leastCharge},
	{"demandreactivepowercharge", "", "$/kvar", "Left out the charge on reactive power"},
	{"lookbackpercent", "", "of the earlier peak", ratchet},
	{"demandratchetpercentage", "", "", ratchet},
	{"coincidentratestructure", "", "", "Left out the charge on demand at the time of the system's own peak"},
	{"energyattrs", "", "", "Left out the further terms for energy in energyattrs"},
	{"demandattrs", "", "", "Left out the further terms for demand in demandattrs"},
	{"fixedattrs", "", "", "Left out the further terms in fixedattrs"},
	{"energycomments", "", "", "Read the rate's energycomments, which may hold further terms"},
	{"demandcomments", "", "", "Read the rate's demandcomments, which may hold further terms"},
}

// nothing matches JSON that holds only zeros and empty values, whatever its keys.
var nothing = regexp.MustCompile(`^([\s\[\]{},]|"\w+"\s*:|0(\.0+)?|null|false|""|"0")*$`)

func (c *conversion) noteWhatIsLeftOut() {
	for _, field := range leftOut {
		switch {
		case nothing.Match(c.urdbRate[field.key]):
		case field.unit == "":
			c.notes.add(field.note)
		default:
			c.notes.add(field.note, c.text(field.key)+" "+cmp.Or(c.text(field.unitKey), field.unit))
		}
	}
	if minutes := c.text("demandwindow"); c.tariff.Demand != nil && minutes != "" && minutes != "0" {
		c.notes.add("Demand is billed on the mean over " + minutes + " minutes, so give the feeder that step")
	}
	if end := c.date("enddate"); end != "" {
		c.notes.add("The rate's last day is " + end)
	}
	c.notes.add("The database has no holidays and no billing day, so check the keys holidays and billing_day against your own bill")
}
