package stamp

import (
	"testing"
	"time"
)

// spellings all mean 13:05 on 14 June 2024, at the offset given.
var spellings = map[string]string{
	"2024-06-14T13:05:00Z":                      "Z",
	"2024-06-14t13:05z":                         "Z",
	"2024-06-14 13:05:00.000000+02:00":          "+02:00",
	"2024-06-14 13:04:59,9996":                  "",
	"2024-06-14 13:05:00+00":                    "Z",
	"2024-06-14 13:05:00 -0530":                 "-05:30",
	"2024-06-14 13:05:00 +0200 CEST":            "+02:00",
	"2024-06-14T13:05+02:00[Europe/Berlin]":     "+02:00",
	"2024-06-14 13:05 UTC+2":                    "+02:00",
	"2024/6/14 1:05 p.m.":                       "",
	"20240614T130500Z":                          "Z",
	"202406141305":                              "",
	"20240614 1305":                             "",
	"14.06.2024 13:05":                          "",
	"14. 6. 2024, 13.05 Uhr":                    "",
	"14/06/24 13h05":                            "",
	"14/06/2024 13u05":                          "",
	"2024-06-14 kl. 13.05":                      "",
	"14.6.2024 klo 13:05":                       "",
	"14-06-2024 13:05 uur":                      "",
	"2024年6月14日 13時05分":                         "",
	"14-Jun-24 13:05":                           "",
	"14JUN2024:13:05:00":                        "",
	"14 juin 2024 13:05":                        "",
	"Fr, 14. Juni 2024 13:05 MESZ":              "+02:00",
	"Fri, 14 Jun 2024 13:05:00 GMT":             "Z",
	"Friday, June 14th, 2024 at 1:05\u202fPM":   "",
	"Fri Jun 14 13:05:00 2024":                  "",
	"Fri Jun 14 13:05:00 UTC 2024":              "Z",
	"2024年6月14日 13:05":                          "",
	"14.06.2024 13:05 - 14.06.2024 14:05":       "",
	"14/06/2024 13:05 (CEST) - 14:05 (CEST)":    "+02:00",
	"2024-06-14 13:05 – 14:05 UTC":              "Z",
	"2024-06-14 13:05-2024-06-14 14:05":         "",
	"2024-06-14T13:05:00Z/2024-06-14T14:05:00Z": "Z",
}

func TestSpellings(t *testing.T) {
	for cell, wantOffset := range spellings {
		s, ok := Parse(cell)
		midnight, exists := s.Midnight(DayFirst)
		offset := ""
		if s.HasOffset {
			offset = time.Unix(0, 0).In(time.FixedZone("", s.Offset)).Format("Z07:00")
		}
		if got := time.Unix(midnight+int64(s.Clock), 0).UTC().Format(time.DateTime); !ok || !exists || got != "2024-06-14 13:05:00" || offset != wantOffset {
			t.Errorf("%q gave %s %q (%v)", cell, got, offset, ok)
		}
	}
}

func TestWholeHours(t *testing.T) {
	for _, cell := range []string{"2024-06-14 Kl. 23-24", "2024-06-14 23 - 00", "23-24", "23h-24h", "23-00 Uhr", "kl 23", "23 Uhr", "23u00"} {
		if s, ok := Parse(cell); !ok || !s.HasClock || s.Clock != 23*3600 || s.HasOffset {
			t.Errorf("%q gave %+v (%v)", cell, s, ok)
		}
	}
}

func TestWhatIsNotATime(t *testing.T) {
	for _, cell := range []string{
		"", "12", "12.5", "1,234.56", "1.234.567", "1.234,56", "1 234,56", "12345678", "Total", "load2", "May", "Monday", "7-11", "24-25", "1h", "kl", "15min",
		"2024-06-14 24:01", "2024-06-14 13:60", "2024-06-14 13:00 PM", "2024-06-14 13:00 CST", "2024-06-14 13:00+15:00", "2024-06-14 - 2024-06-15",
	} {
		if s, ok := Parse(cell); ok {
			t.Errorf("%q gave %+v", cell, s)
		}
	}
}

func FuzzParse(f *testing.F) {
	for cell := range spellings {
		f.Add(cell)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		if s, ok := Parse(cell); ok && (s.Clock < 0 || s.Clock > Day+1 || !s.HasDate && !s.HasClock) {
			t.Errorf("%q gave %+v", cell, s)
		}
	})
}
