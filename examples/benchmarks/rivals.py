"""Other ways to simulate the four-stage chain. Each returns a function that does some runs.

`demand` has a row for each scenario, and `levels` a row for each candidate.
"""

import ctypes
import subprocess
import tempfile
from pathlib import Path

import numba
import numpy as np

HOLDING, SHORTAGE, LEAD = [8, 4, 2, 1], [24, 12, 6, 3], [1, 3, 5, 4]


@numba.njit
def _scalar_costs(demand, levels, lead, holding, shortage):
    costs = np.zeros(len(levels))
    stock, owed, position, ring = np.empty(4), np.empty(4), np.empty(4), np.empty((4, 8))
    for candidate in range(len(levels)):
        level = levels[candidate]
        for path in demand:
            stock[:], position[:], owed[:], ring[:] = level, level, 0, 0
            cost = 0.0
            for t in range(len(path)):
                asked = path[t]
                for s in range(4):
                    have, due = stock[s] + ring[s, t & 7], owed[s] + asked
                    sent = min(have, due)
                    stock[s], owed[s] = have - sent, due - sent
                    cost += holding[s] * stock[s] + shortage[s] * owed[s]
                    if s:
                        ring[s - 1, (t + lead[s - 1]) & 7] = sent
                    left = position[s] - asked
                    asked = max(level[s] - left, 0.0)
                    position[s] = left + asked
                ring[3, (t + lead[3]) & 7] = asked
            costs[candidate] += cost / demand.size
    return costs


def scalar_numba(demand, levels):
    rates = np.array(LEAD), np.array(HOLDING, float), np.array(SHORTAGE, float)
    return lambda: _scalar_costs(demand, levels.astype(float), *rates)


def c_loop(demand, levels):
    with tempfile.TemporaryDirectory() as folder:
        library, source = Path(folder, "chain.so"), Path(__file__).with_name("chain.c")
        flags = ["-O3", "-march=native", "-shared", "-fPIC"]
        subprocess.run(["cc", *flags, source, "-o", library], check=True)
        run = ctypes.CDLL(str(library)).run
    blocks = demand.reshape(-1, 64, demand.shape[1]).transpose(0, 2, 1).astype("f4", order="C")
    inputs = levels.astype("f4"), np.array(LEAD, "i4"), *np.array([HOLDING, SHORTAGE], "f4")

    def go():
        costs = np.zeros(len(levels))
        data = [array.ctypes.data_as(ctypes.c_void_p) for array in (blocks, *inputs, costs)]
        run(data[0], *blocks.shape[:2], data[1], len(levels), *data[2:])
        return costs

    return go


def stockpyl(demand, levels):
    from stockpyl.sim import simulation
    from stockpyl.supply_chain_network import serial_system

    def go():
        network = serial_system(
            num_nodes=4,
            node_order_in_system=[3, 2, 1, 0],
            node_order_in_lists=[0, 1, 2, 3],
            local_holding_cost=HOLDING,
            in_transit_holding_cost=0,
            shipment_lead_time=LEAD,
            demand_type="D",
            demand_list=[demand[0].tolist(), None, None, None],
            policy_type="BS",
            base_stock_level=levels[0].tolist(),
        )
        for node in network.nodes:
            node.stockout_cost = SHORTAGE[node.index]
        total = simulation(network, demand.shape[1], progress_bar=False, consistency_checks="N")
        return np.array([total / demand.shape[1]])

    return go


def supplynetpy(demand, levels):
    import SupplyNetPy.Components as parts

    def go():
        nodes = [{"ID": "4", "name": "supplier", "node_type": "infinite_supplier"}]
        links = []
        for stage, level in enumerate(levels[0].tolist()):
            stock = {"capacity": level, "initial_level": level}
            policy = {"s": level - 1, "S": level}
            nodes.append(
                {"ID": str(stage), "name": f"stage {stage}", "node_type": "distributor", **stock}
                | {"inventory_holding_cost": HOLDING[stage], "policy_param": policy}
                | {"replenishment_policy": parts.SSReplenishment}
                | {"product_buy_price": 1, "product_sell_price": 1}
            )
            ends = {"ID": f"link {stage}", "source": str(stage + 1), "sink": str(stage)}
            links.append(ends | {"cost": 0, "lead_time": lambda stage=stage: LEAD[stage]})
        sizes = iter(np.resize(demand[0], 2 * demand.shape[1]).astype(int).tolist())
        customers = {"ID": "d", "name": "customers", "demand_node": "0"}
        customers |= {"order_arrival_model": lambda: 1, "order_quantity_model": sizes.__next__}
        network = parts.create_sc_net(nodes, links, [customers])
        parts.simulate_sc_net(network, sim_time=demand.shape[1], logging=False)

    return go


def deepbullwhip(demand, levels):
    from deepbullwhip.chain.config import EchelonConfig
    from deepbullwhip.chain.vectorized import VectorizedSupplyChain

    stages = zip(LEAD, HOLDING, SHORTAGE, strict=True)
    chain = VectorizedSupplyChain([EchelonConfig("stage", *stage) for stage in stages])
    mean, sd = (np.full_like(demand, value) for value in (demand.mean(), demand.std()))

    def go():
        chain.simulate(demand, mean, sd)

    return go
