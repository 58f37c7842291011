package main

import (
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func flagsIn(help string) []string {
	var names []string
	for _, match := range regexp.MustCompile(`(?m)^  (?:-\w, |    )--([\w-]+)`).FindAllStringSubmatch(help, -1) {
		names = append(names, match[1])
	}
	return names
}

func TestHelpOpensWithTheFlagsThatMatter(t *testing.T) {
	var help strings.Builder
	run(t.Context(), []string{"run", "--help"}, &environment{stdout: &help, stderr: io.Discard})
	first, _, _ := strings.Cut(help.String(), "Other ways to set the budget:")
	if got := flagsIn(first); !slices.Equal(got[:5], []string{"feeder", "history", "forecast", "out", "budget-margin"}) || slices.Contains(got, "rungs") {
		t.Errorf("the help opens with %v", got)
	}
}

func TestHelpLosesNoFlagOrCommand(t *testing.T) {
	root := newRootCommand(&environment{stdout: io.Discard, stderr: io.Discard})
	stranger := &cobra.Command{Use: "stranger", Run: func(*cobra.Command, []string) {}}
	stranger.Flags().Bool("odd", false, "")
	stranger.Flags().Bool("seed", false, "")
	root.AddCommand(stranger)
	walk(root, func(cmd *cobra.Command) {
		help := cmd.UsageString()
		var want []string
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if !flag.Hidden {
				want = append(want, flag.Name)
			}
		})
		if got := slices.Sorted(slices.Values(flagsIn(help))); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
			t.Errorf("%s shows %v, want %v", cmd.CommandPath(), got, want)
		}
		for _, child := range cmd.Commands() {
			if child.IsAvailableCommand() && !strings.Contains(help, "\n  "+child.Name()+" ") {
				t.Errorf("%s does not list %s", cmd.CommandPath(), child.Name())
			}
		}
	})
	if !regexp.MustCompile(`Planning a day:\n(  .*\n)*  solve `).MatchString(root.UsageString()) {
		t.Errorf("solve is not among its kind:\n%s", root.UsageString())
	}
}
