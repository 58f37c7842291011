package main

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// helpGroup is a heading in the help, and the names under it.
type helpGroup struct {
	title string
	names []string
}

func under(title, names string) helpGroup { return helpGroup{title, strings.Fields(names)} }

// commandGroups has the commands. Cobra lists any other after them.
var commandGroups = []helpGroup{
	under("Getting started", "demo init study tariff feeder read"),
	under("Planning a day", "run solve forecast dispatch verify sweep replay"),
	under("Running the service", "serve submit status schedules retry withdraw backup restore"),
}

// leadingFlags open a command's flags, and any flag with no group follows them.
var leadingFlags = strings.Fields("feeder history forecast out budget-margin")

// flagGroups has the flags that several commands share.
var flagGroups = []helpGroup{
	under("Other ways to set the budget", "budget-extra budget alpha"),
	under("What the plan covers", "day look-ahead set premium gamma ac-margin spend-slack baselines"),
	under("Which history is used", "history-days season-days holdout"),
	under("Weather for the built-in forecast", "weather weather-column weather-timezone weather-stamps weather-date-order"),
	under("How hard to search", "time-limit effort rungs tolerance algorithm seed"),
	under("Reading tables", "column timezone unit stamps readings fill-prices"),
	under("When a table is ambiguous", "date-order decimal duplicates encoding sheet"),
	under("Reading one table differently", "history-timezone history-unit history-stamps history-sheet "+
		"forecast-timezone forecast-unit forecast-stamps forecast-sheet forecast-readings "+
		"measured-timezone measured-unit measured-stamps measured-sheet measured-readings"),
	under("Reaching NATS", "nats user creds tls-ca tls-cert tls-key"),
	under("Joining an MQTT broker", "mqtt mqtt-user mqtt-ca mqtt-cert mqtt-key mqtt-prefix mqtt-discovery"),
}

// groupHelp lays out the help of root and of every command under it by purpose.
func groupHelp(root *cobra.Command) {
	for _, group := range commandGroups {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title + ":"})
		for _, cmd := range root.Commands() {
			if slices.Contains(group.names, cmd.Name()) {
				cmd.GroupID = group.title
			}
		}
	}
	addTemplateFunc()
	const plainFlags = "Flags:\n{{.LocalFlags.FlagUsages | trimTrailingWhitespaces}}"
	root.SetUsageTemplate(strings.Replace(root.UsageTemplate(), plainFlags, "{{flagsByPurpose .LocalFlags}}", 1))
}

// addTemplateFunc writes to a table that all of cobra's commands share.
var addTemplateFunc = sync.OnceFunc(func() { cobra.AddTemplateFunc("flagsByPurpose", flagsByPurpose) })

// flagsByPurpose is the help for a set of flags, under a heading for each group that has any.
func flagsByPurpose(flags *pflag.FlagSet) string {
	var own []string
	flags.VisitAll(func(flag *pflag.Flag) {
		grouped := slices.ContainsFunc(flagGroups, func(group helpGroup) bool { return slices.Contains(group.names, flag.Name) })
		if !grouped && !slices.Contains(leadingFlags, flag.Name) {
			own = append(own, flag.Name)
		}
	})
	var sections []string
	for _, group := range slices.Concat([]helpGroup{{"Flags", slices.Concat(leadingFlags, own)}}, flagGroups) {
		section := pflag.NewFlagSet(group.title, pflag.ContinueOnError)
		section.SortFlags = false
		for _, name := range group.names {
			if flag := flags.Lookup(name); flag != nil {
				section.AddFlag(flag)
			}
		}
		if section.HasAvailableFlags() {
			sections = append(sections, fmt.Sprintf("%s:\n%s", group.title, section.FlagUsages()))
		}
	}
	return strings.TrimSpace(strings.Join(sections, "\n"))
}
