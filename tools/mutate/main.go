// Command mutate shows that the tests guard the proofs. It puts one-line faults
// into the code, and fails if the tests pass with any of them, or if one no longer
// applies. Run it in the module's root. An argument picks faults by a pattern on
// "file: name".
//
// All the faults go into one build through an overlay, each behind a switch, so
// that a fault costs a run of its tests and no compiling.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// fault replaces some code, which must occur once in its file, within a function.
type fault struct{ name, code, faulty string }

// guard is some tests of a package under pipeline.
type guard struct{ dir, run string }

// group is the faults in one file under pipeline that the same tests must catch.
type group struct {
	file   string
	guard  guard
	faults []fault
}

func (g group) id(f fault) string { return g.file + ": " + f.name }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, strings.Join(os.Args[1:], " "))
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(ctx context.Context, pattern string) error {
	wanted, err := regexp.Compile(pattern)
	if err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "mutate")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	groups := slices.Concat(auditFaults, searchFaults, modelFaults, publishingFaults, liveFaults)
	overlay, err := writeOverlay(scratch, groups)
	if err != nil {
		return err
	}
	b := &bench{scratch: scratch, overlay: overlay, binaries: map[string]string{}, sound: map[guard]bool{}}
	tried, survivors := 0, []string{}
	for _, g := range groups {
		for _, f := range g.faults {
			if !wanted.MatchString(g.id(f)) {
				continue
			}
			catcher, err := b.try(ctx, g.guard, g.id(f))
			if err != nil {
				return fmt.Errorf("%s: %w", g.id(f), err)
			}
			if tried++; catcher == "" {
				catcher, survivors = "SURVIVED", append(survivors, g.id(f))
			}
			fmt.Printf("%s: %s\n", g.id(f), catcher)
		}
	}
	if tried == 0 || len(survivors) > 0 {
		return fmt.Errorf("%d of %d faults survived\n%s", len(survivors), tried, strings.Join(survivors, "\n"))
	}
	fmt.Printf("the tests caught all %d faults\n", tried)
	return nil
}

// bench builds each package's tests once, and knows which pass with no fault.
type bench struct {
	scratch, overlay string
	binaries         map[string]string
	sound            map[guard]bool
}

var failedTest = regexp.MustCompile(`(?m)^--- FAIL: (\S+)|^(panic): `)

// try returns the test that fails with a fault switched on, or nothing.
func (b *bench) try(ctx context.Context, g guard, id string) (string, error) {
	if !b.sound[g] {
		if output, err := b.test(ctx, g, ""); err != nil || strings.Contains(output, "no tests to run") {
			return "", errors.Join(fmt.Errorf("%s in %s must pass with no fault:\n%s", g.run, g.dir, output), err)
		}
		b.sound[g] = true
	}
	output, err := b.test(ctx, g, id)
	if failed := failedTest.FindStringSubmatch(output); failed != nil && !strings.Contains(output, "test timed out") {
		return failed[1] + failed[2], nil
	}
	return "", err
}

func (b *bench) test(ctx context.Context, g guard, id string) (string, error) {
	dir := filepath.Join("pipeline", g.dir)
	if b.binaries[dir] == "" {
		binary := filepath.Join(b.scratch, fmt.Sprint(len(b.binaries), ".test"))
		if output, err := exec.CommandContext(ctx, "go", "test", "-c", "-vet=off", "-overlay", b.overlay, "-o", binary, "./"+dir).CombinedOutput(); err != nil {
			return string(output), err
		}
		b.binaries[dir] = binary
	}
	test := exec.CommandContext(ctx, b.binaries[dir], "-test.failfast", "-test.timeout=5m", "-test.run", g.run)
	test.Dir, test.Env = dir, append(os.Environ(), switchName+"="+id)
	if g.dir == "verify" { // As in CI's task for seeds.
		test.Env = append(test.Env, "GRIDGAP_SEEDS=2")
	}
	output, err := test.CombinedOutput()
	return string(output), err
}
