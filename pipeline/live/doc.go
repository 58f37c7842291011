// Package live follows a schedule through its day: a step's measurement in, and
// that step's setpoints out. docs/live.md has the method.
package live
