"""The variants of the general kernel, and the rules that are compiled apart from them."""

import networks
import simkit
from simkit.kernels import lean
from simkit.kernels.general import ring, run_general
from simkit.kernels.methods import BUILT_IN, version_of
from simkit.kernels.records import WIDE_SPACING
from simkit.layout.blank_state import blank_state
from simkit.layout.numbers import Numbers
from simkit.layout.structure import Layout
from simkit.model.policies import POLICIES
from simkit.specialiser.choice import Specialisation
from simkit.steps.records import fields_of
from simkit.steps.state import LinkState, SiteState


def is_lean(model):
    return lean.is_lean(blank_state(Numbers(Layout(model)), ring, is_traced=False))


def test_the_rare_fields_are_structure_of_sites_and_links():
    fields = fields_of(SiteState) | fields_of(LinkState)
    assert {fields[name].type for name in lean.RARE} == {bool, list[float], list[LinkState]}


def test_only_a_model_with_a_rare_field_needs_the_full_kernel():
    assert is_lean(networks.example("mesh").at_current())
    assert not is_lean(networks.example("sourcing").at_current())


def test_both_variants_give_the_same_figures(monkeypatch):
    monkeypatch.setattr(Specialisation, "kernel_for", lambda self, runs: None)
    model = networks.example("mesh-small")
    expected = simkit.simulate(model, replications=3).runs
    monkeypatch.setattr("simkit.kernels.packed_network.is_lean", lambda net: False)
    assert simkit.simulate(model, replications=3).runs.equals(expected)
    assert len({signature[-2] for signature in run_general.signatures}) == 2


def test_wide_spacing_gives_the_same_figures(monkeypatch):
    """With more than a block of each record, a rule that is compiled apart, and a list."""
    monkeypatch.setattr(Specialisation, "kernel_for", lambda self, runs: None)
    names = [f"item {number}" for number in range(WIDE_SPACING + 3)]
    own = {name: {"demand": simkit.Poisson(mean=1 + n % 7)} for n, name in enumerate(names)}
    own[names[-1]]["policy"] = {"kind": "schedule", "orders": [9, 0, 4]}
    policy = simkit.BaseStock(level=[20, 24], fill_trucks=True)
    shop = {"policy": policy, "holding_cost": 1, "storage_capacity": 2500, "products": own}
    link = {"from": "mill", "to": "shop", "lead_time": 2, "truck_size": 400, "truck_cost": 50}
    parts = {"suppliers": ["mill"], "nodes": {"shop": shop}, "links": [link]}
    model = simkit.Network(periods=30, warmup=4, products=names, **parts)
    expected = simkit.simulate(model, replications=3)
    monkeypatch.setattr("simkit.kernels.packed_network._WIDE_FROM", 0)
    found = simkit.simulate(model, replications=3)
    assert found.runs.equals(expected.runs) and found.nodes.equals(expected.nodes)
    assert len({signature[-1] for signature in run_general.signatures}) == 2


def test_only_the_commonest_policies_are_in_the_kernel():
    built_in = [kind for kind, each in POLICIES.items() if each.runs_as in BUILT_IN]
    assert built_in == ["base_stock", "fixed_quantity", "min_max"]
    assert version_of(POLICIES["min_max"].runs_as, "order") < len(BUILT_IN)
    assert version_of(POLICIES["schedule"].runs_as, "order") > 2**16  # An address.
