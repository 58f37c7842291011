package layout

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// vocabulary is a list of lower-case words, with a space on either side of each.
type vocabulary string

const (
	timeWords vocabulary = " time times date dates timestamp datetime stamp epoch mtu settlementdate datum zeit zeitstempel zeitpunkt uhrzeit tijd tijdstip fecha hora heure horodate "
	// vagueTimeWords name a time only in a header that has no other words.
	vagueTimeWords vocabulary = " t ts dt ds at of day tag start starting begin beginning end ending from to until von bis ab utc gmt local unix ms s seconds period interval hour valid delivery index level "
	startWords     vocabulary = " start from von "
	endWords       vocabulary = " end ending ends to until till bis ende fin tot he "
	// asideWords mark a time that is about the row, and not the time of its values.
	asideWords    vocabulary = " issue issued created updated modified published exported retrieved run reference "
	hourWords     vocabulary = " hour hr h he stunde uur hora heure ora "
	periodWords   vocabulary = " period periode periodo período interval slot step block sp quarter time "
	calendarWords vocabulary = " year month day hour minute week weekday dow period settlement index level unnamed row id no nr jahr monat tag stunde "
	labelWords    vocabulary = " series name meter variable id sensor channel device asset site signal entity mpan ean unique serie reihe zähler "
	unitWords     vocabulary = " unit units uom einheit unité eenheid "
	valueWords    vocabulary = " value values val reading quantity amount power energy y wert waarde valeur valor "
	totalWords    vocabulary = " total totals subtotal sum summe gesamt totaal average avg mean min max minimum maximum count mittelwert "
	priceWords    vocabulary = " price prices preis strompreis prijs prix precio lmp rrp euro eur usd gbp "
	costWords     vocabulary = " cost costs amount charge charges bill billed paid spent revenue compensation earnings kosten betrag erlös bedrag coût montant coste costo importe importo "
	reactiveWords vocabulary = " reactive réactive reactiva reattiva reactief blindleistung blindarbeit blindenergie kvar kvarh varh mvar mvarh "
	tariffWords   vocabulary = " tariff "
	// bandWords name the hours of a tariff, for each of which a meter may keep a register.
	bandWords vocabulary = " day night low high normal peak off offpeak shoulder ht nt dag nacht dal piek laag hoog jour nuit creuses pleines "
	// changeWords, over a column of times, mark a log that has a row only when a value changes.
	changeWords vocabulary = " changed "
	remarkWords vocabulary = " status quality flag note notes comment comments remark remarks currency source weekday version revision validation validatiestatus qualität kwaliteit qualité "

	forecastWords = `forecasts?|forecasted|predicted|prediction|prognose|fcst`
	actualWords   = `actuals?|measured|observed|metered|reali[sz]ed`
)

func (v vocabulary) has(word string) bool { return strings.Contains(string(v), " "+word+" ") }

func (v vocabulary) inAnyOf(text string) bool { return slices.ContainsFunc(words(text), v.has) }

func (v vocabulary) coversAllOf(text string) bool {
	all := words(text)
	return len(all) > 0 && !slices.ContainsFunc(all, func(word string) bool { return !v.has(word) })
}

var wordPattern = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+|\p{Lo}+`)

var compoundPattern = regexp.MustCompile(`^(start|end)(time|date|datetime)$`)

// words splits at everything but letters, at the humps of CamelCase, and within ENDTIME.
func words(text string) []string {
	var all []string
	for _, word := range wordPattern.FindAllString(text, 32) {
		word = strings.ToLower(word)
		if parts := compoundPattern.FindStringSubmatch(word); parts != nil {
			all = append(all, parts[1:]...)
		} else {
			all = append(all, word)
		}
	}
	return all
}

// Fold makes names equal that differ only in letter case, the width of their
// spaces or the composition of their accents.
func Fold(name string) string {
	return strings.ToLower(strings.Join(strings.Fields(norm.NFC.String(name)), " "))
}

// printable puts a name on one line, with nothing in it that a terminal would act on.
func printable(name string) string {
	return strings.Join(strings.FieldsFunc(norm.NFC.String(name), func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
}

// Squash is [Fold] without spaces, underscores and hyphens: "Load 2" is load2.
func Squash(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '_' || r == '-' {
			return -1
		}
		return r
	}, Fold(name))
}

// IsSummary reports whether a cell marks its row as a total or a comment.
func IsSummary(cell string) bool {
	all := words(cell)
	return strings.HasPrefix(cell, "#") && !strings.HasSuffix(cell, "#") && !strings.HasSuffix(cell, "!") && cell != "#N/A" ||
		slices.ContainsFunc(all, totalWords.has)
}

// NamesSeries reports whether a header is that of a column of series' names.
func NamesSeries(header string) bool {
	return labelWords.coversAllOf(header) && !strings.ContainsAny(header, "0123456789")
}

// NamesNoSeries reports whether a header says what a value is, but not of what.
func NamesNoSeries(header string) bool { return ParseHeading(header).generic() }

// NamesUnit reports whether a header is that of a column of units.
func NamesUnit(header string) bool {
	return unitWords.inAnyOf(header) && (unitWords + "of measure measurement ").coversAllOf(header)
}

// Numbered names the nth of several things with one name.
func Numbered(name string, n int) string { return name + " #" + strconv.Itoa(n) }
