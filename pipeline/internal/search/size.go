package search

import (
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/robust"
)

// A model's size goes with its on-off choices: generators times steps.
func choices(day *dispatch.Day) int { return max(len(day.Feeder.Generators), 1) * day.Steps }

// isLarge reports whether a robust MILP would take longer than the rest of the
// default search together. The search then rounds relaxations instead.
func isLarge(day *dispatch.Day) bool { return choices(day) > 250 }

// isFrugal reports whether even the LPs take minutes, so that the search settles for simpler policies.
func (s *search) isFrugal() bool { return choices(s.day) > 800 && !s.worksHard() }

// isSmall reports whether MILPs are so cheap that the default search need not ration them.
func isSmall(day *dispatch.Day) bool { return choices(day) <= 25 }

// TrainingDays returns the days that a mean cost is taken over: all of them on a
// small feeder, and on a large one as many as keep the LP to a like size.
func TrainingDays(day *dispatch.Day, days []robust.Matrix) []robust.Matrix {
	const outputs, fewest = 15000, 20
	return days[:min(len(days), max(outputs/choices(day), fewest))]
}
