package study

import (
	"context"
	"math"
	"time"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/forecaster"
	"gridgap/pipeline/internal/device"
	primitive "gridgap/pipeline/internal/site"
	"gridgap/pipeline/live"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/solve"
	"gridgap/pipeline/uncertainty"
)

// pastDay is what was known before a day, and what then happened.
type pastDay struct {
	history  *series.History
	forecast *series.Forecast
	actual   [][]float64
	steps    []step
}

// step is what happened at the connection, in kW and prices per kWh.
type step struct {
	netLoad, pv              float64
	importPrice, exportPrice float64
	importLimit, exportLimit float64
}

// recall reads a day from the history as a replay does.
func (r *runner) recall(builtIn *forecaster.Forecaster, day string) (d pastDay, err error) {
	if d.actual, err = r.History.ActualOn(day); err != nil {
		return d, err
	}
	ahead := time.Duration(r.Settings.LookAhead)
	if d.forecast, err = r.History.PartialForecastOn(day, ahead); err != nil {
		return d, err
	}
	if d.history, d.forecast, err = builtIn.Complete(d.forecast, ahead); err != nil {
		return d, err
	}
	planned, err := device.Site(r.Feeder, d.forecast)
	if err != nil {
		return d, err
	}
	for t, prices := range planned.Prices {
		s := step{
			netLoad: planned.NetLoadAt(d.actual, t), importPrice: prices.Import, exportPrice: prices.Export,
			importLimit: planned.ImportLimit[t], exportLimit: planned.ExportLimit[t],
		}
		for _, plant := range planned.Plants() {
			s.pv += plant.Available(d.actual, t)
		}
		d.steps = append(d.steps, s)
	}
	return d, nil
}

// dearest returns the highest price or penalty of the day. A broken limit is billed at twice that.
func (d pastDay) dearest(penalties feeder.Penalties) float64 {
	price := max(penalties.ShedPerKWh, penalties.CurtailPerKWh)
	for _, s := range d.steps {
		price = max(price, math.Abs(s.importPrice), math.Abs(s.exportPrice))
	}
	return price
}

// refillPrice is what a kWh that a battery lacks after this day is billed at: the day's highest price.
func (d pastDay) refillPrice(store primitive.Store) (price float64) {
	for _, s := range d.steps {
		price = max(price, s.importPrice)
	}
	return price / store.Efficiency
}

// outcome is one site's day.
type outcome struct {
	Cost        float64 `json:"cost"`
	PeakKW      float64 `json:"peak_kw"`
	UnservedKWh float64 `json:"unserved_kwh"`
	BreachKWh   float64 `json:"breach_kwh"`
	// Unplanned says why the day had no schedule, if it had none.
	Unplanned string              `json:"unplanned,omitempty"`
	End       feeder.State        `json:"end"`
	Warm      *schedule.WarmStart `json:"warm,omitempty"`
}

// request builds the day's sets, which serve every size.
func (r *runner) request(d pastDay) (schedule.Request, error) {
	f := r.sites[1].Feeder
	sets, err := ambiguity.Build(f, d.history, d.forecast, r.Settings)
	if err != nil {
		return schedule.Request{}, err
	}
	ladder, err := uncertainty.Build(f, d.forecast, sets, r.Settings)
	return schedule.Request{Forecast: d.forecast, Ladder: ladder, Training: sets.Training, Settings: r.Settings, BracketLater: true}, err
}

// operate plans a day from where the day before ended, and follows it as the service would have.
func (s site) operate(ctx context.Context, request schedule.Request, d pastDay, before outcome) (o outcome, err error) {
	if request.Feeder, err = s.WithState(before.End); err != nil {
		return o, err
	}
	request.Warm = before.Warm
	planned, err := solve.Schedule(ctx, request)
	if err != nil {
		return o, err
	}
	follower, err := live.New(live.Request{Feeder: request.Feeder, Schedule: planned.Schedule, Training: request.Training, Exact: true})
	if err != nil {
		return o, err
	}
	measurements := make([]live.Measurement, len(d.steps))
	for t, start := range d.forecast.Times {
		measurements[t] = live.Measurement{Time: start, KW: map[string]float64{}}
		for i, name := range d.history.Names {
			measurements[t].KW[name] = d.actual[i][t]
		}
	}
	followed, err := follower.Run(ctx, measurements)
	if err != nil {
		return o, err
	}
	var gridKW []float64
	for _, step := range followed.Steps {
		gridKW, o.PeakKW = append(gridKW, step.GridKW), max(o.PeakKW, step.GridKW)
		o.UnservedKWh += step.ShedKW * s.Step.Hours()
		o.BreachKWh += step.BreachKW * s.Step.Hours()
	}
	o.Cost, o.End = followed.Cost, followed.EndState.WithPeaks(s.PeaksAfter(before.End.Peaks(), d.forecast.Times, gridKW))
	if warm := planned.Warm; warm != nil {
		o.Warm = &schedule.WarmStart{On: warm.On, Exporting: warm.Exporting}
	}
	return o, nil
}

// demandCharge returns what a month with these peaks pays on them.
func (s site) demandCharge(peaks feeder.Peaks) (total float64) {
	for _, charge := range s.DemandCharges() {
		total += charge.PerKW * peaks[charge.Name()]
	}
	return total
}
