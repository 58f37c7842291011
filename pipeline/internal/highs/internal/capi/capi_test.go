package capi

import (
	"strings"
	"testing"
)

func TestOnlyACompatibleBuildIsAccepted(t *testing.T) {
	for _, build := range []struct {
		major, minor, intSize int32
		refusal               string
	}{
		{1, 12, 4, ""},
		{1, 11, 4, "it is HiGHS 1.11.3"},
		{1, 14, 4, "wrong optimum"},
		{1, 15, 4, ""},
		{2, 12, 4, "it is HiGHS 2.12.3"},
		{1, 15, 8, "64-bit integers"},
	} {
		f := Functions{
			VersionMajor:      func() int32 { return build.major },
			VersionMinor:      func() int32 { return build.minor },
			VersionPatch:      func() int32 { return 3 },
			GetSizeofHighsInt: func(Handle) int32 { return build.intSize },
		}
		_, err := f.CheckBuild()
		if (err == nil) != (build.refusal == "") || (err != nil && !strings.Contains(err.Error(), build.refusal)) {
			t.Errorf("%+v: got %v", build, err)
		}
	}
}
