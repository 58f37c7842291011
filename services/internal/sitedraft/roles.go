package sitedraft

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"gridgap/pipeline/series"
)

// role is what a series of a meter export measures.
type role int

const (
	load role = iota
	// wholeLoad is a load that holds the others.
	wholeLoad
	pv
	// fromGrid is the flow at the meter: one channel of it, or both if it has a sign.
	fromGrid
	toGrid
	other
)

// roleWords is tried in order, on a name's words in lower case with a space between them.
var roleWords = []struct {
	role  role
	words *regexp.Regexp
}{
	{other, regexp.MustCompile(`price|prijs|preis|prix|cost|kosten|limit|temp|irradia|humid|wind speed|voltage|\bcurrent\b|frequen|power factor|batter|storage|\b(gas|water|soc|bess|pf|co ?2|eur|usd|gbp)\b`)},
	{toGrid, regexp.MustCompile(`export|received|feed ?in|inject|einspeis|teruglever|return|reverse|to grid|grid out|\b2 8 \d|\bb \d$`)},
	{fromGrid, regexp.MustCompile(`import|delivered|afname|bezug|levering|supply|purchase|forward|\b(grid|net)\b|\b1 8 \d|\be \d$`)},
	{pv, regexp.MustCompile(`\bpv\b|solar|photovolt|generat|produ[ck]t|erzeug|opwek|yield`)},
	{wholeLoad, regexp.MustCompile(`total|overall|gesamt|totaal|\bmains?\b`)},
}

var word = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{L}+|\d+`)

func roleOf(s series.Series, zone *time.Location) role {
	words := strings.ToLower(strings.Join(word.FindAllString(s.Name, -1), " "))
	for _, known := range roleWords {
		if known.words.MatchString(words) {
			return known.role
		}
	}
	if followsTheSun(s, zone) {
		return pv
	}
	return load
}

// followsTheSun reports whether a series is at rest on nearly every night, and never for long at noon.
func followsTheSun(s series.Series, zone *time.Location) bool {
	lowest, highest := rangeOf(s.Actual)
	restKW := 0.005 * max(-lowest, highest)
	shareAtRest := func(hours ...int) float64 {
		var resting, all float64
		for t, kw := range s.Actual {
			if !math.IsNaN(kw) && slices.Contains(hours, s.Times[t].In(zone).Hour()) {
				if all++; math.Abs(kw) <= restKW {
					resting++
				}
			}
		}
		return resting / all
	}
	return shareAtRest(23, 0, 1, 2, 3) > 0.98 && shareAtRest(11, 12, 13) < 0.1
}

// rangeOf takes in zero.
func rangeOf(values []float64) (lowest, highest float64) {
	for _, value := range values {
		if !math.IsNaN(value) {
			lowest, highest = min(lowest, value), max(highest, value)
		}
	}
	return lowest, highest
}

// term is a series of the export in a sum.
type term struct {
	series.Series
	negative bool
}

// sum is what a device reads.
type sum []term

func (s sum) String() string {
	var text strings.Builder
	for _, t := range s {
		text.WriteString(map[bool]string{false: " + ", true: " - "}[t.negative] + t.Name)
	}
	if rest, opensWithMinus := strings.CutPrefix(text.String(), " - "); opensWithMinus {
		return "-" + rest
	}
	return strings.TrimPrefix(text.String(), " + ")
}

// meters is the export's series by role. Export and PV count as positive, whichever sign the file gives them.
type meters map[role]sum

func metersOf(table *series.Table, zone *time.Location) meters {
	m := meters{}
	for _, name := range table.Names() {
		s, _ := table.Series(name)
		if !slices.ContainsFunc(s.Actual, func(kw float64) bool { return !math.IsNaN(kw) }) {
			continue
		}
		own := roleOf(s, zone)
		lowest, highest := rangeOf(s.Actual)
		m[own] = append(m[own], term{s, (own == pv && -lowest > highest) || (own == toGrid && lowest < 0 && highest == 0)})
	}
	return m
}

// devices returns the site's load and PV. Where the load is the meter's own flow, with PV
// behind it that has no series or cannot be told apart, there is no PV.
func (m meters) devices() (loads, plants sum) {
	loads = m[load]
	if len(m[wholeLoad]) > 0 {
		loads = m[wholeLoad][:1]
	}
	flow := slices.Concat(m[fromGrid], m[toGrid].negated())
	switch {
	case len(loads) > 0 && len(m[pv]) > 0 && !loads.goesBelowZero():
		return loads, m[pv]
	case len(m[fromGrid]) == 0: // Beside an export channel, "usage" is what was imported.
		flow = slices.Concat(loads, flow)
	}
	if len(flow) > 0 && len(m[toGrid]) == 0 && !flow.goesBelowZero() {
		return flow, nil
	}
	if len(flow) == 0 {
		return nil, m[pv]
	}
	return slices.Concat(flow, m[pv]), m[pv]
}

func (s sum) negated() (turned sum) {
	for _, t := range s {
		turned = append(turned, term{t.Series, !t.negative})
	}
	return turned
}

// goesBelowZero passes over what is only a meter's noise.
func (s sum) goesBelowZero() bool {
	return slices.ContainsFunc(s, func(t term) bool { return isSigned(t.Actual) })
}

func isSigned(kw []float64) bool {
	lowest, highest := rangeOf(kw)
	return lowest < -0.02*highest
}
