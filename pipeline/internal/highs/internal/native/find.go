// Package native finds, installs and loads HiGHS as a shared library.
package native

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"

	"gridgap/pipeline/internal/highs/internal/cache"
	"gridgap/pipeline/internal/highs/internal/capi"
)

var errUnsupported = errors.New("this build of gridgap cannot load shared libraries")

// unfitError is the error of a library that loads, but cannot do the whole job.
type unfitError struct{ error }

// Find loads the first usable library from the cache or the system, and tells
// notices of each that it passes over.
func Find(notices io.Writer) (capi.Library, bool) {
	for _, path := range candidates() {
		lib, err := Load(path)
		if err == nil {
			return lib, true
		}
		if _, unfit := errors.AsType[unfitError](err); unfit {
			fmt.Fprintf(notices, "Passing over %v.\n", err)
		}
	}
	return nil, false
}

func candidates() []string {
	var paths []string
	if cached, err := cachedPath(); err == nil {
		paths = append(paths, cached)
	}
	for _, variable := range []string{"CONDA_PREFIX", "HOMEBREW_PREFIX"} {
		if prefix := os.Getenv(variable); prefix != "" {
			paths = append(paths, filepath.Join(prefix, "lib", fileName()))
		}
	}
	if runtime.GOOS == "darwin" {
		// No bare name here: macOS would look for it in the working directory.
		return append(paths, "/opt/homebrew/lib/libhighs.dylib", "/usr/local/lib/libhighs.dylib")
	}
	return append(paths, "libhighs.so.1", "libhighs.so", "/usr/local/lib/libhighs.so")
}

func cachedPath() (string, error) {
	dir, err := cache.Dir()
	if err != nil {
		return "", err
	}
	// A home folder may be shared by machines of different kinds.
	return filepath.Join(dir, "highsbox-"+wheelVersion+"-"+runtime.GOOS+"-"+runtime.GOARCH, fileName()), nil
}

func fileName() string {
	if runtime.GOOS == "darwin" {
		return "libhighs.dylib"
	}
	return "libhighs.so"
}
