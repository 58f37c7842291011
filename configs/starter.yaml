# A small made-up feeder to start from. Power is in kW and kvar, energy in kWh,
# and prices are per kWh. Keys that are commented out are optional.
# After each change: gridgap feeder check feeder.yaml

name: starter               # letters, digits, _ and -
timezone: Europe/Amsterdam  # a day to schedule is a calendar day in this zone
currency: EUR               # a label only
step: 1h                    # or 30m, or 15m

base_kv: 10                 # line to line
root: substation            # the bus that meets the grid
# root_pu: 1.02             # the voltage held there, if it is not 1
voltage: {min_pu: 0.95, max_pu: 1.05}

grid:
  # How the site pays for power:
  #   metered    for what flows; nothing is bought ahead
  #   imbalance  it buys a day ahead, and settles any difference at worse prices
  #   day_ahead  it buys a day ahead, and can only add to that on the day
  settlement: metered
  max_kw: 1200              # import or export; 0 makes an island
  # max_import_kw: 1200
  # max_export_kw: 300
  export_discount: 0.2      # export earns the price less 20%, unless the forecast has an export_price
  # demand_charge_per_kw: 1.5  # on each kW by which the day's highest import
  # peak_so_far_kw: 900        #   passes the month's so far

  # With imbalance or day_ahead, what is traded on the day is priced worse:
  # recourse_import_premium: 0.4   # the price plus 40%
  # recourse_export_discount: 0.4  # the price less 40%
  # With day_ahead, it is at most this share of what was bought or sold:
  # extra_import: 0.2
  # extra_export: 0.2

# A tariff takes the place of the price series. The first row that fits a step gives its price.
# tariff:
#   holidays: NL
#   import:
#     - {price: 0.24, days: weekdays, from: "07:00", to: "23:00"}
#     - {price: 0.17}       # or, on the spot price: {spot_times: 1.21, plus: 0.11}
#   export: [{price: 0.05}]
#   demand: [{per_kw: 3, days: weekdays, from: "16:00", to: "21:00"}]

penalties:
  shed_per_kwh: 2           # load that is not served; keep it above every price
  # curtail_per_kwh: 2      # PV turned down is free, but day_ahead needs this above every price

generators:
  - name: chp
    bus: works
    min_kw: 60              # while it is on
    max_kw: 500
    ramp_up_kw_per_h: 200
    ramp_down_kw_per_h: 200
    min_kvar: -250
    max_kvar: 350
    cost_per_kwh: 0.14
    start_cost: 20
    # min_up_h: 3
    # min_down_h: 2
    # initial: {on: true, kw: 200, hours: 5}  # its state before the day
    # outage_steps: [2, 3]                    # counted from 0

storage:
  - name: battery
    bus: village
    power_kw: 150
    min_kwh: 60
    max_kwh: 600
    initial_kwh: 60
    efficiency: 0.93        # each way
    # final_kwh: 300        # the least energy at the end of the day
    # value_per_kwh: 0.1    # what energy left at the end is worth
    # cycle_cost_per_kwh: 0.01
    # max_cycles: 1.5       # full cycles a day
    # loss_per_h: 0.001     # the share of its energy lost in an hour
    # grid_charging: false  # charge from PV alone
    # targets: [{at: "17:00", kwh: 200}]  # the least energy at a local time

# Each PV plant and load is a series of that name in the history and the forecast.
pv:
  - {name: solar, bus: farm, capacity_kw: 400}

loads:
  - {name: homes, bus: village, nominal_kw: 450, power_factor: 0.95}
  - {name: workshops, bus: works, nominal_kw: 400, power_factor: 0.9}
  - {name: dairy, bus: farm, nominal_kw: 150, power_factor: 0.92}

# The lines must form a tree. Their order and direction do not matter.
# A transformer is a line with a ratio. A site on one bus needs no lines.
lines:
  - {from: substation, to: village, r_ohm: 2.2, x_ohm: 1.6, max_kw: 1500}
  - {from: village, to: works, r_ohm: 3.4, x_ohm: 2.3, max_kw: 800}
  - {from: village, to: farm, r_ohm: 4.1, x_ohm: 2, max_kw: 500}

# Where your tables call a series something else:
# columns: {homes: "Meter 4711", price: "Day-ahead price"}

# Solving options. A flag of the same name overrides each.
solver:
  budget_margin: 0.25       # the worst case may cost 25% more than the forecast day
  # premium: 0.005          # a higher alpha may add 0.5% to the mean cost
  # set: intervals          # a confidence for each step, instead of one for whole days
  # look_ahead: 24h         # let tomorrow's prices set tonight's charge
  # holdout: 100            # past days kept for the evaluation alone
  # time_limit: 2m          # then take the best schedule that is certified
