# The feeder that `gridgap demo` schedules.
#
# The lines and nominal loads are the figures of M. E. Baran and F. F. Wu,
# "Network reconfiguration in distribution systems for loss reduction and load
# balancing", IEEE Transactions on Power Delivery 4(2), 1989, as MATPOWER's
# case33bw gives them. The devices, ratings and costs are made up.
name: demo33
timezone: Europe/Amsterdam
currency: EUR
step: 1h
base_kv: 12.66
root: 1
voltage: {min_pu: 0.95, max_pu: 1.05}
grid:
  settlement: imbalance
  max_kw: 4000
  export_discount: 0.2
  recourse_import_premium: 0.4
  recourse_export_discount: 0.4
penalties: {shed_per_kwh: 1.5}
generators:
  - {name: biogas, bus: 13, min_kw: 60, max_kw: 450, ramp_up_kw_per_h: 120, ramp_down_kw_per_h: 120, min_kvar: -250, max_kvar: 350, cost_per_kwh: 0.1, start_cost: 12}
  - {name: chp, bus: 16, min_kw: 70, max_kw: 450, ramp_up_kw_per_h: 150, ramp_down_kw_per_h: 150, min_kvar: -250, max_kvar: 350, cost_per_kwh: 0.13, start_cost: 20}
  - {name: engine, bus: 25, min_kw: 100, max_kw: 750, ramp_up_kw_per_h: 200, ramp_down_kw_per_h: 200, min_kvar: -450, max_kvar: 600, cost_per_kwh: 0.17, start_cost: 35}
  - {name: turbine, bus: 30, min_kw: 120, max_kw: 1100, ramp_up_kw_per_h: 300, ramp_down_kw_per_h: 300, min_kvar: -700, max_kvar: 1000, cost_per_kwh: 0.2, start_cost: 50}
storage:
  - {name: battery8, bus: 8, power_kw: 150, min_kwh: 60, max_kwh: 600, initial_kwh: 60, efficiency: 0.92}
  - {name: battery15, bus: 15, power_kw: 150, min_kwh: 60, max_kwh: 600, initial_kwh: 60, efficiency: 0.92}
  - {name: battery20, bus: 20, power_kw: 250, min_kwh: 100, max_kwh: 1000, initial_kwh: 100, efficiency: 0.92}
  - {name: battery29, bus: 29, power_kw: 300, min_kwh: 120, max_kwh: 1200, initial_kwh: 120, efficiency: 0.92}
pv:
  - {name: pv11, bus: 11, capacity_kw: 400}
  - {name: pv22, bus: 22, capacity_kw: 450}
  - {name: pv33, bus: 33, capacity_kw: 350}
loads:
  - {name: load2, bus: 2, nominal_kw: 100, power_factor: 0.85749}
  - {name: load3, bus: 3, nominal_kw: 90, power_factor: 0.91381}
  - {name: load4, bus: 4, nominal_kw: 120, power_factor: 0.83205}
  - {name: load5, bus: 5, nominal_kw: 60, power_factor: 0.89443}
  - {name: load6, bus: 6, nominal_kw: 60, power_factor: 0.94868}
  - {name: load7, bus: 7, nominal_kw: 200, power_factor: 0.89443}
  - {name: load8, bus: 8, nominal_kw: 200, power_factor: 0.89443}
  - {name: load9, bus: 9, nominal_kw: 60, power_factor: 0.94868}
  - {name: load10, bus: 10, nominal_kw: 60, power_factor: 0.94868}
  - {name: load11, bus: 11, nominal_kw: 45, power_factor: 0.83205}
  - {name: load12, bus: 12, nominal_kw: 60, power_factor: 0.86378}
  - {name: load13, bus: 13, nominal_kw: 60, power_factor: 0.86378}
  - {name: load14, bus: 14, nominal_kw: 120, power_factor: 0.83205}
  - {name: load15, bus: 15, nominal_kw: 60, power_factor: 0.98639}
  - {name: load16, bus: 16, nominal_kw: 60, power_factor: 0.94868}
  - {name: load17, bus: 17, nominal_kw: 60, power_factor: 0.94868}
  - {name: load18, bus: 18, nominal_kw: 90, power_factor: 0.91381}
  - {name: load19, bus: 19, nominal_kw: 90, power_factor: 0.91381}
  - {name: load20, bus: 20, nominal_kw: 90, power_factor: 0.91381}
  - {name: load21, bus: 21, nominal_kw: 90, power_factor: 0.91381}
  - {name: load22, bus: 22, nominal_kw: 90, power_factor: 0.91381}
  - {name: load23, bus: 23, nominal_kw: 90, power_factor: 0.87416}
  - {name: load24, bus: 24, nominal_kw: 420, power_factor: 0.90286}
  - {name: load25, bus: 25, nominal_kw: 420, power_factor: 0.90286}
  - {name: load26, bus: 26, nominal_kw: 60, power_factor: 0.92308}
  - {name: load27, bus: 27, nominal_kw: 60, power_factor: 0.92308}
  - {name: load28, bus: 28, nominal_kw: 60, power_factor: 0.94868}
  - {name: load29, bus: 29, nominal_kw: 120, power_factor: 0.86378}
  - {name: load30, bus: 30, nominal_kw: 200, power_factor: 0.31623}
  - {name: load31, bus: 31, nominal_kw: 150, power_factor: 0.90618}
  - {name: load32, bus: 32, nominal_kw: 210, power_factor: 0.90286}
  - {name: load33, bus: 33, nominal_kw: 60, power_factor: 0.83205}
lines:
  - {from: 1, to: 2, r_ohm: 0.0922, x_ohm: 0.047, max_kw: 4000}
  - {from: 2, to: 3, r_ohm: 0.493, x_ohm: 0.2511, max_kw: 4000}
  - {from: 3, to: 4, r_ohm: 0.366, x_ohm: 0.1864, max_kw: 4000}
  - {from: 4, to: 5, r_ohm: 0.3811, x_ohm: 0.1941, max_kw: 4000}
  - {from: 5, to: 6, r_ohm: 0.819, x_ohm: 0.707, max_kw: 4000}
  - {from: 6, to: 7, r_ohm: 0.1872, x_ohm: 0.6188, max_kw: 4000}
  - {from: 7, to: 8, r_ohm: 0.7114, x_ohm: 0.2351, max_kw: 4000}
  - {from: 8, to: 9, r_ohm: 1.03, x_ohm: 0.74, max_kw: 4000}
  - {from: 9, to: 10, r_ohm: 1.044, x_ohm: 0.74, max_kw: 4000}
  - {from: 10, to: 11, r_ohm: 0.1966, x_ohm: 0.065, max_kw: 4000}
  - {from: 11, to: 12, r_ohm: 0.3744, x_ohm: 0.1238, max_kw: 4000}
  - {from: 12, to: 13, r_ohm: 1.468, x_ohm: 1.155, max_kw: 4000}
  - {from: 13, to: 14, r_ohm: 0.5416, x_ohm: 0.7129, max_kw: 4000}
  - {from: 14, to: 15, r_ohm: 0.591, x_ohm: 0.526, max_kw: 4000}
  - {from: 15, to: 16, r_ohm: 0.7463, x_ohm: 0.545, max_kw: 4000}
  - {from: 16, to: 17, r_ohm: 1.289, x_ohm: 1.721, max_kw: 4000}
  - {from: 17, to: 18, r_ohm: 0.732, x_ohm: 0.574, max_kw: 4000}
  - {from: 2, to: 19, r_ohm: 0.164, x_ohm: 0.1565, max_kw: 4000}
  - {from: 19, to: 20, r_ohm: 1.5042, x_ohm: 1.3554, max_kw: 4000}
  - {from: 20, to: 21, r_ohm: 0.4095, x_ohm: 0.4784, max_kw: 4000}
  - {from: 21, to: 22, r_ohm: 0.7089, x_ohm: 0.9373, max_kw: 4000}
  - {from: 3, to: 23, r_ohm: 0.4512, x_ohm: 0.3083, max_kw: 4000}
  - {from: 23, to: 24, r_ohm: 0.898, x_ohm: 0.7091, max_kw: 4000}
  - {from: 24, to: 25, r_ohm: 0.896, x_ohm: 0.7011, max_kw: 4000}
  - {from: 6, to: 26, r_ohm: 0.203, x_ohm: 0.1034, max_kw: 4000}
  - {from: 26, to: 27, r_ohm: 0.2842, x_ohm: 0.1447, max_kw: 4000}
  - {from: 27, to: 28, r_ohm: 1.059, x_ohm: 0.9337, max_kw: 4000}
  - {from: 28, to: 29, r_ohm: 0.8042, x_ohm: 0.7006, max_kw: 4000}
  - {from: 29, to: 30, r_ohm: 0.5075, x_ohm: 0.2585, max_kw: 4000}
  - {from: 30, to: 31, r_ohm: 0.9744, x_ohm: 0.963, max_kw: 4000}
  - {from: 31, to: 32, r_ohm: 0.3105, x_ohm: 0.3619, max_kw: 4000}
  - {from: 32, to: 33, r_ohm: 0.341, x_ohm: 0.5302, max_kw: 4000}
