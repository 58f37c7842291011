package schedule

// DaySet is a set of whole days. Its deviation is the feeder's net load less
// that of the forecast as it was submitted.
type DaySet struct {
	// LowerKW and UpperKW bound the deviation at each step.
	LowerKW []float64 `json:"lower_kw"`
	UpperKW []float64 `json:"upper_kw"`
	// SwingKW bounds how far it moves from the step before. The first is not used.
	SwingKW []float64 `json:"swing_kw"`
	// Bill prices each step's deviation. PeakBill, if there is one, is the demand
	// charge that each step alone would bring. The day's sum of the one, plus its
	// highest of the other if that is above zero, is at most BillCap.
	Bill     []Curve `json:"bill"`
	PeakBill []Curve `json:"peak_bill,omitempty"`
	BillCap  float64 `json:"bill_cap"`
	// WindowPeakBill has a PeakBill for each demand charge with a window, by the window's name. Each adds its own highest.
	WindowPeakBill map[string][]Curve `json:"window_peak_bill,omitempty"`

	// Share is each series' usual kW per kW of deviation. The next four bound what is
	// left of the series' errors once that is taken out; what they omit has no bound.
	Share map[string][]float64 `json:"share"`
	// VoltageDrop is by bus, in squared per unit, and FlowKW by the bus that a line feeds.
	VoltageDrop map[string]Range `json:"voltage_drop,omitempty"`
	FlowKW      map[string]Range `json:"flow_kw,omitempty"`
	// LeastKW is by series, and LeastPVKW is for all the plants together.
	LeastKW   map[string][]float64 `json:"least_kw,omitempty"`
	LeastPVKW []float64            `json:"least_pv_kw,omitempty"`

	// CorrectedKW is the forecast of each series as past errors correct it.
	CorrectedKW map[string][]float64 `json:"corrected_kw"`
	// FittedDays gave the set its shape, and CountedDays its confidence.
	FittedDays  int `json:"fitted_days"`
	CountedDays int `json:"counted_days"`
	// MissShares weighs how the chance to miss is shared between the set's width, swing, spread, relief and bill.
	MissShares []float64 `json:"miss_shares,omitempty"`
	// Past is a sample of past days, for display.
	Past []PastDay `json:"past"`
}

// Curve is a piecewise-linear cost of a deviation. It goes straight on beyond its points.
type Curve struct {
	KW   []float64 `json:"kw"`
	Cost []float64 `json:"cost"`
}

// Range bounds a value at each step.
type Range struct {
	Low  []float64 `json:"low"`
	High []float64 `json:"high"`
}

// PastDay is a past day's deviations, restated for the planned day.
type PastDay struct {
	Day         string    `json:"day"`
	DeviationKW []float64 `json:"deviation_kw"`
	Inside      bool      `json:"inside"`
}
