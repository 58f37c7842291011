package main

import (
	"os"
	"strings"
	"testing"
)

func TestAFlagGivenTwiceIsNotDroppedInSilence(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("a.csv", []byte("time,a,b,price\n2024-06-14 12:00,1,2,3\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for args, want := range map[string]string{
		"--timezone CET":                           "--timezone is given twice, and only the later counts: CET, not UTC",
		"--unit W --unit=MW":                       "--unit is given twice, and only the later counts: MW, not W",
		"--readings a=counter,A=mean":              "--readings is given twice",
		"--column x=a --column x=b":                "x is given twice; to add the two columns, give --column 'x=a + b'",
		"--timezone UTC --column x=a --column y=b": "",
		"--unit W --unit EUR/MWh --unit a=kW":      "",
	} {
		_, _, notices := runRead(t, strings.Fields("a.csv --timezone UTC "+args)...)
		if !strings.Contains(notices, want) || want == "" && strings.Contains(notices, "twice") {
			t.Errorf("%s gave %s", args, notices)
		}
	}
}
