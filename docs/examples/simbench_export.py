"""Saves a SimBench grid as CODE.json, and its year of profiles as CODE.csv.

    pip install simbench
    python simbench_export.py 1-MV-rural--0-sw

SimBench (https://simbench.de) has neither forecasts nor prices. The forecast
here is the value of 24 hours before, and the tariff is made up.
"""

import sys

import pandapower as pp
import pandas as pd
import simbench

ZONE = "Europe/Berlin"
DAY_PRICE, NIGHT_PRICE = 0.20, 0.10


def share_series(devices: pd.DataFrame, profiles: pd.DataFrame, prefix: str, suffix: str = "") -> pd.DataFrame:
    """Makes one series, in kW, of the devices that have the same profile, and gives each its share."""
    total_mw = devices.groupby("profile").p_mw.sum()
    devices["series"] = prefix + devices.profile
    devices["scale"] = devices.p_mw / devices.profile.map(total_mw)
    return pd.DataFrame({prefix + name: 1000 * mw * profiles[name + suffix] for name, mw in total_mw.items()})


def export(code: str) -> None:
    net = simbench.get_simbench_net(code)
    profiles = net.pop("profiles")
    # A biomass plant gets no series, and so becomes a generator to schedule.
    plants = net.sgen[~net.sgen.type.str.startswith("Biomass")].copy()
    kw = share_series(net.load, profiles["load"], "load_", "_pload").join(share_series(plants, profiles["renewables"], "plant_"))
    net.sgen[["series", "scale"]] = plants[["series", "scale"]]
    # SimBench leaves this out, and without it a tap position has no effect.
    net.trafo["tap_changer_type"] = "Ratio"
    pp.to_json(net, f"{code}.json")

    local = pd.DatetimeIndex(pd.to_datetime(profiles["load"].time, format="%d.%m.%Y %H:%M"))
    hourly = kw.set_index(local.tz_localize(ZONE, ambiguous="infer")).resample("h").mean()
    table = hourly.join(hourly.shift(24).add_suffix(".forecast")).add_suffix(" [kW]")
    table["price [EUR/kWh]"] = [DAY_PRICE if 7 <= hour < 22 else NIGHT_PRICE for hour in table.index.hour]
    table.iloc[24:].to_csv(f"{code}.csv", float_format="%.3f")


if __name__ == "__main__":
    export(sys.argv[1])
