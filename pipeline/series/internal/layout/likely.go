package layout

import (
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// meanings gives, for each word of the grid's series, the words that people use for it.
var meanings = map[string]vocabulary{
	"import": " import imports buy buying purchase consumption offtake draw retail bezug afname inkoop achat compra ",
	"export": " export exports sell selling sale sales feed feedin injection einspeisung einspeise teruglevering verkoop vente venta ",
	"price":  priceWords + "tariff rate rates cost tarif tarief spot ",
	"limit":  " limit limits cap max maximum capacity envelope grenze limiet limite ",
}

// Likely returns the name that a series was probably meant to have, or nothing.
// absent are the grid's series that the table lacks, and sources the feeder's own.
func Likely(name string, absent, sources []string) string {
	// A name that says more is tried first: sell_price is no plain price.
	for _, term := range slices.Backward(absent) {
		if saysAllOf(name, term) {
			return term
		}
	}
	best, least := "", len(name)
	for _, source := range slices.Concat(absent, sources) {
		for _, candidate := range []string{source, source + ".forecast"} {
			if slips := slipsBetween(name, candidate); slips < least && slips <= (len(candidate)+2)/5 {
				best, least = candidate, slips
			}
		}
	}
	return best
}

// saysAllOf reports whether name has a word for each part of term.
func saysAllOf(name, term string) bool {
	return !slices.ContainsFunc(strings.Split(term, "_"), func(part string) bool { return !meanings[part].inAnyOf(name) })
}

// slipsBetween counts the typing slips that part two names. Names with other
// numbers in them are other meters, however alike.
func slipsBetween(a, b string) int {
	digits := func(name string) string {
		return strings.TrimLeft(strings.Join(strings.FieldsFunc(name, func(r rune) bool { return r < '0' || r > '9' }), ""), "0")
	}
	if digits(a) != digits(b) {
		return len(a) + len(b)
	}
	one, other := []rune(Squash(a)), []rune(Squash(b))
	slips, at := levenshtein.ComputeDistance(string(one), string(other)), 0
	for at < min(len(one), len(other)) && one[at] == other[at] {
		at++
	}
	// Two letters that change places are one slip, as in "laod".
	if at+1 < min(len(one), len(other)) && one[at] == other[at+1] && one[at+1] == other[at] {
		slips = min(slips, 1+levenshtein.ComputeDistance(string(one[at+2:]), string(other[at+2:])))
	}
	return slips
}
