"""Reads a feeder and a schedule's intervals as JSON, and prints the least robust cost by RSOME.

The model has no network, one net deviation a step, and rules that are affine in that
step's rise and fall. SciPy's HiGHS solves it.
"""

import functools
import json
import sys
import time

import numpy as np
import scipy.optimize
from rsome import ro

# RSOME has no way to pass SciPy a gap. This is the one that gridgap's own MILPs get.
scipy.optimize.milp = functools.partial(scipy.optimize.milp, options={"mip_rel_gap": 1e-3})


def column(devices: list[dict], key: str) -> np.ndarray:
    return np.array([[device[key]] for device in devices])


def least_bound(feeder: dict, schedule: dict) -> float:
    grid, units, batteries = feeder["grid"], feeder["generators"], feeder["storage"]
    loads, plants = ([schedule["set"][device["name"]] for device in feeder[kind]] for kind in ("loads", "pv"))

    def net_load(of_loads: str, of_plants: str) -> np.ndarray:
        return column(loads, of_loads).sum(axis=(0, 1)) - column(plants, of_plants).sum(axis=(0, 1))

    net = net_load("forecast_kw", "forecast_kw")
    most_rise, most_fall = net_load("upper_kw", "lower_kw") - net, net - net_load("lower_kw", "upper_kw")
    price, steps = np.array(schedule["price"]), len(net)

    model = ro.Model()
    rise, fall = model.rvar(steps), model.rvar(steps)
    within = (rise >= 0, fall >= 0, rise + fall <= 1, (rise + fall).sum() <= schedule["gamma"] * steps)
    on, start = model.dvar((len(units), steps), "B"), model.dvar((len(units), steps))
    charge, discharge = model.dvar((len(batteries), steps)), model.dvar((len(batteries), steps))
    buy, sell, selling = model.dvar(steps), model.dvar(steps), model.dvar(steps, "B")
    planned, output = model.dvar((len(units), steps)), model.ldr((len(units), steps))
    more, less, shed, curtail = (model.ldr(steps) for _ in range(4))
    for t in range(steps):
        for rule in (output[:, t], more[t], less[t], shed[t], curtail[t]):
            rule.adapt(rise[t])
            rule.adapt(fall[t])

    def marked(key: str, sign: int) -> np.ndarray:
        return price + sign * grid[key] * abs(price)

    penalties = feeder["penalties"]
    model.minmax(
        (column(units, "start_cost") * start).sum() + (column(units, "cost_per_kwh") * output).sum()
        + price @ buy - marked("export_discount", -1) @ sell
        + marked("recourse_import_premium", 1) @ more - marked("recourse_export_discount", -1) @ less
        + penalties["shed_per_kwh"] * shed.sum() + penalties["curtail_per_kwh"] * curtail.sum(),
        within,
    )
    low, high = column(units, "min_kw"), column(units, "max_kw")
    for kw in (planned, output):
        model.st(kw >= low * on, kw <= high * on)
        model.st(kw[:, 1:] - kw[:, :-1] <= column(units, "ramp_up_kw_per_h") * on[:, 1:])
        model.st(kw[:, :-1] - kw[:, 1:] <= column(units, "ramp_down_kw_per_h") * on[:, :-1])
    model.st(start >= 0, start[:, 0] >= on[:, 0], start[:, 1:] >= on[:, 1:] - on[:, :-1])
    efficiency, power = column(batteries, "efficiency"), column(batteries, "power_kw")
    energy = column(batteries, "initial_kwh") + (efficiency * charge - (1 / efficiency) * discharge) @ np.triu(np.ones((steps, steps)))
    model.st(charge >= 0, discharge >= 0, charge <= power, discharge <= power)
    model.st(energy >= column(batteries, "min_kwh"), energy <= column(batteries, "max_kwh"))
    model.st(buy >= 0, sell >= 0, buy <= grid["max_kw"] * (1 - selling), sell <= grid["max_kw"] * selling)
    model.st(more >= 0, more <= grid["extra_import"] * buy, buy + more <= grid["max_kw"])
    model.st(less >= 0, less <= grid["extra_export"] * sell, sell + less <= grid["max_kw"], shed >= 0, curtail >= 0)
    need = net + (charge - discharge).sum(axis=0) - buy + sell
    model.st(planned.sum(axis=0) == need)
    model.st(output.sum(axis=0) + more - less + shed - curtail == need + most_rise * rise - most_fall * fall)
    model.solve(display=False)
    if model.solution.status != 0:
        sys.exit(f"HiGHS ended with status {model.solution.status}")
    return model.get()


day = json.load(sys.stdin)
began = time.perf_counter()
bound = least_bound(day["Feeder"], day["Schedule"])
print(json.dumps({"Bound": bound, "Seconds": time.perf_counter() - began}))
