# Every solving option, at its default. Copy the ones you want into a feeder
# file. A flag of the same name, with dashes, overrides each.
solver:
  # What to aim for. Give one of these four.
  budget_margin: 0.25   # the budget is the nominal cost plus this share of it
  # budget_extra: 500   # or the nominal cost plus this amount
  # budget: 12000       # or this amount
  # alpha: 0.7          # or no budget: the cheapest plan at this confidence

  # The uncertainty set.
  # set: days           # or intervals, which is the default under day_ahead settlement
  premium: 0.005        # days: the share of the nominal cost that a higher alpha may add to the mean
  gamma: 0.8            # intervals: 0 is the forecast alone, 1 is every step at its worst
  rungs: 89             # alpha moves in steps of 1/rungs; a Fibonacci number
  history_days: 730     # the most past days to learn from
  season_days: 0        # keep only days this near the date, in any year; 0 keeps all
  holdout: 100          # past days kept for the evaluation alone
  seed: 1               # draws those days

  # The search.
  effort: default       # or quick, or thorough, or paper
  algorithm: pccg       # or ccg, which starts each probe with no cuts
  tolerance: 0.005      # the relative gap at which two bounds count as equal
  time_limit: 0s        # 0s is none

  # The plan.
  spend_slack: true     # of the certified plans, take the cheapest on average
  look_ahead: 0s        # plan on past midnight, so that tomorrow's prices set tonight's charge
  # baselines: igdt,tssp  # compare with these alone, or with none; left out, with all
  # ac_margin: true     # tighten the network limits until the AC check passes; the default with days
