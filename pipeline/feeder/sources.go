package feeder

// Source is one uncertain series, and the buses at which it acts.
type Source struct {
	Name string
	IsPV bool
	// MinKW and MaxKW are what the series can physically be. Either may be infinite.
	MinKW, MaxKW float64
	Taps         []Tap
}

// Tap is the net load that one kW of a series puts on a bus. It is negative for PV.
type Tap struct {
	Bus      Bus
	KW, Kvar float64
}

// Sources lists the uncertain series: loads, then PV, in the file's order.
// Every [series][step] matrix in the pipeline follows this order.
func (f *Feeder) Sources() (sources []Source) {
	position := map[string]int{}
	for _, p := range f.profiles() {
		own := p.is.source()
		if i, seen := position[own.Name]; seen {
			shared := &sources[i]
			shared.MinKW, shared.MaxKW, shared.Taps = max(shared.MinKW, own.MinKW), min(shared.MaxKW, own.MaxKW), append(shared.Taps, own.Taps...)
		} else {
			position[own.Name], sources = len(sources), append(sources, own)
		}
	}
	return sources
}

// profiles returns the devices that follow a series, with those that give power last.
func (f *Feeder) profiles() []entry[profile] {
	var drawing, giving []entry[profile]
	for _, p := range all[profile](f) {
		if p.is.source().Taps[0].KW < 0 {
			giving = append(giving, p)
		} else {
			drawing = append(drawing, p)
		}
	}
	return append(drawing, giving...)
}
