"""Save the networks of one family in a folder, and print pandapower's own power flows of each."""

import copy
import json
import random
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TypedDict

import networkx as nx
import numpy as np
import pandapower as pp
import pandapower.networks as networks
import pandapower.topology as topology
import pandas as pd
import simbench

Named = Iterator[tuple[str, pp.pandapowerNet]]


class Bus(TypedDict):
    names: list[str]  # of all the buses that closed couplers join
    idle_pu: float  # with the loads alone
    active_pu: float  # with this generation as well
    kw: float
    kvar: float


class Case(TypedDict):
    path: str
    root: str
    idle_grid_kw: float
    looped_lines: list[int]
    buses: list[Bus]


def mixed() -> pp.pandapowerNet:
    """Every element that the importer converts without loss."""
    net = pp.create_empty_network(f_hz=60)
    high, busbar, switched, near, far, coupled = (
        pp.create_bus(net, kv, index=10 * i) for i, kv in enumerate([110, 20, 20, 20, 20, 20])
    )
    low, dead = pp.create_bus(net, 0.4), pp.create_bus(net, 20, in_service=False)
    pp.create_ext_grid(net, high, vm_pu=1.04)
    pp.create_transformer_from_parameters(
        net, high, busbar, 10, 115.5, 20.5, 0.5, 11, 12, 0.3, shift_degree=150, parallel=2,
        tap_side="hv", tap_neutral=1, tap_pos=-2, tap_step_percent=1.5, tap_changer_type="Ratio",
    )
    for position in (2, -1):
        pp.create_transformer_from_parameters(
            net, far, low, 0.4, 20, 0.41, 1.2, 5 + position / 2, 1, 0.5,
            tap_side="lv", tap_neutral=0, tap_pos=position, tap_step_percent=2.5, tap_changer_type="Ratio",
        )
    spare = pp.create_transformer_from_parameters(net, near, low, 2, 21, 0.4, 1, 6, 5, 1)
    pp.create_switch(net, low, spare, "t", closed=False)
    pp.create_switch(net, busbar, switched, "b", z_ohm=0.3)
    pp.create_switch(net, coupled, near, "b")
    pp.create_line_from_parameters(net, near, coupled, 1, 0.4, 0.3, 200, 0.2, name="bypassed")
    pp.create_line_from_parameters(net, switched, near, 3, 0.4, 0.3, 250, 0.2, parallel=2, g_us_per_km=2)
    pp.create_line_from_parameters(net, coupled, far, 2, 0.6, 0.2, 200, 0.2)
    pp.create_line_from_parameters(net, far, near, 5, 0.2, 0.4, 10, 0.2)
    pp.create_line_from_parameters(net, dead, far, 4, 0.2, 0.1, 300, 0.2)
    tie = pp.create_line_from_parameters(net, busbar, far, 9, 0.2, 0.4, 300, 0.2)
    pp.create_switch(net, busbar, tie, "l", closed=False)
    pp.create_shunt(net, coupled, -0.3, 0.002, vn_kv=21, step=2, max_step=3)
    pp.create_load(net, coupled, 2, -0.5, scaling=0.8)
    pp.create_load(net, far, -0.4, 0.1)
    pp.create_load(net, far, 5, in_service=False)
    pp.create_motor(net, far, 0.5, 0.85, efficiency_percent=92, loading_percent=80)
    pp.create_asymmetric_load(net, low, 0.05, 0.08, 0.1, 0.01, 0.02, 0.03)
    pp.create_sgen(net, low, 0.6)
    return net


def tap_changers() -> pp.pandapowerNet:
    """A transformer of each kind on one busbar, and one that is fed from its low side."""
    net = pp.create_empty_network()
    root, high = pp.create_bus(net, 20), pp.create_bus(net, 110)
    pp.create_ext_grid(net, root, vm_pu=0.99)
    net["trafo_characteristic_table"] = pd.DataFrame(
        {"id_characteristic": 0, "step": [2, 3], "voltage_ratio": [1.02, 1.07], "angle_deg": 0, "vk_percent": [11, 14], "vkr_percent": 0.7}
    )
    tap = {"tap_side": "hv", "tap_neutral": 0, "tap_pos": 3, "tap_step_percent": 1.5}
    second = {key.replace("tap", "tap2"): value for key, value in tap.items()}
    pp.create_transformer_from_parameters(net, high, root, 40, 110, 21, 0.3, 12, 20, 0.1, tap_changer_type="Ratio", **tap)
    for kind in (
        {"tap_changer_type": None},
        {"tap_changer_type": "Ideal"},
        {"tap_changer_type": "Ratio", "tap_step_degree": 30},
        {"tap_changer_type": "Symmetrical", "tap_step_degree": 90},
        {"tap_changer_type": "Ratio", "tap2_changer_type": "Ratio", **second, "tap2_side": "lv", "tap2_pos": -1},
        {"tap_changer_type": "Tabular", "tap_dependency_table": True, "id_characteristic_table": 0},
    ):
        low = pp.create_bus(net, 10)
        pp.create_transformer_from_parameters(net, high, low, 5, 110, 10, 0.5, 10, 0, 0, **tap, **kind)
        pp.create_load(net, low, 2, 1)
    return net


def made_here() -> Named:
    for make in (mixed, tap_changers):
        yield make.__name__, make()


def bundled() -> Named:
    random.seed(0)
    for name in (
        "case33bw", "create_cigre_network_mv", "create_cigre_network_lv", "mv_oberrhein", "lv_schutterwald",
        "simple_mv_open_ring_net", "simple_four_bus_system", "panda_four_load_branch", "four_loads_with_branches_out",
        "create_dickert_lv_network", "create_synthetic_voltage_control_lv_network", "ieee_european_lv_asymmetric",
        "create_kerber_landnetz_freileitung_1", "create_kerber_landnetz_kabel_1", "create_kerber_dorfnetz",
        "create_kerber_vorstadtnetz_kabel_1", "kb_extrem_landnetz_freileitung_trafo", "kb_extrem_vorstadtnetz_trafo_1",
    ):
        yield name, getattr(networks, name)()
    yield "cigre_mv_with_der", networks.create_cigre_network_mv(with_der="all")
    yield "oberrhein_generation", networks.mv_oberrhein("generation")


def benchmark() -> Named:
    levels = {"MV": "rural semiurb urban comm", "LV": "rural1 rural2 rural3 semiurb4 semiurb5 urban6"}
    codes = [f"1-{level}-{grid}--0-sw" for level, grids in levels.items() for grid in grids.split()]
    for code in [*codes, "1-MV-semiurb--0-no_sw", "1-MVLV-rural-1.108-2-sw"]:
        net = simbench.get_simbench_net(code)
        del net["profiles"]
        yield code, net
        if net.trafo.tap_pos.any():
            # SimBench sets taps, but not the type without which pandapower ignores them.
            net.trafo["tap_changer_type"] = "Ratio"
            yield code + "-tapped", net


def solve(net: pp.pandapowerNet) -> None:
    pp.runpp(net, numba=False, tolerance_mva=1e-9)


def drawn(devices: pd.DataFrame, bus: int, column: str) -> float:
    here = devices[devices.in_service & (devices.bus == bus)]
    return 1000 * float((here[column] * here.scaling).sum())


def looped_lines(graph: nx.MultiGraph, groups: dict[int, set[int]]) -> list[int]:
    """The lines that lie on a loop, once coupled buses are one and parallel branches are one."""
    fused = {bus: min(groups[bus]) for bus in graph}
    simple = nx.Graph((fused[a], fused[b]) for a, b in graph.edges() if fused[a] != fused[b])
    simple.remove_edges_from(list(nx.bridges(simple)))
    return [int(index) for a, b, (kind, index) in graph.edges if kind == "line" and simple.has_edge(fused[a], fused[b])]


def cases(net: pp.pandapowerNet, path: Path) -> Iterator[Case]:
    """One case for each grid connection."""
    pp.to_json(net, str(path))
    active, idle = net, copy.deepcopy(net)
    idle.sgen["scaling"] = idle.storage["scaling"] = 0.0
    solve(active)
    solve(idle)

    couplers = nx.Graph(net.switch.query("et == 'b' and closed and not z_ohm > 0")[["bus", "element"]].values.tolist())
    couplers.add_nodes_from(net.bus.index)
    groups = {bus: group for group in nx.connected_components(couplers) for bus in group}
    graph = topology.create_nxgraph(net)
    for index, root in net.ext_grid.bus.items():
        supplied = graph.subgraph(nx.node_connected_component(graph, root))
        buses = [
            Bus(
                names=[str(name) for name in groups[bus]],
                idle_pu=idle.res_bus.vm_pu[bus],
                active_pu=active.res_bus.vm_pu[bus],
                kw=drawn(net.storage, bus, "p_mw") - drawn(net.sgen, bus, "p_mw"),
                kvar=drawn(net.storage, bus, "q_mvar") - drawn(net.sgen, bus, "q_mvar"),
            )
            for bus in supplied
        ]
        grid_kw = 1000 * idle.res_ext_grid.p_mw[index]
        yield Case(path=str(path), root=str(root), idle_grid_kw=grid_kw, looped_lines=looped_lines(supplied, groups), buses=buses)


def as_matpower(net: pp.pandapowerNet, path: Path) -> Case:
    """The case that pandapower solves underneath is in MATPOWER's format, which has no conductance in a branch."""
    net.trafo["pfe_kw"] = net.line["g_us_per_km"] = net.sgen["scaling"] = 0.0
    net.line["in_service"] = net.line.name != "bypassed"
    solve(net)
    solved = net._ppc["internal"]
    bus, gen, branch = (solved[name].real.copy() for name in ("bus", "gen", "branch"))
    for matrix, ends in ((bus, 1), (gen, 1), (branch, 2)):
        matrix[:, :ends] += 1
    bus[:, 11:13] = 1.1, 0.9
    text = f"mpc.baseMVA = {net.sn_mva};\n"
    for name, matrix in (("bus", bus[:, :13]), ("gen", gen[:, :10]), ("branch", branch[:, :11])):
        text += f"mpc.{name} = [\n" + "".join(" ".join(map(repr, row)) + ";\n" for row in matrix.tolist()) + "];\n"
    path.write_text(text)
    buses = [Bus(names=[str(i + 1)], idle_pu=pu, active_pu=pu, kw=0, kvar=0) for i, pu in enumerate(np.abs(solved["V"]))]
    return Case(path=str(path), root="", idle_grid_kw=1000 * net.res_ext_grid.p_mw.sum(), looped_lines=[], buses=buses)


def main(family: str, folder: Path) -> None:
    if family == "matpower":
        results = [as_matpower(net, folder / f"{name}.m") for name, net in made_here()]
    else:
        make = {"made": made_here, "pandapower": bundled, "simbench": benchmark}[family]
        results = [case for name, net in make() for case in cases(net, folder / f"{name}.json")]
    json.dump(results, sys.stdout)


main(sys.argv[1], Path(sys.argv[2]))
