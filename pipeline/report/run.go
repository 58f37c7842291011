package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/device"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/report/internal/chart"
	"gridgap/pipeline/schedule"
)

// Run writes the report of one day's schedule, made for the feeder f. The
// evaluation may be nil. History holds past days to draw behind the sets, such
// as the training days, and may be empty.
//
// It fails with [fault.ErrInput], and writes nothing, if the parts do not belong together.
func Run(w io.Writer, f *feeder.Feeder, s *schedule.Schedule, e *evaluate.Evaluation, history []ambiguity.Scenario) error {
	r, err := newRun(f, s, e, history)
	if err != nil {
		return err
	}
	p := r.opening()
	p.Sections = []section{r.dispatch()}
	if !r.isCertain() {
		p.Sections = append(p.Sections, r.rule(), r.sets(), r.search())
	}
	p.Sections = append(p.Sections, r.outOfSample())
	if r.hasNetwork() {
		p.Sections = append(p.Sections, r.network())
	}
	p.Sections = append(p.Sections, r.provenance())
	return p.write(w)
}

// run is a schedule with all that its report draws on.
type run struct {
	*schedule.Schedule
	feeder     *feeder.Feeder
	devices    site.Devices
	tree       *feeder.Tree
	sources    []feeder.Source
	zone       *time.Location
	evaluation *evaluate.Evaluation
	history    []ambiguity.Scenario
}

func newRun(f *feeder.Feeder, s *schedule.Schedule, e *evaluate.Evaluation, history []ambiguity.Scenario) (*run, error) {
	tree, err := f.Tree()
	if err != nil {
		return nil, err
	}
	r := &run{Schedule: s, feeder: f, devices: device.Of(f, nil), tree: tree, sources: f.Sources(), zone: f.Location(), evaluation: e, history: history}
	return r, r.checkShape()
}

// isCertain reports whether the site has no load or PV, and so nothing to forecast.
func (r *run) isCertain() bool { return len(r.sources) == 0 }

// hasNetwork reports whether an AC flow has anything to tell.
func (r *run) hasNetwork() bool { return len(r.tree.Buses) > 1 || breaches(r.acCases()) > 0 }

// terms is day_ahead for a schedule from before there were others.
func (r *run) terms() feeder.Settlement { return cmp.Or(r.Settlement, feeder.DayAhead) }

func (r *run) money(amount float64) string { return money(headline(amount), r.Currency) }

// checkShape lets the sections index by step without looking.
func (r *run) checkShape() error {
	rows := [][]float64{r.Price, r.Grid.ImportKW, r.Grid.ExportKW}
	for _, unit := range r.devices.Units {
		rows = append(rows, r.Generators[unit.Name].KW, make([]float64, len(r.Generators[unit.Name].On)))
	}
	for _, store := range r.devices.Stores {
		plan := r.Storage[store.Name]
		rows = append(rows, plan.ChargeKW, plan.DischargeKW, plan.EnergyKWh)
	}
	for _, source := range r.sources {
		set := r.Set[source.Name]
		rows = append(rows, set.LowerKW, set.ForecastKW, set.UpperKW)
		if len(r.WorstScenario) > 0 {
			rows = append(rows, r.WorstScenario[source.Name])
		}
	}
	for _, plant := range r.PV {
		rows = append(rows, plant.CurtailKW, plant.LimitKW)
	}
	rows = slices.Concat(rows, r.ruleRows(), r.daySetRows(), given(r.Tariff.ImportPrice, r.Tariff.ExportPrice, r.Tariff.ImportLimitKW, r.Tariff.ExportLimitKW))
	if !r.fillTheDay(rows) {
		return fault.Input("the schedule for %s lacks steps, devices or series of feeder %s", r.Day, r.feeder.Name)
	}
	if r.Replan != nil && (r.Replan.FromStep < 0 || r.Replan.FromStep >= len(r.Times)) {
		return fault.Input("the schedule for %s is replanned from step %d, which its day does not have", r.Day, r.Replan.FromStep)
	}
	for _, day := range r.history {
		if len(day.KW) != len(r.sources) || !r.fillTheDay(day.KW) {
			return fault.Input("the past day %s does not fit the series and steps of the schedule for %s", day.Day, r.Day)
		}
	}
	if r.evaluation != nil && r.evaluation.Day != r.Day {
		return fault.Input("the evaluation is of %s, but the schedule is for %s", r.evaluation.Day, r.Day)
	}
	return nil
}

// given returns those of the optional rows that are there.
func given(rows ...[]float64) [][]float64 {
	return slices.DeleteFunc(rows, func(row []float64) bool { return len(row) == 0 })
}

func (r *run) fillTheDay(rows [][]float64) bool {
	return len(r.Times) > 0 && !slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != len(r.Times) })
}

// timeAxis counts steps and labels local times, so a day of any length is drawn to scale.
func (r *run) timeAxis(everyHours int) chart.Axis {
	axis := chart.Axis{Label: fmt.Sprintf("Local time (%s)", r.zone), Max: float64(len(r.Times))}
	for step, t := range r.Times {
		if local := t.In(r.zone); local.Minute() == 0 && local.Hour()%everyHours == 0 {
			axis.Ticks = append(axis.Ticks, chart.Tick{Value: float64(step), Label: local.Format("15:04")})
		}
	}
	axis.Ticks = append(axis.Ticks, chart.Tick{Value: axis.Max, Label: "24:00"})
	return axis
}

// clock names a step. On a day when the clocks change it adds the zone, which
// tells a repeated hour's two halves apart.
func (r *run) clock(step int) string {
	_, first := r.Times[0].In(r.zone).Zone()
	if _, last := r.Times[len(r.Times)-1].In(r.zone).Zone(); first != last {
		return r.Times[step].In(r.zone).Format("15:04 MST")
	}
	return r.Times[step].In(r.zone).Format("15:04")
}

// perStep tabulates a function of the step.
func (r *run) perStep(value func(step int) float64) []float64 {
	values := make([]float64, len(r.Times))
	for step := range values {
		values[step] = value(step)
	}
	return values
}

// netLoad sums load less PV over the feeder, given each series' values.
func (r *run) netLoad(kw func(series int) []float64) []float64 {
	total := make([]float64, len(r.Times))
	for i, source := range r.sources {
		weight := netWeight(source)
		for step, value := range kw(i) {
			total[step] += weight * value
		}
	}
	return total
}

func (r *run) forecastNetLoad() []float64 {
	return r.netLoad(func(i int) []float64 { return r.Set[r.sources[i].Name].ForecastKW })
}

// netWeight is the net load that one kW of a series puts on the whole feeder.
func netWeight(source feeder.Source) float64 {
	var weight float64
	for _, tap := range source.Taps {
		weight += tap.KW
	}
	return weight
}
