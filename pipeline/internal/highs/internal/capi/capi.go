// Package capi describes the part of the HiGHS C API that gridgap calls, so
// that one model works over the native library and over WebAssembly.
package capi

import (
	"fmt"
	"reflect"
	"sync/atomic"
)

// Handle is the address of a Highs object.
type Handle uintptr

// OutInts is an array that HiGHS fills. It only reads a plain slice.
type OutInts []int32

// OutFloats is an array that HiGHS fills.
type OutFloats []float64

// Error is the status of a call that failed. Success and warnings are above it.
const Error = -1

// Functions holds the C functions, each named as in highs_c_api.h less the
// prefix "Highs_" and with a capital letter.
type Functions struct {
	VersionMajor      func() int32
	VersionMinor      func() int32
	VersionPatch      func() int32
	GetSizeofHighsInt func(h Handle) int32
	Create            func() Handle
	Destroy           func(h Handle)

	SetBoolOptionValue   func(h Handle, option string, value int32) int32
	SetIntOptionValue    func(h Handle, option string, value int32) int32
	SetDoubleOptionValue func(h Handle, option string, value float64) int32
	SetStringOptionValue func(h Handle, option, value string) int32

	AddCols                    func(h Handle, n int32, cost, lower, upper []float64, entries int32, start, index []int32, value []float64) int32
	AddRows                    func(h Handle, n int32, lower, upper []float64, entries int32, start, index []int32, value []float64) int32
	DeleteRowsBySet            func(h Handle, n int32, rows []int32) int32
	ChangeColsIntegralityBySet func(h Handle, n int32, cols, integrality []int32) int32
	ClearIntegrality           func(h Handle) int32
	ChangeColsBoundsBySet      func(h Handle, n int32, cols []int32, lower, upper []float64) int32
	ChangeRowsBoundsBySet      func(h Handle, n int32, rows []int32, lower, upper []float64) int32
	ChangeColsCostBySet        func(h Handle, n int32, cols []int32, cost []float64) int32
	ChangeCoeff                func(h Handle, row, col int32, value float64) int32
	ChangeObjectiveOffset      func(h Handle, offset float64) int32

	SetSparseSolution func(h Handle, n int32, cols []int32, values []float64) int32
	GetBasis          func(h Handle, cols, rows OutInts) int32
	SetBasis          func(h Handle, cols, rows []int32) int32
	ClearSolver       func(h Handle) int32

	ZeroAllClocks      func(h Handle) int32
	Run                func(h Handle) int32
	GetModelStatus     func(h Handle) int32
	GetSolution        func(h Handle, values, colDuals, rowValues, rowDuals OutFloats) int32
	GetIntInfoValue    func(h Handle, name string, value *int32) int32
	GetInt64InfoValue  func(h Handle, name string, value *int64) int32
	GetDoubleInfoValue func(h Handle, name string, value *float64) int32
}

// Bind calls bind with the C name of each function and a pointer to its field.
func (f *Functions) Bind(bind func(symbol string, field any) error) error {
	for field, value := range reflect.ValueOf(f).Elem().Fields() {
		const toLower = 'a' - 'A'
		symbol := "Highs_" + string(field.Name[0]+toLower) + field.Name[1:]
		if err := bind(symbol, value.Addr().Interface()); err != nil {
			return err
		}
	}
	return nil
}

const (
	// OldestMinor is the oldest HiGHS 1.x that has every option that gridgap sets.
	OldestMinor = 12
	// faultyMinor is the release whose presolve can call a wrong answer to a MILP optimal.
	faultyMinor = 14
)

// CheckBuild returns the library's version, or why the library cannot be used.
func (f *Functions) CheckBuild() (string, error) {
	major, minor := f.VersionMajor(), f.VersionMinor()
	version := fmt.Sprintf("%d.%d.%d", major, minor, f.VersionPatch())
	if major != 1 || minor < OldestMinor {
		return "", fmt.Errorf("it is HiGHS %s, and gridgap needs 1.%d or a later 1.x", version, OldestMinor)
	}
	if minor == faultyMinor {
		return "", fmt.Errorf("it is HiGHS %s, which can report a wrong optimum; 1.%d mends that", version, faultyMinor+1)
	}
	if size := f.GetSizeofHighsInt(0); size != 4 {
		return "", fmt.Errorf("it has %d-bit integers, and gridgap needs a build with 32-bit ones", 8*size)
	}
	return version, nil
}

// Library is a loaded HiGHS. It is safe for concurrent use.
type Library interface {
	// Version is HiGHS's own, such as "1.15.1".
	Version() string
	// Path is the file that was loaded.
	Path() string
	// Open makes a Highs object whose runs give up while stop is true.
	Open(stop *atomic.Bool) (Session, error)
}

// Session is one Highs object, for one goroutine at a time.
type Session interface {
	// API returns the functions and the handle to call them with.
	API() (*Functions, Handle)
	// WatchSimplex says whether simplex runs must heed the stop flag. A session
	// for which that has a cost may otherwise let them finish.
	WatchSimplex(watch bool)
	// Err reports a crash of the engine, after which every call returns Error.
	Err() error
	// Close frees the object.
	Close()
}
