package search

import (
	"context"
	"errors"
	"math"
	"slices"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/internal/dayset"
	"gridgap/pipeline/internal/dispatch"
	"gridgap/pipeline/internal/robust"
)

// Days makes a problem one over sets of whole days. The problem's Sets are then not used.
type Days struct {
	Fit *dayset.Fit
	// Premium is how much mean cost may be paid for a higher rung.
	Premium float64
	// LeastBound takes the plan with the least bound at the highest rung within
	// the budget, whatever its mean.
	LeastBound bool
	// Rung is the one to certify, for [Cheapest].
	Rung int
}

// DayResult is what a search over sets of days adds to its [Result].
type DayResult struct {
	// Set is the certified rung's.
	Set *dayset.Set
	// Cap is the highest confidence that the counted days support.
	Cap float64
	// LeastMean is the least mean cost found with no budget and no set to answer for.
	// It is nil if the clock stopped the search before that.
	LeastMean *float64
	// Caps are the certified rung's, on the days' scores. Rung 0 has none.
	Caps *dayset.Caps
	// Shares, with the set's bill, give every rung again.
	Shares dayset.Shares
	// TooDear says that the next rung is within the budget, but not within the premium.
	TooDear bool
	// Blocked says that no rule was found to keep the limits at the next rung, whatever it costs.
	Blocked bool
}

// dayProver finds certified plans for sets of days. One LP gives a plan, its
// rule, the rule's bound and its mean, and each is audited before it is posted.
type dayProver struct {
	*search
	planner *dispatch.Planner
	sets    []*dayset.Set
	caps    []dayset.Caps
	knots   [][]float64
	goal    dispatch.Goal
	// commitment is the best so far, and ceiling the dearest mean that may be published.
	commitment dispatch.Commitment
	ceiling    float64
	useful     int
	tried      map[int]*dayAttempt
	result     DayResult
}

func newDayProver(s *search) *dayProver {
	p := &dayProver{search: s, planner: s.Nominal.Planner(), commitment: s.prover.commitment, tried: map[int]*dayAttempt{}}
	p.sets = []*dayset.Set{s.day.Site().Point()}
	return p
}

// prepare finds the least mean cost, and builds the rungs around what its rule pays for a deviation.
func (p *dayProver) prepare(ctx context.Context) error {
	defer p.board.working("fitting the set", 0)()
	fit, site := p.Days.Fit, p.day.Site()
	fitted, all := dayset.Paths(fit.Fitted), dayset.Paths(slices.Concat(fit.Fitted, fit.Counted))
	p.knots = fit.Knots(site, all, p.grain())
	p.goal = dispatch.Goal{Days: all, Budget: p.Budget - noise(p.Budget), LeastBound: p.Days.LeastBound}
	if math.IsInf(p.Budget, 1) {
		p.goal.Budget, p.goal.LeastBound = p.Budget, true
	}

	// The bill is part of the set, so the counted days must have no say in it.
	var usual *dayset.Set
	var own *dayAttempt
	for _, usual = range []*dayset.Set{fit.Usual(site), site.Point()} {
		own = &dayAttempt{envelope: p.day.DayEnvelope(usual, fit.Knots(site, fit.Reach(site), p.grain())), goal: unbudgeted(fitted)}
		if err := p.improve(ctx, own, leastCost, p.fully()); err != nil {
			return err
		}
		if own.best != nil {
			break
		}
	}
	if own.best == nil {
		return errNoUsualRule
	}
	bill, shares := p.day.BillOf(own.best.Plan, own.best.Policy), p.shares(fitted)

	least := &dayAttempt{envelope: p.day.DayEnvelope(usual, p.knots), goal: unbudgeted(all)}
	if err := p.improve(ctx, least, anyCost, p.quickly()); err != nil {
		return err
	}
	if least.best == nil {
		return errNoUsualRule
	}
	p.result.LeastMean, p.ceiling = &least.best.Mean, least.best.Mean+p.Days.Premium+noise(least.best.Mean)
	p.useful = p.usefulRung(fitted)
	p.addRungs(ctx, bill, shares)
	return nil
}

// grain gives a rule as many levels as its LP can afford.
func (p *dayProver) grain() dayset.Grain {
	switch {
	case len(p.day.Feeder.Generators) == 0:
		return dayset.Fine
	case p.isFrugal():
		return dayset.Coarse
	}
	return dayset.Medium
}

var errNoUsualRule = errors.New("the search found no rule for the forecast itself")

func unbudgeted(days [][]float64) dispatch.Goal {
	return dispatch.Goal{Days: days, Budget: math.Inf(1)}
}

func (p *dayProver) addRungs(ctx context.Context, bill dayset.Tariff, shares dayset.Shares) {
	p.result.Shares = shares
	p.caps, p.result.Cap = p.Days.Fit.Rungs(p.Rungs, bill, shares)
	for _, caps := range p.caps {
		p.sets = append(p.sets, p.Days.Fit.Set(p.day.Site(), bill, caps))
	}
	p.regions = nil
	for _, set := range p.sets {
		p.regions = append(p.regions, DayRegion(ctx, set))
	}
	p.board.setTop(p.top())
}

// shares gives most of the chance to miss to the features that cost this site
// money. The others get little, and so caps that hardly any day has passed.
func (p *dayProver) shares(fitted [][]float64) dayset.Shares {
	const dear, middling, slight = 1, 0.3, 0.05
	d := p.day
	shares := dayset.Shares{dayset.Width: slight, dayset.Bill: dear}
	if !d.GridTakes(fitted) || p.planner.IsCongested() {
		shares[dayset.Width] = dear
	}
	if d.RampsBind() {
		shares[dayset.Swing] = middling
	}
	if len(d.Sources) == 1 {
		return shares
	}
	if d.Buses() > 1 {
		if shares[dayset.Spread] = slight; p.planner.IsCongested() {
			shares[dayset.Spread] = middling
		}
	}
	paidToCurtail := slices.ContainsFunc(d.Prices, func(price dispatch.Prices) bool { return price.ExtraImport < -d.Feeder.Penalties.CurtailPerKWh })
	if d.HasSolarOnly() || d.IsPhysical() && (p.planner.IsCongested() || paidToCurtail || d.CanOverflow()) {
		shares[dayset.Relief] = middling
	}
	return shares
}

// run finds the highest rung within the budget and the premium.
func (p *dayProver) run(ctx context.Context) error {
	if err := p.prepare(ctx); err != nil {
		return err
	}
	rung, err := p.climb(ctx)
	if next := p.tried[rung+1]; err == nil && rung < p.useful && next != nil && next.best != nil {
		rung, err = p.climbFromUseful(ctx)
	}
	if err == nil && rung == 0 && !p.goal.LeastBound {
		// Nothing can be promised, but the nominal plan may cost far more on average than it need.
		p.ceiling = math.Inf(1)
		err = p.improve(ctx, p.attempt(0), leastCost, p.fully())
	}
	next := p.tried[rung+1]
	p.result.TooDear = next != nil && next.best != nil && next.best.Bound <= p.Budget
	if err != nil || next == nil || next.best != nil || 2*rung > p.Rungs {
		return err
	}
	// A low rung needs explaining, so find out whether a larger budget would help.
	free := &dayAttempt{envelope: next.envelope, goal: unbudgeted(p.goal.Days)}
	err = p.improve(ctx, free, anyCost, p.quickly())
	p.result.Blocked = err == nil && free.best == nil
	return err
}

// climbFromUseful counts the premium from the useful rung, or from the highest below it that the budget allows.
func (p *dayProver) climbFromUseful(ctx context.Context) (int, error) {
	p.ceiling = anyCost
	rung, err := robust.Fibonacci(p.Rungs, min(p.useful, p.top()), func(rung int) (bool, error) {
		return p.certify(ctx, rung, []dayTactic{p.keepCommitment})
	})
	if err != nil || rung == 0 {
		return rung, err
	}
	mean := p.tried[rung].best.Mean
	p.ceiling = mean + p.Days.Premium + noise(mean)
	return p.climb(ctx)
}

// usefulRung is the rung up to which the premium has no say. That is the first, as a budget can itself have a price.
// Where a battery can push a site past its export limit, the least mean is had by risking just that, so it is half-way up.
func (p *dayProver) usefulRung(fitted [][]float64) int {
	if d := p.day; p.Days.Premium > 0 && d.IsPhysical() && d.CanOverflow() && !d.GridTakes(fitted) {
		return (p.Rungs + 1) / 2
	}
	return 1
}

// climb searches with the commitment in hand, whose LPs are cheap, and looks for
// a better one only at the rung where that ends.
func (p *dayProver) climb(ctx context.Context) (int, error) {
	kept := func(rung int) (bool, error) { return p.certify(ctx, rung, []dayTactic{p.keepCommitment}) }
	rung, err := robust.Fibonacci(p.Rungs, p.top(), kept)
	if err != nil {
		return rung, err
	}
	return robust.Climb(rung, p.top(), kept, func(rung int) (bool, error) { return p.certify(ctx, rung, p.fully()) })
}

// cheapest certifies the rung that was asked for, at the least bound.
func (p *dayProver) cheapest(ctx context.Context) error {
	if err := p.prepare(ctx); err != nil {
		return err
	}
	rung := p.Days.Rung
	if rung > p.top() {
		return fault.Input("alpha %.3f is more than the history supports for whole days: ask for at most %.3f, or give more history",
			float64(rung)/float64(p.Rungs), math.Floor(1000*float64(p.top())/float64(p.Rungs))/1000)
	}
	if rung == 0 {
		return nil
	}
	a := p.attempt(rung)
	if err := p.improve(ctx, a, leastCost, append(p.fully(), p.branchAnywhere)); err != nil || a.best != nil {
		return err
	}
	return p.board.noPlan()
}

func (p *dayProver) attempt(rung int) *dayAttempt {
	if p.tried[rung] == nil {
		p.tried[rung] = &dayAttempt{envelope: p.day.DayEnvelope(p.sets[rung], p.knots), goal: p.goal, post: func(c *dispatch.Certificate) bool {
			if !p.board.admits(Audit(p.day, p.sets[rung], c)) {
				return false
			}
			p.board.postRule(rung, c, p.goal.LeastBound || c.Mean <= p.ceiling)
			return true
		}}
	}
	return p.tried[rung]
}

// certify reports whether a rung has a plan that may be published.
func (p *dayProver) certify(ctx context.Context, rung int, tactics []dayTactic) (bool, error) {
	defer p.board.working("certifying", rung)()
	a, target := p.attempt(rung), p.ceiling
	if p.goal.LeastBound {
		target = p.Budget
	}
	if a.cost(a.best) <= target {
		a.post(a.best) // It may have been too dear when it was found.
	}
	err := p.improve(ctx, a, target, tactics)
	certified, _ := p.board.best()
	return certified >= rung, err
}
