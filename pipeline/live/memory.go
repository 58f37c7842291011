package live

import (
	"bytes"
	"compress/flate"
	"encoding/json"
	"errors"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/published"
	"gridgap/pipeline/internal/rule"
	"gridgap/pipeline/internal/site"
)

// memoryFormat is stored with every day that is under way.
const memoryFormat = 1

// memory is what a step hands to the next, beside the record that users read.
type memory struct {
	Format int `json:"format"`
	// RunID and Revision name the schedule that Last, Promise and Proved belong to.
	RunID    string `json:"run_id"`
	Revision int    `json:"revision"`

	State    feeder.State       `json:"state"`
	DrawnKWh map[string]float64 `json:"drawn_kwh,omitempty"`
	// BoughtKW and TradeCost cover the whole day, and outlast any revision.
	BoughtKW  []float64 `json:"bought_kw,omitempty"`
	TradeCost []float64 `json:"trade_cost,omitempty"`

	// Promise is the last bound that was given. Proved says that Last keeps it from State.
	Promise float64 `json:"promise"`
	Proved  bool    `json:"proved"`
	// Last starts at the next step.
	Last strategy `json:"last"`
	// Derated names the limits that had been narrowed when Last was made.
	Derated string `json:"derated,omitempty"`

	// Sensors outlasts any revision, and is handed to the next day.
	Sensors sensors `json:"sensors,omitempty"`
}

// strategy is a plan with its rule.
type strategy struct {
	Plan *site.Plan
	Rule rule.Rule
	// Unbalanced says that the plan had to be changed, so that the rule's actions no longer balance it.
	Unbalanced bool
}

type storedStrategy struct {
	Plan       published.StoredPlan `json:"plan"`
	Rule       published.StoredRule `json:"rule"`
	Unbalanced bool                 `json:"astray,omitempty"`
}

func (s strategy) MarshalJSON() ([]byte, error) {
	plan, own := published.Store(s.Plan, s.Rule)
	return json.Marshal(storedStrategy{plan, own, s.Unbalanced})
}

func (s *strategy) UnmarshalJSON(data []byte) error {
	var stored storedStrategy
	err := json.Unmarshal(data, &stored)
	s.Plan, s.Rule = published.Restore(stored.Plan, stored.Rule)
	s.Unbalanced = stored.Unbalanced
	return err
}

func (s strategy) from(first int) strategy {
	return strategy{s.Plan.From(first), s.Rule.From(first), s.Unbalanced}
}

func (m memory) encode() []byte {
	var packed bytes.Buffer
	zip, _ := flate.NewWriter(&packed, flate.BestSpeed) // The level is valid.
	// It holds finite numbers alone, and a buffer takes every write.
	_ = errors.Join(json.NewEncoder(zip).Encode(m), zip.Close())
	return packed.Bytes()
}

func decodeMemory(packed []byte) (m memory, err error) {
	m.Sensors = sensors{}
	if err := json.NewDecoder(flate.NewReader(bytes.NewReader(packed))).Decode(&m); err != nil {
		return m, fault.Input("the record of the day so far cannot be read: %w", err)
	}
	if m.Format != memoryFormat {
		return m, fault.Input("the record of the day so far has format %d, and this gridgap reads %d", m.Format, memoryFormat)
	}
	return m, nil
}
