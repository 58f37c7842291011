package configs_test

import (
	"os"
	"regexp"
	"testing"

	"gridgap/configs"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/settings"
)

func TestSolverExampleShowsTheDefaults(t *testing.T) {
	example, err := os.ReadFile("solver.yaml")
	if err != nil {
		t.Fatal(err)
	}
	f, err := feeder.Parse("solver.yaml", append(configs.Demo(), example...))
	if err != nil {
		t.Fatal(err)
	}
	if got, err := settings.Resolve(f.Solver); err != nil || got != settings.Default() {
		t.Errorf("got %+v, %v; want %+v", got, err, settings.Default())
	}
}

func TestStarterIsValidWithItsOptionalKeys(t *testing.T) {
	optional := regexp.MustCompile(`(?m)^( *)# ([a-z_]+: )`)
	f, err := feeder.Parse("starter.yaml", optional.ReplaceAll(configs.Starter(), []byte("$1$2")))
	if err != nil {
		t.Fatal(err)
	}
	if f.Generators[0].Initial == nil || f.Storage[0].FinalKWh == nil || f.Storage[0].Targets == nil || f.Grid.MaxExportKW == nil ||
		f.Columns == nil || f.Solver.TimeLimit == nil {
		t.Errorf("some options are missing: %+v", f)
	}
}
