package main

import (
	"io"
	"strings"
	"testing"

	"gridgap/internal/zones"
)

func TestVersionNamesTheTimeZones(t *testing.T) {
	var stdout strings.Builder
	if run(t.Context(), []string{"version"}, &environment{stdout: &stdout, stderr: io.Discard}); !strings.Contains(stdout.String(), "tzdata "+zones.Version()) {
		t.Errorf("got %q", &stdout)
	}
}
