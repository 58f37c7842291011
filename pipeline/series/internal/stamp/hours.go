package stamp

import "slices"

// hourWords stand before or after a time, as "o'clock" does.
var hourWords = []string{"uhr", "uur", "kl", "klo", "klokken", "klockan", "ore", "godz", "hod", "hrs", "horas", "heures", "時", "时"}

// hourWord consumes one of hourWords, with its full stop and the spaces after it.
func (s *scanner) hourWord() bool {
	if *s == "" || (*s)[0] <= '9' {
		return false // the usual case, which spares making a word
	}
	try := *s
	if !slices.Contains(hourWords, try.word()) {
		return false
	}
	try.take(".")
	try.spaces()
	*s = try
	return true
}

// hourRange reads one whole hour, such as 13-14, that ends the cell. Right after
// a date that may be an hour and its offset, which only the other rows can tell.
func (s *scanner) hourRange(stamp *Stamp, announced bool) bool {
	try := *s
	from, fromDigits := try.digits()
	marked := try.take("h", "u")
	marked = try.spaces() || marked
	if !try.take("-", "–") {
		return false
	}
	try.spaces()
	to, toDigits := try.digits()
	try.spaces()
	marked = try.hourWord() || try.take("h", "u") || marked || announced
	isHour := fromDigits > 0 && fromDigits <= 2 && toDigits > 0 && toDigits <= 2 && from < 24 && (to == from+1 || from == 23 && to == 0)
	if try != "" || !isHour || stamp.HasDate && !marked {
		return false
	}
	*s, stamp.Interval = try, true
	return stamp.setClock(from, 0, 0)
}
