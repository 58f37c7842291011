package evaluate

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"gridgap/pipeline/internal/robust"
	"gridgap/pipeline/internal/sample"
)

// penaltyKWh is the least energy that counts as a penalty action.
const penaltyKWh = 1e-3

// summarise sums up a method's days, and pairs them with CL-IGDT's.
func summarise(days, reference []dayRecord, budget float64) Method {
	var m Method
	var recourse, differences []float64
	share := 1 / float64(len(days))
	for i, day := range days {
		m.Totals = append(m.Totals, day.total)
		recourse, differences = append(recourse, day.total-day.firstStage), append(differences, day.total-reference[i].total)
		m.FirstStageCost += share * day.firstStage
		m.ShedKWh += share * day.shedKWh
		m.CurtailedKWh += share * day.curtailedKWh
		m.SpilledKWh += share * day.spilledKWh
		if day.penalised {
			m.PenaltyScenarios++
		}
		if day.shedKWh > penaltyKWh {
			m.UnservedDays, m.UnservedKWh = m.UnservedDays+1, m.UnservedKWh+day.shedKWh
		}
		if day.broken {
			m.BrokenDays++
		}
		if day.total > budget+1e-7*math.Abs(budget) {
			m.OverBudget++
		}
	}
	m.RecourseMean, m.RecourseStd = sample.MeanAndDeviation(recourse)
	m.TotalMean = stat.Mean(m.Totals, nil)
	m.Worst5Percent = sample.Worst5Percent(m.Totals)
	m.VersusCLIGDT.Mean, m.VersusCLIGDT.Low, m.VersusCLIGDT.High = sample.MeanInterval(differences)
	return m
}

// coverage returns the share of values within their interval, among the intervals that have any width.
func coverage(set robust.Set, days []robust.Matrix) float64 {
	const rounding = 1e-9
	inside, all := 0, 0
	for _, day := range days {
		for s, values := range day {
			for t, kw := range values {
				if lower, upper := set.Lower[s][t], set.Upper[s][t]; upper > lower {
					all++
					if kw >= lower-rounding && kw <= upper+rounding {
						inside++
					}
				}
			}
		}
	}
	return float64(inside) / float64(max(all, 1))
}
