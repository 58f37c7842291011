package main

import (
	"strings"
	"testing"
	"time"
)

func TestAColumnThatNeitherTableHasIsRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "feeder.yaml", "name: home\ntimezone: UTC\ngrid: {max_kw: 50}\nstorage: [{name: b, power_kw: 2, max_kwh: 4}]\nloads: [{name: house}]\n")
	hours := func(header string, from, days int) string {
		text := "time," + header + "\n"
		for hour := range 24 * days {
			text += time.Date(2025, 6, from, hour, 0, 0, 0, time.UTC).Format(time.RFC3339) + ",0." + string(rune('1'+hour%7)) + "\n"
		}
		return text
	}
	save(t, "own.csv", hours("house", 1, 10))
	save(t, "meter.csv", hours("Usage", 1, 10))
	save(t, "prices.csv", hours("price", 11, 1))
	const site = " --feeder feeder.yaml --forecast prices.csv --effort quick --column house=Usage --history "
	for _, command := range []string{"solve", "run --out out"} {
		if code, _, said := typed(t, command+site+"own.csv"); code != 2 || !strings.Contains(said, "prices.csv has no column with the header that --column gives for house") {
			t.Errorf("%s: exit %d: %s", command, code, said)
		}
		succeeds(t, command+site+"meter.csv")
	}
}
