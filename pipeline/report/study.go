package report

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"gridgap/pipeline/internal/words"
	"gridgap/pipeline/report/internal/chart"
	"gridgap/pipeline/study"
)

// Study writes the report of a study of battery sizes.
func Study(w io.Writer, result *study.Study) error {
	s := sizing{result}
	p := &page{
		Kind: "Battery study", Feeder: s.Feeder, Period: s.From + " to " + s.To,
		Advice: sentences(s.Advice), Answer: s.Answer(), Facts: s.facts(), Warnings: sentences(s.Warnings),
		Promise: "Each day was planned with only what was known before it, and then run step by step on the real readings. " +
			"The saving is the bill with no battery less the bill with one.",
		Sections: []section{s.sizes(), s.months(), s.basis()},
	}
	return p.write(w)
}

type sizing struct{ *study.Study }

func (s sizing) priced() bool { return s.Price != study.Price{} }

func (s sizing) saving(size study.Size) string {
	if s.Sampled() {
		return headline(size.Saving) + " ± " + headline(size.SavingError)
	}
	return headline(size.Saving)
}

// titled says in a title that its figures come from a sample, if they do.
func titled(title string, estimated bool) string {
	if estimated {
		return title + ", estimated"
	}
	return title
}

// marked says the same of one figure in a table.
func marked(figure string, estimated bool) string {
	if estimated {
		return "est.\u00a0" + figure
	}
	return figure
}

// foresight names the saving with foresight and explains it. An estimate of it is no limit.
func (s sizing) foresight() (head, legend, note string) {
	const who = " what someone who knew each month in advance could have saved."
	if s.AllEstimated {
		return "Foresight", "With foresight, estimated", "“Foresight” is an estimate of" + who
	}
	return "At most", "At most, with foresight", "“At most” is" + who + " No controller can do better."
}

func payback(size study.Size) string {
	if size.PaybackYears == nil {
		return "never"
	}
	return words.Number(*size.PaybackYears, 1)
}

func (s sizing) facts() []fact {
	best := s.Best()
	most := "at most "
	if s.AllEstimated {
		most = "an estimated "
	}
	facts := []fact{
		{Label: titled("Saving a year", s.Sampled()), Value: headline(best.YearlySaving), Unit: s.Currency, Note: "with " + best.String(), Alarming: best.YearlySaving < 0},
		{Label: titled("Saving in "+words.Count(s.Days, "day"), s.Sampled()), Value: s.saving(best), Unit: s.Currency, Alarming: best.Saving < 0,
			Note: most + headline(best.MostSaving) + " with foresight"},
	}
	if s.priced() {
		paid := fact{Label: titled("Payback", s.Sampled()), Value: payback(best), Note: "on a price of " + money(headline(best.Price), s.Currency), Alarming: best.PaybackYears == nil}
		if best.PaybackYears != nil {
			paid.Unit = "years"
		}
		facts = append(facts, paid)
	}
	return append(facts,
		fact{Label: "Days short of supply", Value: strconv.Itoa(best.UnservedDays), Unit: fmt.Sprintf("of %d", s.DaysRun),
			Note: fmt.Sprintf("%d with no battery", s.Without.UnservedDays), Alarming: best.UnservedDays > 0},
		fact{Label: "Days skipped", Value: strconv.Itoa(len(s.Skipped)), Note: "they are in no bill"})
}

func sizeStyle(i int, size study.Size) chart.Style {
	hues := []chart.Colour{chart.Blue, chart.Orange, chart.Green, chart.Purple, chart.Vermillion, chart.Sky}
	return chart.Style{Name: size.String(), Colour: hues[i%len(hues)], Dashed: i/len(hues)%2 == 1}
}

// addBar draws a bar from zero along a row of a [chart.Rows] axis.
func addBar(c *chart.Chart, style chart.Style, row int, length, thickness float64) {
	edge := func(y float64) []chart.Point {
		return []chart.Point{{X: min(length, 0), Y: y}, {X: max(length, 0), Y: y}}
	}
	c.Area(style, edge(-float64(row)-thickness/2), edge(-float64(row)+thickness/2))
}

func (s sizing) sizes() section {
	head, legend, note := s.foresight()
	compared := []string{head}
	if s.Sizes[0].SelfConsumptionSaving != nil {
		compared = append(compared, "Self-consumption")
		note += " “Self-consumption” is what the battery would have saved with no plan, by storing each surplus and covering each deficit as it came."
	}
	t := &table{
		Groups: []group{
			{Span: 1}, {labelled("In "+words.Count(s.Days, "day"), s.Currency), 2 + len(compared)},
			{labelled(titled("Saving a year", s.Sampled()), s.Currency), 2}, {"Short of supply", 2},
		},
		Head: slices.Concat([]string{"Battery", "Bill", "Saving"}, compared, []string{"In all", "For each kWh", "Days", "kWh"}),
		Rows: []row{{Name: "No battery", Cells: slices.Concat(
			[]string{marked(headline(s.Without.Bill), s.AllEstimated)}, slices.Repeat([]string{noValue}, 3+len(compared)),
			[]string{strconv.Itoa(s.Without.UnservedDays), words.Energy(s.Without.UnservedKWh)})}},
		Note: note + " A saving below zero is a loss.",
	}
	var names []string
	for _, size := range s.Sizes {
		names = append(names, size.String()+"\u00a0\u00a0") // The bars begin at the axis.
		cells := []string{marked(headline(size.Bill), s.Sampled()), marked(s.saving(size), s.Sampled()), marked(headline(size.MostSaving), s.AllEstimated)}
		if plain := size.SelfConsumptionSaving; plain != nil {
			cells = append(cells, marked(headline(*plain), s.AllEstimated))
		}
		cells = append(cells, headline(size.YearlySaving), headline(size.YearlySaving/size.MaxKWh), strconv.Itoa(size.UnservedDays), words.Energy(size.UnservedKWh))
		t.Rows = append(t.Rows, row{Name: size.String(), Highlighted: size.Battery == s.Best().Battery, Alarming: size.Saving < -0.005, Cells: cells})
	}
	savings := chart.New(chart.Axis{Label: labelled("Saving in "+words.Count(s.Days, "day"), s.Currency), Zero: true}, chart.Rows(names))
	for i, size := range s.Sizes {
		addBar(savings, chart.Style{Name: legend, Colour: chart.Blue.Pale()}, i, size.MostSaving, 0.7)
		addBar(savings, chart.Style{Name: titled("Saved", s.Sampled()), Colour: chart.Blue}, i, size.Saving, 0.4)
	}
	figures := []figure{draw("What each size saves", "", savings, chart.Half, sizesHeight(names)), s.worth(names)}
	intro := "A larger battery usually saves more in all, and less for each kWh that you buy."
	if s.priced() {
		t.Groups, t.Head = append(t.Groups, group{titled("Payback", s.Sampled()), 2}), append(t.Head, labelled("Price", s.Currency), "Years")
		t.Rows[0].Cells = append(t.Rows[0].Cells, noValue, noValue)
		for i, size := range s.Sizes {
			t.Rows[i+1].Cells = append(t.Rows[i+1].Cells, headline(size.Price), payback(size))
		}
		intro += " Set the payback time against the years that it is guaranteed for."
	} else {
		intro += " For a payback time, run the same command with --price-per-kwh, --price-per-kw or --price-fixed."
	}
	return section{ID: "sizes", Title: "Which size", Intro: intro, Blocks: []block{{Table: t}, side(figures...)}}
}

// sizesHeight leaves room for an upright axis title, however few the sizes.
func sizesHeight(names []string) float64 { return max(60+rowsHeight(names), 230) }

// worth draws what each size has earned back over the years, or with no price what a kWh of it saves.
func (s sizing) worth(names []string) figure {
	const years = 15
	height := sizesHeight(names)
	if !s.priced() {
		c := chart.New(chart.Axis{Label: labelled("Saving a year for each kWh", s.Currency), Zero: true}, chart.Rows(names))
		for i, size := range s.Sizes {
			addBar(c, chart.Style{Name: "Saved", Colour: chart.Blue}, i, size.YearlySaving/size.MaxKWh, 0.4)
		}
		return draw(titled("What a kWh of capacity earns", s.Sampled()), "", c, chart.Half, height)
	}
	c := chart.New(chart.Axis{Label: "Years", Max: years, Whole: true}, costAxis("Saved less price", s.Currency))
	c.Level(chart.Style{Colour: chart.Ink, Size: 1}, 0)
	for i, size := range s.Sizes {
		c.Line(sizeStyle(i, size), chart.Point{Y: -size.Price}, chart.Point{X: years, Y: years*size.YearlySaving - size.Price})
	}
	return draw(titled("When it has paid for itself", s.Sampled()), "Where its line crosses zero.", c, chart.Half, height)
}

// byMonth draws a figure of each size's month, and with withNone that of no battery too.
func (s sizing) byMonth(title string, y chart.Axis, withNone bool, value func(month, without study.Month) float64) figure {
	const labels = 3
	months := s.Without.Months
	x := chart.Axis{Label: "Billing month", Max: float64(len(months))}
	for m := 0; m < len(months); m += (len(months) + labels - 1) / labels {
		x.Ticks = append(x.Ticks, chart.Tick{Value: float64(m) + 0.5, Label: months[m].Title()})
	}
	y.Zero = true
	c := chart.New(x, y)
	add := func(style chart.Style, bills study.Bills) {
		values := make([]float64, len(months))
		for m, month := range bills.Months {
			values[m] = value(month, months[m])
		}
		c.Line(style, chart.Stepped(values)...)
	}
	if withNone {
		add(chart.Style{Name: "No battery", Colour: chart.Ink, Dashed: true}, s.Without)
	}
	for i, size := range s.Sizes {
		add(sizeStyle(i, size), size.Bills)
	}
	return draw(title, "", c, chart.Half, 270)
}

// monthTable has a column for no battery, and one for each size.
func (s sizing) monthTable(title string, cell func(study.Month) string) *table {
	t := &table{Groups: []group{{Span: 2}, {title, 1 + len(s.Sizes)}}, Head: []string{"Month", "Days", "No battery"}}
	for _, month := range s.Without.Months {
		t.Rows = append(t.Rows, row{Name: month.Title(), Cells: []string{strconv.Itoa(month.Days), cell(month)}})
	}
	for _, size := range s.Sizes {
		t.addColumn(size.String(), func(m int) string { return cell(size.Months[m]) })
	}
	return t
}

func (s sizing) months() section {
	curves := side(
		s.byMonth(titled("The bill", s.Sampled()), costAxis("Bill", s.Currency), true, func(month, _ study.Month) float64 { return month.Bill }),
		s.byMonth(titled("The saving", s.Sampled()), costAxis("Saving", s.Currency), false, func(month, without study.Month) float64 { return without.Bill - month.Bill }))
	curves.Legend = curves.Figures[0].Legend
	bills := s.monthTable(labelled("Bill", s.Currency), func(m study.Month) string {
		return marked(headline(m.Bill), s.AllEstimated || s.Sampled() && m.LeastBill != nil) // Only a size has a least bill.
	})
	blocks := []block{curves, {Table: bills}}
	if slices.ContainsFunc(s.Without.Months, func(m study.Month) bool { return m.DemandCharge > 0 }) {
		blocks = append(blocks, block{Fold: "Of it, demand charges",
			Table: s.monthTable(labelled("Demand charges", s.Currency), func(m study.Month) string { return headline(m.DemandCharge) })})
	}
	peaks := "Highest import (kW)"
	if s.Sampled() {
		peaks = "Highest import on the days run (kW)"
	}
	blocks = append(blocks, block{Fold: "The highest import", Table: s.monthTable(peaks, func(m study.Month) string { return power(m.PeakKW) })})
	intro := "Compare the bill with no battery with your own, less its fixed charges. If they differ much, check the tariff and the readings first."
	if s.AllEstimated {
		intro = "These bills are estimates from the days that were run. To compare them with your own, run the study with --every 1."
	}
	return section{ID: "months", Title: "Month by month", Blocks: blocks, Intro: intro}
}

func (s sizing) basis() section {
	basis := section{ID: "assumed", Title: "What was assumed", Findings: sentences(s.Assumptions)}
	list := func(title string, days []study.Day) {
		t := &table{Head: []string{"Day", "Why"}, Prose: true}
		for _, day := range days {
			t.Rows = append(t.Rows, row{Name: day.Day, Cells: []string{day.Reason}})
		}
		if len(days) > 0 {
			basis.Blocks = append(basis.Blocks, block{Fold: words.Count(len(days), "day") + " " + title, Table: t})
		}
	}
	list("skipped", s.Skipped)
	list("with no schedule for the site as it is", s.Without.Unplanned)
	for _, size := range s.Sizes {
		list("with no schedule for "+size.String(), size.Unplanned)
	}
	return basis
}
