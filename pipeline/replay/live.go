package replay

import (
	"fmt"

	"gridgap/pipeline/evaluate"
	"gridgap/pipeline/internal/words"
)

// Live is the record of cl-igdt-live beside the other methods, on the days that both ran.
type Live struct {
	// Versus holds a method's cost minus that of cl-igdt-live, day by day. It needs two days.
	Versus map[string]evaluate.Difference `json:"versus"`
	// GapClosed is the share of the rule's cost above perfect foresight's that was saved.
	GapClosed *float64 `json:"gap_closed,omitempty"`
	// InsideFailures counts the days inside their set on which it passed the bound or a limit.
	InsideFailures int `json:"inside_failures"`
	// ACFailures counts all the days on which it passed a limit under an AC flow.
	ACFailures int `json:"ac_failures"`
}

func summariseLive(outcomes []*Outcome) *Live {
	live, differences := &Live{Versus: map[string]evaluate.Difference{}}, map[string][]float64{}
	var saved, gap float64
	for _, outcome := range outcomes {
		own, ran := outcome.RealisedCost[evaluate.CLIGDTLive]
		if !ran {
			continue
		}
		for name, cost := range outcome.RealisedCost {
			differences[name] = append(differences[name], cost-own)
		}
		if least, known := outcome.RealisedCost[evaluate.PerfectForesight]; known {
			rule := outcome.RealisedCost[evaluate.CLIGDTRule]
			saved, gap = saved+rule-own, gap+rule-least
		}
		if outcome.LiveInsideFailure {
			live.InsideFailures++
		}
		if outcome.LiveACFailure {
			live.ACFailures++
		}
	}
	if len(differences) == 0 {
		return nil
	}
	for name, own := range differences {
		if versus := meanInterval(own); versus != nil && name != evaluate.CLIGDTLive {
			live.Versus[name] = *versus
		}
	}
	const cent = 0.01
	if gap > cent {
		live.GapClosed = new(saved / gap)
	}
	return live
}

// liveFindings sets live operation against the rule, and against what a site might run instead.
func (s Summary) liveFindings(currency string) []string {
	if s.Live == nil {
		return nil
	}
	var findings []string
	for _, rival := range [][2]string{
		{evaluate.CLIGDTRule, "The fixed rule"}, {evaluate.TSSP, "TSSP, whose recourse knows the whole day,"},
		{evaluate.TSSPUnclipped, "Unclipped TSSP"}, {evaluate.SelfConsumption, "Self-consumption"}, {evaluate.Idle, "Idle storage"},
	} {
		if gap, compared := s.Live.Versus[rival[0]]; compared {
			findings = append(findings, s.compare(rival[1], "live operation", &gap, currency)...)
		}
	}
	if closed := s.Live.GapClosed; closed != nil && *closed > 0 && !s.OfLittleUse() {
		findings = append(findings, fmt.Sprintf("Live operation closed %s of the gap between the fixed rule and perfect foresight.", words.Percent(*closed)))
	}
	if failures := s.Live.InsideFailures; failures > 0 {
		findings = append(findings, fmt.Sprintf("On %s inside the set live operation passed the bound or, under an AC power flow, a limit.", words.Count(failures, "day")))
	}
	if failures := s.Live.ACFailures; failures > 0 {
		findings = append(findings, fmt.Sprintf("Under an AC power flow, live operation passed a limit on %s in all; --ac-margin leaves room for that.", words.Count(failures, "day")))
	}
	return findings
}
