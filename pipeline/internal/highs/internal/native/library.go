//go:build (linux || darwin) && !nonative

package native

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/ebitengine/purego"

	"gridgap/pipeline/internal/highs/internal/capi"
)

// Supported says whether this build can load a shared library.
const Supported = true

// The callbacks through which HiGHS asks whether to stop.
const (
	simplexInterrupt = 1
	ipmInterrupt     = 2
	mipInterrupt     = 6
)

// onInterrupt is shared by all sessions, since callbacks are never freed. Its
// fourth argument points to a struct that begins with the answer.
var onInterrupt = sync.OnceValue(func() uintptr {
	return purego.NewCallback(func(_ int32, _, _ uintptr, answer *int32, stop *atomic.Bool) {
		*answer = 0
		if stop.Load() {
			*answer = 1
		}
	})
})

type library struct {
	functions     capi.Functions
	setCallback   func(h capi.Handle, callback uintptr, data unsafe.Pointer) int32
	startCallback func(h capi.Handle, kind int32) int32
	stopCallback  func(h capi.Handle, kind int32) int32
	version, path string
}

// Load opens the library at path, or by name on the system's search path.
func Load(path string) (capi.Library, error) {
	handle, err := purego.Dlopen(path, purego.RTLD_NOW|purego.RTLD_LOCAL)
	if err != nil {
		return nil, fmt.Errorf("%s: %s", path, strings.TrimPrefix(err.Error(), path+": "))
	}
	lib := &library{path: path}
	if err := lib.bind(handle); err != nil {
		return nil, errors.Join(unfitError{fmt.Errorf("%s: %w", path, err)}, purego.Dlclose(handle))
	}
	return lib, nil
}

func (l *library) bind(handle uintptr) error {
	bind := func(symbol string, field any) error {
		address, err := purego.Dlsym(handle, symbol)
		if err != nil {
			return fmt.Errorf("it has no %s, so it is not HiGHS 1.%d or later", symbol, capi.OldestMinor)
		}
		purego.RegisterFunc(field, address)
		return nil
	}
	err := l.functions.Bind(bind)
	if err == nil {
		err = errors.Join(bind("Highs_setCallback", &l.setCallback),
			bind("Highs_startCallback", &l.startCallback), bind("Highs_stopCallback", &l.stopCallback))
	}
	if err == nil {
		l.version, err = l.functions.CheckBuild()
	}
	return err
}

func (l *library) Version() string { return l.version }
func (l *library) Path() string    { return l.path }

func (l *library) Open(stop *atomic.Bool) (capi.Session, error) {
	s := &session{library: l, handle: l.functions.Create()}
	s.pinned.Pin(stop)
	ok := l.setCallback(s.handle, onInterrupt(), unsafe.Pointer(stop)) != capi.Error
	for _, kind := range []int32{ipmInterrupt, mipInterrupt} {
		ok = ok && l.startCallback(s.handle, kind) != capi.Error
	}
	if !ok {
		s.Close()
		return nil, errors.New("HiGHS refused the interrupt callback")
	}
	return s, nil
}

type session struct {
	library  *library
	watching bool
	handle   capi.Handle
	pinned   runtime.Pinner // HiGHS keeps the address of the stop flag.
}

func (s *session) API() (*capi.Functions, capi.Handle) { return &s.library.functions, s.handle }
func (s *session) Err() error                          { return nil }

func (s *session) WatchSimplex(watch bool) {
	if watch && !s.watching {
		s.library.startCallback(s.handle, simplexInterrupt)
	} else if !watch && s.watching {
		s.library.stopCallback(s.handle, simplexInterrupt)
	}
	s.watching = watch
}

func (s *session) Close() {
	s.library.functions.Destroy(s.handle)
	s.pinned.Unpin()
}
