package words

import "fmt"

// LinearCounts tells the reader of a table of methods what its figures are counted in.
const LinearCounts = "Costs, load shed and broken limits are counted in the linear model, which has no losses; only what names an AC flow is counted under one."

// Energy spells kWh, and never rounds a little of it to nothing.
func Energy(kwh float64) string {
	if kwh > 0 && kwh < 0.1 {
		return Number(kwh, 3)
	}
	return Number(kwh, 1)
}

// Shed says, after a method's name, how much load it shed on how many of the days.
func Shed(kwh float64, days, of int) string {
	if days == 0 {
		return "shed no load"
	}
	return fmt.Sprintf("shed %s kWh of load, on %d of %s", Energy(kwh), days, Count(of, "day"))
}

// Unserved is [Shed] as a cell under the heading "days shed (kWh)".
func Unserved(kwh float64, days int) string {
	if days == 0 {
		return "0"
	}
	return fmt.Sprintf("%d (%s)", days, Energy(kwh))
}
