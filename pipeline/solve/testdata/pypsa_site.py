"""Reads one-bus metered sites as JSON, and prints the least cost of each by PyPSA."""

import json
import logging
import os
import sys

import pypsa


def least_cost(site):
    network = pypsa.Network()
    network.set_snapshots(range(len(site["Load"])))
    network.snapshot_weightings.loc[:, :] = site["Hours"]
    network.add("Bus", ["meter", "cells"])
    network.add("Load", "building", bus="meter", p_set=site["Load"])
    network.add("Generator", "solar", bus="meter", p_nom=1, p_max_pu=site["PV"])
    network.add("Generator", "import", bus="meter", p_nom=site["ImportKW"], marginal_cost=site["ImportPrice"])
    network.add("Generator", "export", bus="meter", p_nom=site["ExportKW"], p_min_pu=-1, p_max_pu=0, marginal_cost=site["ExportPrice"])

    battery = site["Battery"]
    size, power, efficiency = battery["max_kwh"], battery["power_kw"], battery["efficiency"]
    network.add("Store", "battery", bus="cells", e_nom=size, e_min_pu=battery["min_kwh"] / size, e_initial=battery["initial_kwh"])
    network.add("Link", "charge", bus0="meter", bus1="cells", p_nom=power, efficiency=efficiency)
    # A link is rated at its input, and a battery at the meter.
    network.add("Link", "discharge", bus0="cells", bus1="meter", p_nom=power / efficiency, efficiency=efficiency)

    _, condition = network.optimize(solver_name="highs", solver_options={"output_flag": False})
    if condition != "optimal":
        sys.exit(f"PyPSA ended as {condition}")
    return network.objective


logging.disable(logging.WARNING)
# HiGHS greets on the process's own standard output.
results = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)
json.dump([least_cost(site) for site in json.load(sys.stdin)], results)
results.close()
