package evaluate

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"sync"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/lp"
	"gridgap/pipeline/internal/model"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/solve"
)

// testbedFor returns the testbed that a method is tested on. That is b, unless the
// method comes to a replayed day in another state than the schedule was made for.
func (b *testbed) testbedFor(ctx context.Context, method string) (*testbed, error) {
	if b.Replay == nil {
		return b, nil
	}
	f, err := b.Feeder.WithState(b.Replay.Starts[method])
	if err != nil || reflect.DeepEqual(f, b.Feeder) {
		return b, err
	}
	var own *testbed
	switch method {
	case CLIGDT, CLIGDTUnspent, CLIGDTRule, CLIGDTLive:
		own, err = b.scheduledFrom(ctx, f, b.Replay.Starts[method])
	case SelfConsumption, Idle:
		// These ignore the batteries' targets, so it is no matter if those are out of their reach.
		if own, err = b.baselineFrom(ctx, f); errors.Is(err, fault.ErrNoSchedule) {
			own, err = b.beside(f, b.Schedule)
		}
	default:
		// The schedule's reserves may be out of reach from here, and a schedule of its own has others.
		if own, err = b.baselineFrom(ctx, f); errors.Is(err, fault.ErrNoSchedule) {
			own, err = b.scheduledFrom(ctx, f, b.Replay.Starts[method])
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s, from where it ended the day before: %w", method, err)
	}
	return own, nil
}

// beside returns a testbed for another start, whose results are gathered with b's.
func (b *testbed) beside(f *feeder.Feeder, s *schedule.Schedule) (*testbed, error) {
	request := b.Request
	request.Feeder, request.Schedule = f, s
	own, err := newTestbed(request)
	if err == nil {
		own.results = b.results
	}
	return own, err
}

// scheduledFrom solves the day again, once for all the methods that share a start.
func (b *testbed) scheduledFrom(ctx context.Context, f *feeder.Feeder, start feeder.State) (*testbed, error) {
	key, err := json.Marshal(start)
	if err != nil {
		return nil, err
	}
	once, _ := b.scheduled.LoadOrStore(string(key), sync.OnceValues(func() (*testbed, error) {
		result, err := solve.Schedule(ctx, schedule.Request{
			Feeder: f, Forecast: b.Forecast, Ladder: b.Ladder, Training: b.Training,
			Settings: b.Schedule.Provenance.Settings, Warm: b.Replay.Warm, BracketLater: true,
		})
		if err != nil {
			return nil, err
		}
		own, err := b.beside(f, result.Schedule)
		if err != nil {
			return nil, err
		}
		return own, own.solveNominals(ctx)
	}))
	return once.(func() (*testbed, error))()
}

// baselineFrom keeps the schedule's set, limits and reserves. The budget moves with the
// nominal cost, and the commitment that TSSP may fall back on is one that this start allows.
func (b *testbed) baselineFrom(ctx context.Context, f *feeder.Feeder) (*testbed, error) {
	own, err := b.beside(f, b.Schedule)
	if err == nil {
		err = own.solveNominals(ctx)
	}
	if err != nil {
		return nil, err
	}
	dearer := own.nominal.Cost() - b.nominal.Cost()
	if s := b.Schedule; s.Provenance.Settings.Alpha == nil {
		own.budget = s.Provenance.Settings.BudgetFor(s.NominalCost + dearer)
	} else {
		own.budget += dearer
	}
	committed, err := own.nominal.Planner().BestFor(ctx, model.Fixed(b.plan.Commitment), own.centre)
	if own.plan = committed.Plan; errors.Is(err, lp.ErrInfeasible) {
		own.plan, err = own.corrected.Certificate.Plan, nil
	}
	return own, err
}
