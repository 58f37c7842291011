package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/verify"
	"gridgap/schemas"
	"gridgap/services/internal/files"
)

func newVerifyCommand(env *environment) *cobra.Command {
	var feederPath string
	cmd := &cobra.Command{
		Use:   "verify SCHEDULE --feeder FILE",
		Short: "Check a schedule's proof by arithmetic, with no solver",
		Long: `Verify checks that a schedule's plan and rule keep every limit of the feeder on
every day of the published set, and that no such day costs more than the bounds.
It does not check alpha, which takes the history, or the lower bounds.

Exit codes: 0 the proof holds, 3 a claim is broken, 2 the files do not fit.`,
		Example: `  gridgap verify out/schedule.json --feeder feeder.yaml`,
		Args:    cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			_, f, err := files.ReadFeeder(feederPath)
			if err != nil {
				return err
			}
			s, err := readSchedule(args[0])
			if err != nil {
				return err
			}
			proved, err := verifyOn(f, &s)
			if err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			fmt.Fprintf(env.stdout, "The proof holds for %s on %s: every limit is kept on the whole set. %s\n", s.Feeder, s.Day, s.SheddingText("On a day inside it"))
			fmt.Fprintf(env.stdout, "  worst case      at most %.2f, within the budget of %.2f\n", proved.WorstCase, s.Budget)
			fmt.Fprintf(env.stdout, "  real-time rule  at most %.2f\n", proved.Rule)
			fmt.Fprintln(env.stdout, "Not checked: alpha, which takes the history, the lower bounds, which take a solver, and the AC power flow.")
			if from := s.ReplannedFrom(); from != "" {
				fmt.Fprintf(env.stdout, "It was planned from %s: the steps before that, and their cost of %.2f, are taken as stated.\n", from, s.Replan.Spent)
			}
			for _, warning := range slices.Concat(f.Warnings, beyondTheProof(&s.Schedule)) {
				fmt.Fprintln(env.stdout, "Warning:", warning)
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&feederPath, "feeder", "", "the feeder's YAML `file`")
	require(cmd, "feeder")
	return cmd
}

// beyondTheProof names what the model allows and the schedule admits, but a real feeder would not bear.
func beyondTheProof(s *schedule.Schedule) (warnings []string) {
	if slices.ContainsFunc([]schedule.RuleState{s.Rule.Low, s.Rule.Forecast, s.Rule.High}, func(l schedule.RuleState) bool { return len(l.ImpossibleShedKW)+len(l.SpillKW) > 0 }) {
		warnings = append(warnings, "the rule sheds or curtails more than a bus has, which only grid.settlement: day_ahead allows; see spill_kw and impossible_shed_kw")
	}
	if s.AC != nil && !s.AC.Passed {
		warnings = append(warnings, "the proof is of the linear model, and the schedule's own AC check failed: "+s.AC.String())
	}
	return warnings
}

func verifyOn(f *feeder.Feeder, s *schemas.Schedule) (verify.Bounds, error) {
	f, err := f.WithState(s.StartState)
	if err != nil {
		return verify.Bounds{}, err
	}
	// The verdict names the day, so the day must be the one whose steps were checked.
	if s.Schema == schedule.Schema {
		if times, err := series.DayTimes(f, s.Day); err != nil || !slices.EqualFunc(times, s.Times, time.Time.Equal) {
			return verify.Bounds{}, fault.Input("its times are not the steps of the day %.40q on feeder %s", s.Day, f.Name)
		}
	}
	return verify.Schedule(f, &s.Schedule)
}

func readSchedule(path string) (s schemas.Schedule, err error) {
	file, err := files.Read(path)
	if err != nil {
		return s, err
	}
	// A Windows shell saves solve's output with a byte-order mark, often as UTF-16.
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), file.Data)
	if err == nil {
		err = json.Unmarshal(text, &s)
	}
	if err != nil {
		return s, fault.Input("%s is not a schedule's JSON, as run and solve --json write it: %s%v", path, lineOf(text, err), err)
	}
	return s, nil
}

// lineOf says where in the text a JSON error is, if the error knows.
func lineOf(text []byte, err error) string {
	var offset int64
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = syntax.Offset
	} else if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		offset = mistyped.Offset
	} else if misspelt, ok := errors.AsType[*time.ParseError](err); ok {
		offset = int64(bytes.Index(text, []byte(misspelt.Value)) + 1)
	}
	if offset <= 0 || offset > int64(len(text)) {
		return ""
	}
	return fmt.Sprintf("line %d: ", 1+bytes.Count(text[:offset-1], []byte("\n")))
}
