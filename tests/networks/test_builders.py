import networkx as nx
import numpy as np
import pytest

import networks
import simkit
from networks import mesh_study
from networks.cases import CASES
from simkit import InputError, Normal, Poisson, testing
from simkit.model.flows import throughput

DEMAND = Poisson(mean=2)


def test_a_chain_starts_at_the_shop():
    model = networks.serial(demand=DEMAND, lead_time=[1, 5], holding_cost=[3, 1], shortage="lost")
    assert [(link.name, link.lead_time) for link in model.links] == [
        ("stage_2->stage_1", 1),
        ("supplier->stage_2", 5),
    ]
    assert [node.shortage for node in model.nodes.values()] == ["lost", "backorder"]
    assert list(model.decisions()) == ["stage_1.level", "stage_2.level"]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"holding": 1}, "Did you mean 'holding_cost'"),
        ({"holding_cost": [1, 2, 3]}, "has 2 values for 3 stages"),
        ({"names": ["a", "a"]}, "used twice"),
        ({"level": 1, "policy": simkit.BaseStock(level=1)}, "Keep one"),
    ],
)
def test_bad_arguments(fields, words):
    with pytest.raises(InputError, match=words):
        networks.serial(demand=DEMAND, lead_time=[1, 2], **fields)


def test_flows_add_up_a_tree_and_multiply_through_an_assembly():
    tree = networks.distribution(branches=[2, 3], demand=DEMAND, lead_time=1)
    assert throughput(tree)["depot_2"] == pytest.approx((6, 6**0.5))
    assert throughput(tree)["warehouse"][0] == pytest.approx(12)
    table = networks.assembly(
        parts={"leg": 4, "top": 1}, demand=DEMAND, lead_time=[1, 2, 3], level=40
    )
    assert throughput(table)["leg"] == pytest.approx((8, 4 * 2**0.5))
    shipped = testing.check(table).links["shipped"]
    assert shipped["leg", "product"] == pytest.approx(4 * shipped["top", "product"], rel=0.02)


@pytest.mark.parametrize(("nodes", "suppliers"), [(1, 1), (2, 5), (12, 4), (40, 1)])
@pytest.mark.parametrize("seed", range(3))
def test_a_random_mesh_is_valid_and_has_no_cycle_of_two(nodes, suppliers, seed):
    model = networks.mesh(nodes=nodes, suppliers=suppliers, demand=DEMAND, seed=seed)
    graph = networks.to_networkx(model)
    assert len(graph) == nodes + suppliers
    assert not any(graph.has_edge(b, a) for a, b in graph.edges)


def test_the_mesh_case_has_cycles():
    assert not nx.is_directed_acyclic_graph(networks.to_networkx(networks.example("mesh")))


def test_the_reference_solves_the_studys_linear_system():
    model = networks.example("mesh")
    names = list(model.nodes)
    matrix, cover = np.eye(len(names)), np.ones(len(names))
    for link in model.links:
        cover[names.index(link.to)] += link.share * link.lead_time
        if link.from_ in names:
            matrix[names.index(link.from_), names.index(link.to)] -= link.share
    flows = np.linalg.solve(matrix, np.full(len(names), 100.0))
    reference = mesh_study.reference(model, dict.fromkeys(names, 100))
    assert [reference[f"{name}.quantity"] for name in names] == pytest.approx(flows)
    assert [reference[f"{name}.reorder_point"] for name in names] == pytest.approx(flows * cover)


def test_the_reference_serves_steady_peak_demand():
    model = networks.example("mesh-small")
    steady = {
        name: node.replace(demand=Normal(mean=100, sd=0)) for name, node in model.nodes.items()
    }
    model = model.replace(nodes=steady)
    result = simkit.simulate(model.with_values(mesh_study.reference(model)), replications=1)
    assert result.metrics.loc["fill_rate", "mean"] == pytest.approx(1)


def test_the_fitness_is_the_studys_product():
    model = networks.example("mesh-small")
    half = {name: [found.value.current / 3] for name, found in model.decisions().items()}
    fitness = mesh_study.fitness(model, holding=2, satisfaction=10)
    row = simkit.evaluate(model, half, metrics=[fitness, *mesh_study.METRICS]).iloc[0]
    saved = 1 - row / simkit.simulate(model).metrics["mean"]
    assert row["fitness"] > 0
    assert row["fitness"] == pytest.approx(
        saved["stock"] ** 2 * saved["transport_cost"] * row["fill_rate"] ** 10
    )


@pytest.mark.parametrize("name", CASES)
def test_every_case_survives_its_own_file(name):
    model = networks.example(name)
    assert networks.loads(networks.dumps(model)) == model


def test_a_purchase_price_is_paid_only_to_outside_suppliers():
    model = networks.mesh(nodes=5, suppliers=2, demand=DEMAND, purchase_price=6, unit_cost=0.2)
    prices = {(link.from_ in model.suppliers, link.unit_cost) for link in model.links}
    assert prices == {(True, 6), (False, 0.2)}
    chain = networks.serial(demand=DEMAND, lead_time=[1, 2], purchase_price=6)
    assert {link.from_ in chain.suppliers: link.unit_cost for link in chain.links} == {
        False: 0,
        True: 6,
    }
