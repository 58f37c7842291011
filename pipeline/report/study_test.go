package report

import (
	"strings"
	"testing"

	"gridgap/pipeline/study"
)

func TestAStudysReportTellsEstimatesFromLimits(t *testing.T) {
	size := study.Size{
		Battery: study.Battery{PowerKW: 3, MaxKWh: 5}, Saving: 20, SavingError: 4, MostSaving: 31, SelfConsumptionSaving: new(23.45), YearlySaving: 240,
		Bills: study.Bills{Bill: 60, Months: []study.Month{{Month: "2025-06", Days: 30, Bill: 60, LeastBill: new(49.0)}}},
	}
	for name, c := range map[string]struct {
		daysRun      int
		allEstimated bool
		want, never  []string
	}{
		"every day":   {30, false, []string{"Self-consumption", "23.45", "No controller"}, []string{"estimate", "est.\u00a0"}},
		"the savings": {6, false, []string{"est.\u00a060.00", "Saving a year, estimated", "No controller", "Compare the bill"}, []string{"est.\u00a080.00"}},
		"everything":  {6, true, []string{"est.\u00a080.00", "est.\u00a031.00", "est.\u00a023.45"}, []string{"No controller", "t most", "Compare the bill"}},
	} {
		var page strings.Builder
		err := Study(&page, &study.Study{
			Days: 30, DaysRun: c.daysRun, AllEstimated: c.allEstimated, Sizes: []study.Size{size},
			Without: study.Bills{Bill: 80, Months: []study.Month{{Month: "2025-06", Days: 30, Bill: 80}}},
		})
		if err != nil {
			t.Fatal(err)
		}
		for _, want := range c.want {
			if !strings.Contains(page.String(), want) {
				t.Errorf("%s: the report lacks %q", name, want)
			}
		}
		for _, never := range c.never {
			if strings.Contains(page.String(), never) {
				t.Errorf("%s: the report says %q", name, never)
			}
		}
	}
}

func TestASentenceThatBeginsWithAFilesNameKeepsItsCase(t *testing.T) {
	if got := strings.Join(sentences([]string{"biz.csv has a gap", "it has a gap in biz.csv"}), " "); got != "biz.csv has a gap. It has a gap in biz.csv." {
		t.Errorf("got %q", got)
	}
}
