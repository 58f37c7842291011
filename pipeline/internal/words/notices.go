package words

import (
	"slices"
	"strings"
)

// Advice gives a terminal a line for each reason why a result is of little use.
func Advice(advice []string) string { return lines("Warning, before you rely on this: ", advice) }

// Warnings gives a terminal a line for each warning that the advice has not given.
func Warnings(warnings, advice []string) string { return lines("Warning: ", Besides(warnings, advice)) }

// Besides returns the messages that are not among those said.
func Besides(messages, said []string) []string {
	return slices.DeleteFunc(slices.Clone(messages), func(message string) bool { return slices.Contains(said, message) })
}

func lines(prefix string, messages []string) string {
	var text strings.Builder
	for _, message := range messages {
		text.WriteString(prefix + message + "\n")
	}
	return text.String()
}
