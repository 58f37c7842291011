// Package number reads numbers as people and spreadsheets spell them.
package number

import (
	"math"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// Mark is a decimal mark.
type Mark byte

// The decimal marks. The other one, if present, parts the thousands.
const (
	Unknown Mark = 0
	Point   Mark = '.'
	Comma   Mark = ','
)

// Status is what a cell turned out to be.
type Status uint8

// The outcomes of [Parse].
const (
	Valid     Status = iota
	Missing          // blank, a word for no value, or not finite
	Ambiguous        // as 1,234 is, when the mark is unknown
	Invalid
)

// Parse reads a trimmed cell. The value is NaN unless the status is Valid.
func Parse(cell string, mark Mark) (float64, Status) {
	body, negative := strings.CutPrefix(cell, "-")
	if !isPlain(body) {
		if isMissing(cell) {
			return math.NaN(), Missing
		}
		body, negative = undress(cell)
	}
	if mark == Unknown {
		var ambiguous bool
		if mark, ambiguous = markOf(body); ambiguous {
			return math.NaN(), Ambiguous
		}
	}
	plain, ok := ungroup(body, mark)
	value, err := strconv.ParseFloat(plain, 64)
	switch {
	case ok && math.IsInf(value, 0):
		return math.NaN(), Missing
	case !ok || err != nil:
		return math.NaN(), Invalid
	case negative && value != 0:
		return -value, Valid
	}
	return value, Valid
}

// Evidence returns the decimal mark that a cell proves its file to use, if any.
func Evidence(cell string) Mark {
	if _, status := Parse(cell, Unknown); status != Valid {
		return Unknown
	}
	body, _ := undress(cell)
	mark, _ := markOf(body)
	return mark
}

// Round15 rounds to the 15 digits that a float holds exactly, so that 0.0693 MW
// becomes the very same number as 69.3 kW.
func Round15(value float64) float64 {
	var buffer [32]byte
	rounded, _ := strconv.ParseFloat(string(strconv.AppendFloat(buffer[:0], value, 'e', 14, 64)), 64)
	return rounded
}

func isDigit(b byte) bool { return b >= '0' && b <= '9' }

func isPlain(cell string) bool {
	for i := range len(cell) {
		if !isDigit(cell[i]) && cell[i] != '.' && cell[i] != ',' {
			return false
		}
	}
	return cell != "" && isDigit(cell[0])
}

func isMissing(cell string) bool {
	switch strings.ToLower(cell) {
	case "", "-", "--", "---", "–", "—", ".", "..", "...", "?", "*", `\n`,
		"na", "n/a", "n.a.", "n.a", "<na>", "n/e", "n/d", "nd", "n.d.", "n.v.", "k.a.", "nan", "-nan", "nat",
		"null", "(null)", "none", "nil", "missing", "no data", "nodata", "unknown", "unavailable", "not available", "undefined", "(blank)", "(empty)",
		"inf", "+inf", "-inf", "infinity", "+infinity", "-infinity", "∞", "-∞",
		"#n/a", "#na", "#nv", "#n/b", "#n/d", "#value!", "#wert!", "#div/0!", "#num!", "#ref!", "#name?", "#null!":
		return true
	}
	return false
}

// undress removes currency signs and returns the sign apart, however it was written.
func undress(cell string) (body string, negative bool) {
	trim := func(s string) string {
		return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Sc, r) })
	}
	body = trim(strings.TrimPrefix(width.Narrow.String(cell), "'"))
	for _, code := range []string{"EUR", "USD", "GBP", "CHF"} {
		body = trim(strings.TrimSuffix(strings.TrimPrefix(body, code), code))
	}
	if len(body) > 2 && body[0] == '(' && body[len(body)-1] == ')' {
		return trim(body[1 : len(body)-1]), true
	}
	for _, minus := range []string{"-", "−", "–"} {
		if rest, found := strings.CutPrefix(body, minus); found {
			return trim(rest), true
		}
	}
	if rest, found := strings.CutSuffix(body, "-"); found {
		return trim(rest), true
	}
	return trim(strings.TrimPrefix(body, "+")), false
}

// markOf returns the decimal mark that an unsigned number implies.
func markOf(body string) (mark Mark, ambiguous bool) {
	last := strings.LastIndexAny(body, ".,")
	if last < 0 {
		return Unknown, false
	}
	mark = Mark(body[last])
	if strings.IndexByte(body, body[last]) < last { // repeated, so it parts thousands
		return Point + Comma - mark, false
	}
	whole, fraction := body[:last], body[last+1:]
	if len(fraction) == 3 && allDigits(fraction) && len(whole) <= 3 && allDigits(whole) && whole[0] != '0' {
		return Unknown, true
	}
	return mark, false
}

func allDigits(s string) bool {
	for i := range len(s) {
		if !isDigit(s[i]) {
			return false
		}
	}
	return s != ""
}

// ungroup rewrites an unsigned number for strconv, checking its thousands marks.
func ungroup(body string, mark Mark) (string, bool) {
	if mark == Unknown {
		mark = Point
	}
	end := len(body)
	for i := range len(body) {
		if body[i] == byte(mark) || body[i] == 'e' || body[i] == 'E' {
			end = i
			break
		}
	}
	whole, rest := body[:end], body[end:]
	if mark == Comma {
		rest = strings.Replace(rest, ",", ".", 1)
	}
	if strings.Contains(rest, "_") {
		return "", false
	}
	if whole == "" || allDigits(whole) {
		if mark == Point {
			return body, true
		}
		return whole + rest, true
	}
	groups := strings.Split(strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || strings.ContainsRune(".,'’", r) {
			return ' '
		}
		return r
	}, whole), " ")
	for i, group := range groups {
		// Groups of two are Indian: 12,34,567.
		fits := len(group) == 3 || i == 0 && len(group) < 3 || i < len(groups)-1 && len(group) == 2
		if !fits || !allDigits(group) || i == 0 && group[0] == '0' {
			return "", false
		}
	}
	return strings.Join(groups, "") + rest, true
}

// Add returns a sum without the error of binary fractions, so that 1.1 less 1 is 0.1.
func Add(a, b float64) float64 {
	scale := math.Pow10(13 - int(math.Ceil(math.Log10(max(math.Abs(a), math.Abs(b), 1)))))
	if sum := math.Round((a+b)*scale) / scale; !math.IsInf(sum, 0) {
		return sum + 0 // never minus zero
	}
	return math.NaN()
}
