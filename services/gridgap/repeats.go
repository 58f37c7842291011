package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// warnOfRepeats says which of a command's flags are overridden by a later one.
func warnOfRepeats(cmd *cobra.Command, args []string) {
	again := pflag.NewFlagSet("", pflag.ContinueOnError)
	again.AddFlagSet(cmd.Flags())
	earlier := map[string]string{}
	_ = again.ParseAll(args, func(flag *pflag.Flag, given string) error { // They have parsed once already.
		for _, value := range valuesOf(flag, given) {
			setting := flag.Name + " " + subjectOf(flag, value)
			if dropped, found := earlier[setting]; found && dropped != value {
				fmt.Fprintf(cmd.ErrOrStderr(), "warning: --%s is given twice, and only the later counts%s\n", flag.Name, quoted(flag, dropped, value))
			}
			earlier[setting] = value
		}
		return nil
	})
}

func isTableList(flag *pflag.Flag) bool {
	return strings.HasSuffix(flag.Name, "unit") || strings.HasSuffix(flag.Name, "readings")
}

// valuesOf returns the values in a flag that a later one could override. A flag that collects its values has none.
func valuesOf(flag *pflag.Flag, given string) []string {
	_, collects := flag.Value.(pflag.SliceValue)
	switch {
	case isTableList(flag):
		return strings.Split(given, ",")
	case collects, strings.HasSuffix(flag.Name, "column"):
		return nil
	}
	return []string{given}
}

// subjectOf returns what an entry of --unit or --readings is about: a series, prices, or the rest.
func subjectOf(flag *pflag.Flag, value string) string {
	if !isTableList(flag) {
		return ""
	}
	if name, _, forOne := strings.Cut(value, "="); forOne {
		return "=" + strings.ToLower(name)
	}
	if lower := strings.ToLower(value); strings.HasSuffix(lower, "wh") && (strings.Contains(lower, "/") || strings.Contains(lower, "per")) {
		return "prices"
	}
	return ""
}

// quoted leaves out values that may hold a password, as a server's address can.
func quoted(flag *pflag.Flag, dropped, kept string) string {
	mayBeSecret := func(text string) bool { return strings.ContainsRune(text, '@') }
	if slices.ContainsFunc([]string{dropped, kept}, mayBeSecret) || strings.Contains(flag.Name, "token") || strings.Contains(flag.Name, "password") {
		return ""
	}
	return fmt.Sprintf(": %s, not %s", kept, dropped)
}
