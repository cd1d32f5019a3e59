import pytest

import networks
from optimisers.goal import Goal
from simkit import InputError


def read(texts):
    goal = Goal.of(networks.example("distribution"), ["cost"], texts)
    return [str(each) for each in goal.requirements]


@pytest.mark.parametrize(
    "text", ["fill_rate >= 0.95", "fill_rate>=95%", " fill_rate ≥ .95", "fill_rate > 95 %"]
)
def test_spellings(text):
    assert read(text) == ["fill_rate >= 0.95"]


def test_several_in_one_text_with_a_risk_measure():
    assert read("cvar(fill_rate, 5%) >= 0.9, warehouse.stock <= 1e3") == [
        "cvar(fill_rate, 5%) >= 0.9",
        "warehouse.stock <= 1000",
    ]


def test_a_node_without_customers_is_rated_on_the_orders_of_other_nodes():
    assert read("warehouse.fill_rate >= 0.9") == ["warehouse.fill_rate >= 0.9"]


def test_a_star_stands_for_every_node_with_customers():
    assert read(["*.fill_rate >= 0.9"]) == [f"shop_{n}.fill_rate >= 0.9" for n in range(1, 7)]
    assert len(read(["quantile(*.stock, 0.9) <= 500"])) == 9


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fill_rate = 0.95", "can't read"),
        ("fill_rate >= nan", "can't read"),
        ("fill_rate", "with the quotes"),
        ("fill_rate >= 95", "0.95 or 95%"),
        ("fillrate >= 0.95", "Did you mean 'fill_rate'"),
        ("*.fil_rate >= 0.95", "Did you mean 'fill_rate'"),
        ("warehouse.backlog <= 9", "that node has none"),
    ],
)
def test_bad_requirements_say_why(text, message):
    with pytest.raises(InputError, match=f"^require: .*{message}"):
        read(text)
