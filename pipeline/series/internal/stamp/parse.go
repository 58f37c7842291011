package stamp

import "strings"

// Parse reads a trimmed cell that holds a date, a time of day, both, or an
// interval. Whether the date exists is left to [Stamp.Midnight].
func Parse(cell string) (Stamp, bool) {
	const longest = 120
	if len(cell) > longest {
		return Stamp{}, false
	}
	in := scanner(strings.TrimPrefix(cell, "'"))
	start, ok := in.stamp()
	if in.spaces(); !ok || in == "" {
		return start, ok
	}
	if !in.take("-", "–", "—", "/", "~", "to ", "bis ") {
		return start, false
	}
	in.spaces()
	end, ok := in.stamp()
	if !start.HasOffset && end.HasOffset && end.Offset == 0 {
		start.HasOffset = true // one UTC at the end speaks for both
	}
	start.Interval, start.Length = true, start.Until(end)
	return start, ok && in == "" && start.HasClock && end.HasClock
}

func (s *scanner) stamp() (Stamp, bool) {
	var stamp Stamp
	if try := *s; try.date(&stamp) {
		*s = try
	} else if try = *s; isWeekday(try.word()) {
		try.skip("., ")
		if stamp = (Stamp{}); !try.date(&stamp) {
			return stamp, false
		}
		*s = try
	} else {
		stamp = Stamp{}
	}
	if !stamp.HasClock {
		try, iso := *s, false
		if stamp.HasDate {
			if iso = try.take("T"); !iso {
				try.skip(".,_:")
				try.spaces()
				try.take("at ", "um ", "- ")
			}
		}
		announced := !iso && try.hourWord()
		if !iso && try.hourRange(&stamp, announced) || try.clock(&stamp, iso, announced) {
			*s = try
		}
	}
	return stamp, stamp.HasDate || stamp.HasClock
}

// datePart is a number, or a month given by name.
type datePart struct {
	value, digits int
}

func (p datePart) named() bool { return p.digits == 0 }

func (s *scanner) datePart() (datePart, bool) {
	if value, length := s.digits(); length > 0 {
		s.take("st", "nd", "rd", "th", "年", "月", "日")
		return datePart{value, length}, true
	}
	month := monthOf(s.word())
	return datePart{value: month}, month != 0
}

func (s *scanner) date(stamp *Stamp) bool {
	var parts [3]datePart
	dotted := false
	for i := range parts {
		if i > 0 {
			dotted = dotted || strings.HasPrefix(string(*s), ".")
			s.take("-", "/", ".", ",", "–", "‑")
			s.spaces()
		}
		// The form of Unix's date command has the time before the year.
		if try := *s; i == 2 && parts[0].named() && try.clock(stamp, false, false) {
			*s = try
			s.spaces()
		}
		var ok bool
		if parts[i], ok = s.datePart(); !ok {
			return false
		}
		if i == 0 && parts[0].digits > 4 {
			return s.compact(stamp, parts[0])
		}
	}
	return stamp.setDate(parts, dotted)
}

func (stamp *Stamp) setDate(parts [3]datePart, dotted bool) bool {
	day, month, year := parts[0], parts[1], parts[2]
	switch {
	case parts[0].digits == 4:
		year, day = parts[0], parts[2]
	case parts[0].named():
		month, day = parts[0], parts[1]
	default:
		stamp.Loose, stamp.Dotted = !month.named(), dotted
	}
	if day.named() || day.digits > 2 || month.digits > 2 || year.digits != 2 && year.digits != 4 {
		return false
	}
	stamp.HasDate, stamp.Year, stamp.Month, stamp.Day = true, year.value, month.value, day.value
	if year.digits == 2 {
		const pivot = 70
		stamp.Year = 1900 + pivot + (year.value+100-pivot)%100
	}
	return true
}

// compact reads 20240630, 202406301300 and 20240630130000.
func (s *scanner) compact(stamp *Stamp, run datePart) bool {
	date, clock := run.value, 0
	switch run.digits {
	case 8:
	case 12:
		date, clock = run.value/1e4, run.value%1e4*100
	case 14:
		date, clock = run.value/1e6, run.value%1e6
	default:
		return false
	}
	stamp.HasDate, stamp.Year, stamp.Month, stamp.Day = true, date/1e4, date/100%100, date%100
	if _, exists := stamp.Midnight(UnknownOrder); !exists {
		return false
	}
	if run.digits == 8 {
		return true
	}
	ok := stamp.setClock(clock/1e4, clock/100%100, clock%100)
	s.zone(stamp, true)
	return ok
}

// clock reads a time of day and its zone. With no date before it and no word
// to announce it, only a mark for its minutes or a word after it tells a time
// from a number.
func (s *scanner) clock(stamp *Stamp, iso, announced bool) bool {
	expected := stamp.HasDate || announced
	hour, length := s.digits()
	var minute, second int
	var hasMinute, hasSecond bool
	switch {
	case stamp.HasDate && length == 4:
		hour, minute = hour/100, hour%100
	case stamp.HasDate && length == 6:
		hour, minute, second = hour/1e4, hour/100%100, hour%100
	case length == 0 || length > 2:
		return false
	case expected:
		minute, hasMinute = s.after(":", ".", "h", "u", "時", "时")
	default:
		minute, hasMinute = s.after(":", "h", "u", "時", "时")
	}
	if hasMinute {
		s.take("分")
		second, hasSecond = s.after(":", ".")
	}
	roundUp := hasSecond && s.fraction()
	hour, hasHalf := s.halfDay(hour)
	if !expected && !hasMinute && !hasHalf || !stamp.setClock(hour, minute, second) {
		return false
	}
	if roundUp {
		stamp.Clock++
	}
	s.zone(stamp, iso || hasSecond)
	return true
}

// fraction consumes a fraction of a second, and reports whether it rounds up.
func (s *scanner) fraction() bool {
	try := *s
	if !try.take(".", ",") {
		return false
	}
	first := try
	if _, length := try.digits(); length == 0 {
		return false
	}
	*s = try
	return first[0] >= '5'
}

// halfDay reads the word after a time, and applies it if it is AM or PM. An hour
// that cannot have either comes back out of range.
func (s *scanner) halfDay(hour int) (int, bool) {
	try := *s
	try.spaces()
	var add int
	switch {
	case try.take("am", "a.m."):
	case try.take("pm", "p.m."):
		add = 12
	case try.hourWord():
		*s = try
		return hour, true
	default:
		return hour, false
	}
	if *s = try; hour > 12 {
		return -1, true
	}
	return hour%12 + add, true
}

func (stamp *Stamp) setClock(hour, minute, second int) bool {
	clock := hour*3600 + minute*60 + second
	if hour < 0 || minute > 59 || second > 59 || clock > Day {
		return false
	}
	stamp.HasClock, stamp.Clock = true, clock
	return true
}

// zone reads an abbreviation, an offset or both, if one comes next. In a
// precise stamp a dash can only begin an offset.
func (s *scanner) zone(stamp *Stamp, precise bool) {
	try := *s
	spaced := try.spaces()
	bracketed := try.take("(")
	named := try
	if hours, known := offsetHours[named.word()]; known {
		stamp.HasOffset, stamp.Offset = true, hours*3600
		try, *s = named, named
	}
	signed := try
	if offset, ok := signed.offset(); ok && (!stamp.HasOffset || stamp.Offset == 0) {
		length := (-offset - stamp.Clock + Day) % Day
		stamp.DashMayJoin = try[0] == '-' && !stamp.HasOffset && !spaced && !precise && length > 0 && length <= 3600
		if max(offset, -offset) > maxOffset && !stamp.DashMayJoin {
			return
		}
		stamp.HasOffset, stamp.Offset, *s = true, offset, signed
	}
	if !stamp.HasOffset {
		return
	}
	if bracketed {
		s.take(")")
	}
	s.zoneRemark()
}

// zoneRemark consumes a zone's name after an offset, which adds nothing to it.
func (s *scanner) zoneRemark() {
	try := *s
	try.spaces()
	if try.take("[", "(") {
		if end := strings.IndexAny(string(try), "])"); end >= 0 {
			*s = try[end+1:]
		}
	} else if _, known := offsetHours[try.word()]; known {
		*s = try
	}
}

const maxOffset = 14 * 3600

// offset reads +02:00, -0500 or +1.
func (s *scanner) offset() (int, bool) {
	sign := 1
	if s.take("-", "−") {
		sign = -1
	} else if !s.take("+") {
		return 0, false
	}
	hours, length := s.digits()
	var minutes int
	switch length {
	case 1, 2:
		minutes, _ = s.after(":")
	case 4:
		hours, minutes = hours/100, hours%100
	default:
		return 0, false
	}
	// What goes on like a date or a time is the end of an interval.
	if rest := string(*s); len(rest) > 1 && strings.ContainsRune("-.:", rune(rest[0])) {
		return 0, false
	}
	return sign * (hours*3600 + minutes*60), minutes < 60
}
