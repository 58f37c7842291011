package parallel

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
)

func untilStopped(ctx context.Context) error {
	<-ctx.Done()
	return ctx.Err()
}

func TestAPanicStopsTheOthersAndComesBackWithItsStack(t *testing.T) {
	err := Run(t.Context(), 2, untilStopped, func(context.Context) error { panic("out of range") })
	if err == nil || !strings.Contains(err.Error(), "panic: out of range") || !strings.Contains(err.Error(), "parallel_test.go") {
		t.Errorf("got %v", err)
	}
}

func TestTheFirstErrorStopsTheOthersAndIsReturned(t *testing.T) {
	first := errors.New("singular basis")
	if err := Run(t.Context(), 2, untilStopped, func(context.Context) error { return first }); !errors.Is(err, first) {
		t.Errorf("got %v", err)
	}
}

func TestAWidthOfOneRunsTheJobsInOrder(t *testing.T) {
	var order []int
	var jobs []Job
	for i := range 50 {
		jobs = append(jobs, func(context.Context) error { order = append(order, i); return nil })
	}
	if err := Run(t.Context(), 1, jobs...); err != nil || len(order) != 50 || !slices.IsSorted(order) {
		t.Errorf("got %v and %v", order, err)
	}
}

func TestEachDoesEveryItemOnce(t *testing.T) {
	done := make([]int, 101)
	Each(len(done), func(i int) { done[i]++ })
	if slices.Min(done) != 1 || slices.Max(done) != 1 {
		t.Errorf("got %v", done)
	}
}

func TestEachRaisesAPanicInItsCaller(t *testing.T) {
	defer func() {
		if err, _ := recover().(error); err == nil || !strings.Contains(err.Error(), "out of range") {
			t.Errorf("recovered %v", err)
		}
	}()
	All(func() {}, func() { panic("out of range") })
}
