// Package unit knows the units of power, energy and price.
package unit

import (
	"regexp"
	"strings"
)

// Kind is what a unit measures.
type Kind uint8

// The kinds of unit.
const (
	None    Kind = iota // not a unit
	Power               // converts to kW
	Energy              // per step; converts to kWh
	Price               // converts to money per kWh
	Money               // a currency alone, which leaves open per what
	Foreign             // a unit of something that gridgap does not read
)

// Unit is a unit, and the power of ten that converts from it.
type Unit struct {
	Text     string
	Kind     Kind
	Exponent int
}

// Known lists the units for a message.
const Known = "W, kW, MW, GW, an energy per step (Wh, kWh, MWh, GWh), or a price such as EUR/MWh, ct/kWh or per-kWh"

const (
	currency = `\p{Sc}|us\$|a\$|euros?|eur|usd|gbp|chf|aud|cad|nzd|dkk|nok|sek|pln|czk|huf|ron|bgn|jpy|cny|inr|krw|brl|mxn|zar|try|kr|zł`
	cents    = `c|ct|cts|cents?|p|pence|¢|rp|øre|öre|ore|eurocents?|€ ?ct|ct ?€|c€|eur ?ct`
	per      = `\s*/\s*|[ _-]*per[ _-]*|[ _]`
	step     = `(?:` + per + `)(?:step|interval|period|slot|hh|h|hour|(?:half|quarter)[ _-]?hour|1/4 ?h|\d+ ?min(?:utes?)?)`
)

var (
	powerPattern   = regexp.MustCompile(`^(k|kilo|m|mega|g|giga)?(?:w|watts?)(?:e|el|ac)?$`)
	energyPattern  = regexp.MustCompile(`^(k|kilo|m|mega|g|giga)?(?:wh|w[ ·]h|watt[ -]?hours?)(?:` + step + `)?$`)
	pricePattern   = regexp.MustCompile(`^(?:(` + cents + `)|` + currency + `)?(?:` + per + `)(k|m|g)?wh$`)
	moneyPattern   = regexp.MustCompile(`^(?:` + currency + `)$`)
	foreignPattern = regexp.MustCompile(`^(?:°[cf]?|%|p\.?u\.?|k?v|k?a|hz|[km]?va(?:rh?|h)?|[km]?wp|[kmg]j|hp|(?:mm|k)?btu(?:/h)?|therms?|m[3³]|ft[3³]|gal|ccf|m/s|k?w/m[2²]|hpa|twh?)$`)
)

// Parse reads a unit in any letter case. Kind is None if text is not one.
func Parse(text string) Unit {
	text = strings.TrimSpace(text)
	lower := strings.ToLower(text)
	const longest = 32
	if len(text) > longest || text == "" {
		return Unit{Text: text}
	}
	if strings.HasPrefix(text, "mW") { // milli, or a slip for mega: too unsure to read
		return Unit{Text: text, Kind: Foreign}
	}
	if match := powerPattern.FindStringSubmatch(lower); match != nil {
		return Unit{text, Power, overKilo(match[1])}
	}
	if match := energyPattern.FindStringSubmatch(lower); match != nil {
		if strings.HasSuffix(lower, "/h") {
			return Unit{text, Power, overKilo(match[1])}
		}
		return Unit{text, Energy, overKilo(match[1])}
	}
	// "House C kWh" is an energy, so one letter is a coin only before "per".
	if match := pricePattern.FindStringSubmatch(lower); match != nil && (len(match[1]) != 1 || strings.Contains(lower, "/") || strings.Contains(lower, "per")) {
		price := Unit{text, Price, -overKilo(match[2])}
		if match[1] != "" {
			price.Exponent -= 2
		}
		return price
	}
	switch {
	case moneyPattern.MatchString(lower):
		return Unit{Text: text, Kind: Money}
	case foreignPattern.MatchString(lower):
		return Unit{Text: text, Kind: Foreign}
	}
	return Unit{Text: text}
}

// overKilo returns the power of ten by which a prefix exceeds kilo.
func overKilo(prefix string) int {
	if prefix == "" {
		return -3
	}
	return 3 * strings.IndexByte("kmg", prefix[0])
}

// Readable reports whether values in the unit can be converted.
func (u Unit) Readable() bool { return u.Kind == Power || u.Kind == Energy || u.Kind == Price }

// OfOtherMeasure reports whether the unit is a known one of something else, as kvarh and °C are.
func (u Unit) OfOtherMeasure() bool {
	return u.Kind == Foreign && foreignPattern.MatchString(strings.ToLower(u.Text))
}

// AsPrice reads an energy, given as the unit of a price, as per that energy.
func (u Unit) AsPrice() Unit {
	if u.Kind == Energy {
		return Unit{"per " + u.Text, Price, -u.Exponent}
	}
	return u
}

// IsCentsOf reports whether u is a price in cents, and other is per the same energy but names no money, as "per kWh" does.
func (u Unit) IsCentsOf(other Unit) bool {
	return u.Kind == Price && other.Kind == Price && u.Exponent == other.Exponent-2 && strings.HasPrefix(strings.ToLower(other.Text), "per")
}
