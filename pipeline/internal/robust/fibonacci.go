package robust

// Probe reports whether a rung is within the budget. The sets are nested, so
// the searches take every rung below a pass to pass, and above a failure to fail.
type Probe func(rung int) (bool, error)

// bracket is what a search knows: passed is the highest pass, failed the lowest failure.
type bracket struct {
	passed, failed int
	probe          Probe
}

// passes probes a rung unless the bracket already settles it: the paper's pruning.
func (b *bracket) passes(rung int) (bool, error) {
	if rung <= b.passed || rung >= b.failed {
		return rung <= b.passed, nil
	}
	ok, err := b.probe(rung)
	switch {
	case err != nil:
	case ok:
		b.passed = rung
	default:
		b.failed = rung
	}
	return ok, err
}

// Fibonacci returns the highest of the rungs 0 to top that passes, by the
// paper's Algorithm 1 on a ladder of the given length. Rung 0 must be known to
// pass. With an error it still returns the highest pass so far.
func Fibonacci(rungs, top int, probe Probe) (int, error) {
	b := bracket{failed: top + 1, probe: probe}
	left, right := 1, 1
	for left+right < rungs {
		left, right = right, left+right
	}
	// The interval is [start, start+left+right]. Its left point never needs a
	// probe: the right one alone decides which side is kept.
	for start := 0; left > 0; left, right = right-left, left {
		ok, err := b.passes(start + right)
		if err != nil {
			return b.passed, err
		}
		if ok {
			start += left
		}
	}
	return b.bisect()
}

// Gallop returns the highest rung up to top that passes, given that from does
// and that the answer is probably near it.
func Gallop(from, top int, probe Probe) (int, error) {
	b := bracket{passed: from, failed: top + 1, probe: probe}
	for stride := 1; b.passed+stride < b.failed; stride = b.passed - from {
		if _, err := b.passes(b.passed + stride); err != nil {
			return b.passed, err
		}
		if b.failed <= top {
			break
		}
	}
	return b.bisect()
}

// Climb goes on from a rung that passes. It gives the next rung the dear probe, and
// after each pass gallops on with the cheap one, so a dear probe fails only once.
func Climb(from, top int, cheap, dear Probe) (int, error) {
	for from < top {
		passed, err := dear(from + 1)
		if !passed || err != nil {
			return from, err
		}
		if from, err = Gallop(from+1, top, cheap); err != nil {
			return from, err
		}
	}
	return from, nil
}

// Bisect returns the highest rung that passes between a known pass and a known failure.
func Bisect(passed, failed int, probe Probe) (int, error) {
	return (&bracket{passed, failed, probe}).bisect()
}

func (b *bracket) bisect() (int, error) {
	for b.failed-b.passed > 1 {
		if _, err := b.passes((b.passed + b.failed + 1) / 2); err != nil {
			return b.passed, err
		}
	}
	return b.passed, nil
}
