import pytest

import networks
from simkit import BaseStock, Link, Network, Node, Poisson, Supplier
from simkit.layout.plain_chain import is_plain_chain
from simkit.layout.structure import Layout

CHAIN = networks.serial(names=["shop"], demand=Poisson(mean=4), lead_time=2, level=9)


def with_shop(**fields):
    return CHAIN.replace(nodes={"shop": CHAIN.nodes["shop"].replace(**fields)})


def test_a_chain_is_plain_until_a_field_that_the_serial_kernel_lacks_is_set():
    assert is_plain_chain(Layout(CHAIN))
    assert is_plain_chain(Layout(with_shop(initial_backlog=0, shelf_life=None)))
    assert not is_plain_chain(Layout(with_shop(initial_backlog=1)))
    assert not is_plain_chain(Layout(CHAIN.replace(links=[CHAIN.links[0].replace(initial_owed=1)])))


@pytest.mark.parametrize("owner", [Network, Node, Link, Supplier, BaseStock])
def test_a_field_that_is_added_later_is_not_taken_to_be_supported(owner, monkeypatch):
    model = Network.from_data(CHAIN.to_data())
    shop = model.nodes["shop"]
    parts = (model, shop, model.links[0], model.suppliers["supplier"], shop.policy)
    part = next(each for each in parts if type(each) is owner)
    monkeypatch.setitem(owner.model_fields, "minimum", Node.model_fields["holding_cost"])
    part.model_fields_set.add("minimum")
    for value, is_plain in ((0, True), (5, False)):
        vars(part)["minimum"] = value
        assert is_plain_chain(Layout(model)) is is_plain
