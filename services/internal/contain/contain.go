// Package contain keeps a panic in one job from ending a service.
package contain

import (
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/rs/zerolog"
)

// ErrPanic matches the error of work that panicked.
var ErrPanic = errors.New("panic")

// Panic does the work. If that panics, it logs the stack and returns an error.
func Panic(log *zerolog.Logger, work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			log.Error().Bytes("stack", debug.Stack()).Msg("panic")
			err = fmt.Errorf("%w: %v", ErrPanic, cause)
		}
	}()
	return work()
}
