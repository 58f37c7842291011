package schedule

import (
	"encoding/csv"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/csvtext"
)

type csvColumn struct {
	header string
	values []float64
}

// WriteCSV writes the plan with a row a step, and a column for each device's decisions.
func (s *Schedule) WriteCSV(w io.Writer) error {
	columns := s.csvColumns()
	rows := [][]string{{"time"}}
	for _, start := range s.Times {
		rows = append(rows, []string{start.Format(time.RFC3339)})
	}
	for _, column := range columns {
		if len(column.values) != len(s.Times) {
			return fault.Input("the schedule has %d values of %s for %d steps", len(column.values), column.header, len(s.Times))
		}
		rows[0] = append(rows[0], csvtext.Safe(column.header))
		for t, value := range column.values {
			rows[t+1] = append(rows[t+1], strconv.FormatFloat(math.Round(value*1e6)/1e6, 'f', -1, 64))
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func (s *Schedule) csvColumns() []csvColumn {
	columns := []csvColumn{{"price", s.Price}, {"grid.import_kw", s.Grid.ImportKW}, {"grid.export_kw", s.Grid.ExportKW}}
	for _, name := range slices.Sorted(maps.Keys(s.Generators)) {
		plan := s.Generators[name]
		on := make([]float64, len(plan.On))
		for t := range on {
			if plan.On[t] {
				on[t] = 1
			}
		}
		columns = append(columns, csvColumn{name + ".on", on}, csvColumn{name + ".kw", plan.KW})
	}
	for _, name := range slices.Sorted(maps.Keys(s.Storage)) {
		plan := s.Storage[name]
		columns = append(columns,
			csvColumn{name + ".charge_kw", plan.ChargeKW},
			csvColumn{name + ".discharge_kw", plan.DischargeKW},
			csvColumn{name + ".energy_kwh", plan.EnergyKWh})
	}
	for _, name := range slices.Sorted(maps.Keys(s.PV)) {
		columns = append(columns, csvColumn{name + ".curtail_kw", s.PV[name].CurtailKW}, csvColumn{name + ".limit_kw", s.PV[name].LimitKW})
	}
	return columns
}
