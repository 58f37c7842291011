package highs

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/highs/internal/capi"
	"gridgap/pipeline/internal/highs/internal/native"
	"gridgap/pipeline/internal/highs/internal/wasm"
)

const waysToInstall = `Any one of these provides HiGHS:
  - install Python's pip, and run 'gridgap setup'
  - install HiGHS 1.12 or later, but not 1.14: 'brew install highs'
    or 'conda install -c conda-forge highs'
  - set HIGHS_LIBRARY to the path of a libhighs.so or libhighs.dylib
  - for the slower WebAssembly engine, install npm or set NPM_CONFIG_REGISTRY to
    an npm registry's URL, and run 'gridgap setup'
  - set HIGHS_WASM to the path of highs.wasm from a gridgap release archive`

// choose loads the engine that the environment asks for, or else the fastest
// that can be had.
func choose(ctx context.Context, notices io.Writer) (*Engine, error) {
	kind := os.Getenv("GRIDGAP_ENGINE")
	if kind == "" && os.Getenv("HIGHS_LIBRARY") != "" {
		kind = Native // A library that was asked for is never passed over in silence.
	}
	var lib capi.Library
	var err error
	switch kind {
	case "":
		return fastest(ctx, notices)
	case Native:
		lib, err = loadNative(ctx, notices)
	case WebAssembly:
		if lib, err = loadWasm(ctx, notices); err == nil {
			fmt.Fprintln(notices, "Using HiGHS as WebAssembly, which is several times slower than native, as GRIDGAP_ENGINE asks.")
		}
	default:
		return nil, fault.Input("GRIDGAP_ENGINE is %q, and must be %s, %s or unset", kind, Native, WebAssembly)
	}
	if err != nil {
		return nil, fmt.Errorf("HiGHS (%s) is not available: %w\n%s", kind, err, waysToInstall)
	}
	return &Engine{kind, lib}, nil
}

func fastest(ctx context.Context, notices io.Writer) (*Engine, error) {
	lib, found := native.Find(notices)
	if found {
		return &Engine{Native, lib}, nil
	}
	nativeErr := native.RecentFailure()
	if _, atHand := wasm.Find(); nativeErr == nil || (!atHand && os.Getenv("HIGHS_WASM") == "") {
		if lib, nativeErr = native.Install(ctx, notices); nativeErr == nil {
			return &Engine{Native, lib}, nil
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	lib, err := loadWasm(ctx, notices)
	if err != nil {
		return nil, fmt.Errorf("HiGHS is not available.\n  native: %w\n  WebAssembly: %w\n%s", nativeErr, err, waysToInstall)
	}
	fmt.Fprintf(notices, "Using HiGHS as WebAssembly, which is several times slower than native: %v.\n", nativeErr)
	if native.Supported {
		fmt.Fprintln(notices, "'GRIDGAP_ENGINE=native gridgap setup' tries for the native library again.")
	}
	return &Engine{WebAssembly, lib}, nil
}

func loadNative(ctx context.Context, notices io.Writer) (capi.Library, error) {
	if path := os.Getenv("HIGHS_LIBRARY"); path != "" {
		// The loader would look for a bare name anywhere but in this folder.
		if _, err := os.Stat(path); err == nil && filepath.Base(path) == path {
			path = "./" + path
		}
		lib, err := native.Load(path)
		if err != nil {
			return nil, fault.Input("HIGHS_LIBRARY: %w", err)
		}
		return lib, nil
	}
	if lib, found := native.Find(notices); found {
		return lib, nil
	}
	return native.Install(ctx, notices)
}

func loadWasm(ctx context.Context, notices io.Writer) (capi.Library, error) {
	if path := os.Getenv("HIGHS_WASM"); path != "" {
		lib, err := wasm.Load(ctx, path)
		if err != nil {
			return nil, fault.Input("HIGHS_WASM: %w", err)
		}
		return lib, nil
	}
	path, found := wasm.Find()
	if !found {
		var err error
		if path, err = wasm.Install(ctx, notices); err != nil {
			return nil, err
		}
	}
	return wasm.Load(ctx, path)
}
