package highs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"gridgap/pipeline/internal/highs/internal/capi"
)

// The model statuses of HiGHS that are told apart here.
const (
	modelOptimal               = 7
	modelInfeasible            = 8
	modelUnboundedOrInfeasible = 9
	modelUnbounded             = 10
	modelObjectiveBound        = 11
	modelObjectiveTarget       = 12
	modelTimeLimit             = 13
	modelIterationLimit        = 14
	modelSolutionLimit         = 16
)

var (
	errUnbounded = errors.New("highs: the model is unbounded")
	errAmbiguous = errors.New("highs: the model is unbounded or infeasible")
)

// ErrNoVerdict means that HiGHS gave up, as it can on a model at the edge of feasibility.
var ErrNoVerdict = errors.New("highs: the solve failed")

// Solve minimises the model. Once ctx is done it returns ctx.Err() at once, and
// the model stays usable: its next call waits for HiGHS to have stopped.
func (m *Model) Solve(ctx context.Context) (Status, error) {
	if err := ctx.Err(); err != nil {
		m.status = 0
		return 0, err
	}
	if err := m.edit(); err != nil {
		return 0, err
	}
	m.work = Work{}
	if len(m.cols) == 0 {
		m.status = m.judgeConstant()
		return m.status, nil
	}
	if err := m.passStart(); err != nil {
		return 0, err
	}
	status, err := m.attempt(ctx)
	if errors.Is(err, ErrNoVerdict) {
		// A basis that has lived through many changes is the usual cause.
		if err = m.ClearBasis(); err == nil {
			status, err = m.attempt(ctx)
		}
	}
	m.status = status
	return status, err
}

func (m *Model) attempt(ctx context.Context) (Status, error) {
	m.ran = true
	result, err := m.run(ctx)
	if err != nil {
		return 0, err
	}
	if err := m.session.Err(); err != nil {
		return 0, fmt.Errorf("highs: %w", err)
	}
	m.work = m.readWork()
	status := m.c.GetModelStatus(m.handle)
	if result == capi.Error {
		return 0, fmt.Errorf("%w with an error (model status %d)", ErrNoVerdict, status)
	}
	return m.judge(status)
}

// An LP with fewer rows soon ends by itself, and is so quick that a callback in
// each iteration, or the hop to another goroutine, would show.
const smallRows = 1000

// run calls HiGHS on a goroutine of its own, because presolve and the LPs
// inside a MILP can go for seconds without asking whether to stop.
func (m *Model) run(ctx context.Context) (int32, error) {
	m.armStops(ctx)
	if ctx.Done() == nil || m.integers == 0 && len(m.rows) < smallRows {
		return m.c.Run(m.handle), nil
	}
	var result int32
	var panicked error
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer func() { // No caller can recover it, so it would end the process.
			if cause := recover(); cause != nil {
				panicked = fmt.Errorf("highs: panic: %v\n%s", cause, debug.Stack())
			}
		}()
		result = m.c.Run(m.handle)
	}()
	select {
	case <-done:
		return result, cmp.Or(panicked, ctx.Err())
	case <-ctx.Done():
		m.stop.Store(true)
		m.stopping = done
		return 0, ctx.Err()
	}
}

// armStops sets up the ways in which HiGHS itself learns that ctx is done.
func (m *Model) armStops(ctx context.Context) {
	// The grace lets the context expire before HiGHS's own limit does.
	const grace = 100 * time.Millisecond
	m.stop.Store(false)
	m.session.WatchSimplex(ctx.Done() != nil && len(m.rows) >= smallRows)
	limit := m.timeLimit
	// The LPs inside a MILP call no callback, but they do keep to a time limit.
	if deadline, ok := ctx.Deadline(); ok && m.integers > 0 {
		limit = min(limit, max(time.Until(deadline), 0).Seconds()+grace.Seconds())
	}
	m.c.SetDoubleOptionValue(m.handle, "time_limit", limit)
	m.c.ZeroAllClocks(m.handle)
}

func (m *Model) judge(status int32) (Status, error) {
	switch status {
	case modelOptimal:
		// HiGHS calls a point above the cutoff optimal if it met one before it
		// pruned the rest. All that it has proved then is that none lies below.
		if objective, bound := m.objectiveAndBound(); objective > m.cutoff && bound >= m.cutoff {
			return Infeasible, nil
		}
		return Optimal, nil
	case modelInfeasible, modelObjectiveBound:
		return Infeasible, nil
	case modelObjectiveTarget, modelTimeLimit, modelIterationLimit, modelSolutionLimit:
		return Unfinished, nil
	case modelUnbounded:
		return 0, errUnbounded
	case modelUnboundedOrInfeasible:
		return 0, errAmbiguous
	default:
		return 0, fmt.Errorf("%w (model status %d)", ErrNoVerdict, status)
	}
}

// judgeConstant solves a model with no columns, which HiGHS only calls empty.
func (m *Model) judgeConstant() Status {
	const tolerance = 1e-7 // HiGHS's own default for a row.
	for _, row := range m.rows {
		if row.lower > tolerance || row.upper < -tolerance {
			return Infeasible
		}
	}
	if m.offset > m.cutoff {
		return Infeasible
	}
	return Optimal
}
