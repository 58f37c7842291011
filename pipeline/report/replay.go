package report

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/replay"
	"gridgap/pipeline/report/internal/chart"
	"gridgap/pipeline/settings"
)

// Replay writes the report of a replay.
func Replay(w io.Writer, r *replay.Replay) error {
	p := &page{
		Kind: "Replay", Feeder: r.Feeder, Period: r.From + " to " + r.To,
		Answer: "No day could be settled.", Warnings: r.StandingWarnings(),
	}
	p.Promise, p.Caveat = generalMeaning(r.Summary.SetKind)
	past := settledDays{Replay: r}
	for _, day := range r.Days {
		if day.Outcome == nil {
			p.Warnings = append(p.Warnings, fmt.Sprintf("%s %s: %s", day.Day, day.Status, day.Reason))
		} else {
			past.days = append(past.days, day)
		}
	}
	if len(past.days) > 0 {
		p.Advice, p.Answer, p.Facts = sentences(r.Advice()), past.answer(), past.facts()
		claim := past.coverage
		if past.ofDays() {
			claim = past.promise
		}
		p.Sections = []section{past.cost(), claim(), past.calendar()}
		if len(r.Summary.Months) > 0 {
			p.Sections = slices.Insert(p.Sections, 1, past.months())
		}
	}
	return p.write(w)
}

// generalMeaning explains alpha on a page of many schedules.
func generalMeaning(kind settings.SetKind) (promise, caveat string) {
	if kind == settings.Days {
		return "α is a long-run share. Over many days and forecasts with errors like past days', following the rule keeps the budget and the limits " +
			"on at least that share of days. It may shed load to do so, and one schedule's own chance can be lower.", daysCaveat
	}
	return "Judging by the history, at least the share α of load and PV values fall inside their own interval in the long run. " +
		"A plan's cost is guaranteed for any day inside them on which each series uses at most the share Γ of its room to deviate. " +
		"It may shed load on such a day.", intervalsCaveat
}

type settledDays struct {
	*replay.Replay
	days []replay.Day
}

// ofDays reports whether alpha spoke of whole days, which each day then has a record of.
func (s settledDays) ofDays() bool {
	return s.Summary.SetKind == settings.Days && s.Summary.Inside != nil && s.Summary.RuleKeptBudget != nil
}

func (s settledDays) answer() string {
	own := s.Summary.Methods[s.Summary.Promised()]
	who, claim := "CL-IGDT", fmt.Sprintf("Its intervals covered %s of the real values", words.Percent(s.Summary.Coverage))
	if s.ofDays() {
		who, claim = "CL-IGDT's rule", fmt.Sprintf("The set held %s of the real days whole", words.Percent(s.Summary.Inside.Share))
	}
	text := fmt.Sprintf("Planned a day ahead and settled against what really happened, %s cost %s. ", who, s.record(own))
	if live, ok := s.Summary.Methods[evaluate.CLIGDTLive]; ok {
		text += fmt.Sprintf("Live operation, which plans again at each step, cost %s. ", s.record(live))
	}
	text += fmt.Sprintf("%s, against a mean α of %s.", claim, alpha(s.Summary.Alpha))
	if rule := s.Summary.Methods[evaluate.CLIGDTRule]; rule.UnservedDays > 0 {
		text += fmt.Sprintf(" The rule %s.", words.Shed(rule.UnservedKWh, rule.UnservedDays, rule.Days))
	}
	return text
}

func (s settledDays) record(m replay.Method) string {
	return fmt.Sprintf("%s over %s, and kept within its budget on %d", money(headline(m.TotalCost), s.Currency), words.Count(m.Days, "day"), m.Days-m.OverBudgetDays)
}

func (s settledDays) facts() []fact {
	own, gap := s.Summary.Methods[s.Summary.Promised()], s.Summary.CoverageMinusAlpha
	of := fmt.Sprintf("of %d", own.Days)
	claimed := fact{Label: "Mean confidence, α", Value: alpha(s.Summary.Alpha), Note: "claimed for each interval", Alarming: s.Summary.OfLittleUse()}
	seen := fact{Label: "Coverage", Value: alpha(s.Summary.Coverage), Note: "share of real values inside", Alarming: gap != nil && gap.High < 0}
	if inside := s.Summary.Inside; s.ofDays() {
		claimed.Note = "claimed for whole days"
		seen = fact{
			Label: "Share of days inside", Value: alpha(inside.Share), Alarming: inside.FallsShort() || s.Summary.InsideFailures > 0,
			Note: fmt.Sprintf("%d of them passed a bound or a limit", s.Summary.InsideFailures),
		}
	}
	return []fact{
		claimed, seen,
		{Label: "Realised cost", Value: headline(own.TotalCost), Unit: s.Currency, Note: headline(own.MeanCost) + " a day"},
		{Label: "Days within budget", Value: strconv.Itoa(own.Days - own.OverBudgetDays), Unit: of,
			Note: fmt.Sprintf("%d skipped, %d failed", s.Summary.Skipped, s.Summary.Failed), Alarming: s.ofDays() && s.Summary.RuleKeptBudget.FallsShort()},
		{Label: "Days with load shed", Value: strconv.Itoa(own.UnservedDays), Unit: of, Alarming: own.UnservedDays > 0,
			Note: fmt.Sprintf("%s kWh in all; %d with a broken limit", words.Energy(own.UnservedKWh), own.BrokenDays)},
	}
}

// dayAxis spaces the settled days evenly, since they need not be consecutive.
func (s settledDays) dayAxis(labels int) chart.Axis {
	axis := chart.Axis{Label: "Settled day", Max: float64(len(s.days))}
	for i := 0; i < len(s.days); i += (len(s.days) + labels - 1) / labels {
		axis.Ticks = append(axis.Ticks, chart.Tick{Value: float64(i) + 0.5, Label: s.days[i].Day})
	}
	return axis
}

func (s settledDays) perDay(value func(replay.Day) float64) []chart.Point {
	values := make([]float64, len(s.days))
	for i, day := range s.days {
		values[i] = value(day)
	}
	return chart.Centred(values)
}

// cumulative adds up a method's cost less a base, from the left edge of the first day.
func (s settledDays) cumulative(method string, base func(replay.Day) float64) []chart.Point {
	points, total := []chart.Point{{}}, 0.0
	for i, day := range s.days {
		if cost, settled := day.RealisedCost[method]; settled {
			total += cost - base(day)
		}
		points = append(points, chart.Point{X: float64(i + 1), Y: total})
	}
	return points
}

func (s settledDays) cost() section {
	names := methodsIn(s.Summary.Methods)
	total := chart.New(s.dayAxis(4), costAxis("Cumulative cost", s.Currency))
	extra := chart.New(s.dayAxis(4), costAxis("Cumulative difference", s.Currency))
	t := &table{
		Groups: []group{{Span: 1}, {labelled("Realised cost", s.Currency), 3}, {"Days", 5}, {"Energy (kWh)", 2}},
		Head:   []string{"Method", "Total", "Mean", "Worst 5%", "Settled", "With a penalty", "Over budget", "Limit broken", "Load shed", "Shed", "Left stored"},
		Note:   methodsNote(names),
	}
	differences := map[string]evaluate.Difference{}
	for _, name := range names {
		total.Line(methodStyle(name), s.cumulative(name, func(replay.Day) float64 { return 0 })...)
		extra.Line(methodStyle(name), s.cumulative(name, func(day replay.Day) float64 { return day.RealisedCost[evaluate.CLIGDT] })...)
		m := s.Summary.Methods[name]
		t.Rows = append(t.Rows, row{Name: evaluate.Title(name), Highlighted: name == s.Summary.Promised(), Cells: []string{
			s.Summary.Money(m.TotalCost), s.Summary.Money(m.MeanCost), s.Summary.Money(m.Worst5Percent),
			strconv.Itoa(m.Days), strconv.Itoa(m.PenaltyDays), strconv.Itoa(m.OverBudgetDays), strconv.Itoa(m.BrokenDays),
			strconv.Itoa(m.UnservedDays), words.Energy(m.UnservedKWh), power(m.EndKWh),
		}})
		if m.VersusCLIGDT != nil {
			differences[name] = *m.VersusCLIGDT
		}
	}
	curves := side(draw("Cumulative cost", "", total, chart.Half, 290), draw("The same, less CL-IGDT's", "", extra, chart.Half, 290))
	curves.Legend = curves.Figures[0].Legend
	blocks := []block{{Table: t}, curves}
	if len(differences) > 1 {
		blocks = append(blocks, side(differenceFigure(differences, s.Currency, s.Summary.Interval)))
	}
	return section{
		ID: "cost", Title: "Cost by method", Findings: s.Summary.Findings, Blocks: blocks,
		Intro: "Each day was planned with only what was known before it. Each method carries its own batteries, generators and peak from day to day.",
	}
}

func (s settledDays) months() section {
	windows := s.Summary.Windows()
	t := &table{
		Groups: []group{{Span: 2}, {labelled("Cost", s.Currency), 2}, {Span: 1}},
		Head:   []string{"Method", "Month", "Bill", "Of it, demand charge", "Peak import (kW)"},
	}
	if len(windows) > 0 {
		t.Groups, t.Head = append(t.Groups, group{"Peak within the window (kW)", len(windows)}), append(t.Head, windows...)
	}
	for _, month := range s.Summary.Months {
		for _, name := range methodsIn(month.Bill) {
			cells := []string{month.Title(), s.Summary.Money(month.Bill[name]), s.Summary.Money(month.DemandCharge[name]), power(month.PeakKW[name])}
			for _, window := range windows {
				cells = append(cells, power(month.WindowPeakKW[name][window]))
			}
			t.Rows = append(t.Rows, row{Name: evaluate.Title(name), Highlighted: name == s.Summary.Promised(), Cells: cells})
		}
	}
	bills := block{Table: t}
	if len(s.Summary.Months) > 2 {
		bills.Fold = "Every month"
	}
	return section{
		ID: "months", Title: "Month by month", Blocks: []block{bills},
		Intro: "What each method would have paid for a month's settled days, with its fuel and any penalties.",
	}
}
