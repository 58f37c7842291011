package servicetest

import (
	"path/filepath"
	"strings"
	"testing"

	"gridgap/services/internal/files"
	"gridgap/services/internal/flow/flowtest"
)

func TestVerifyNeedsNoSolver(t *testing.T) {
	t.Parallel()
	in := saveInputs(t, flowtest.NewSite(t))
	text := gridgap(t, in.flags("solve", "--json", "--effort", "quick")...).exits(0)
	saved := flowtest.Save(t, in.dir, files.File{Name: "schedule.json", Data: []byte(text)})

	program, noSolver := flowtest.Must(binary())(t), []string{"GRIDGAP_ENGINE=native", "HIGHS_LIBRARY=" + filepath.Join(in.dir, "absent.so")}
	spawn(t, noSolver, program, in.flags("solve")...).refuses(2, "HiGHS")
	if said := spawn(t, noSolver, program, "verify", saved, "--feeder", in.feeder).exits(0); !strings.Contains(said, "The proof holds") {
		t.Errorf("verify said %q", said)
	}
}
