"""What results look like in a terminal."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import networks
import simkit
from simkit.cli.main import app
from simkit.metrics.network_metrics import RECIPES
from simkit.results.decision_text import decisions_text, front_decisions_text
from simkit.results.notes import grouped
from simkit.results.printing import bounds_in_percent, is_rate, table_text
from simkit.running.runner import Settings
from simkit.season.metrics import METRICS
from simkit.terminal import width_of, wrapped
from tests.simkit.cli.report.cases import two_suppliers

STORED = sorted(p for p in Path(__file__).with_name("stored").glob("*.json") if p.stem != "figures")


def assert_fits(text):
    assert max(map(width_of, text.splitlines())) <= 100
    assert "..." not in text


def shop(products):
    node = {"demand": {"kind": "poisson", "mean": 3}, "policy": {"kind": "base_stock", "level": 9}}
    link = {"from": "mill", "to": "shop", "lead_time": 1, "unit_cost": 2}
    return simkit.Network(
        periods=7,
        period="day",
        start="2026-01-05",
        currency="EUR",
        products=products,
        suppliers=["mill"],
        nodes={"shop": node | {"closed": ["sun"]}},
        links=[link | {"truck_size": 900, "truck_cost": 30}],
    )


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_every_kind_of_result_fits(path):
    text = repr(simkit.load_result(path))
    assert_fits(text)
    assert not re.search(r"^fill_rate +0\.\d", text, re.MULTILINE)


def test_many_products_with_long_names():
    names = [f"{'全粒粉のパン' * 6} with sesame and poppy seeds no {n}" for n in range(70)]
    result = simkit.simulate(shop(names), replications=2, engine="simpy", threads=1)
    text = repr(result)
    assert_fits(text)
    assert "the first 60 of 70 rows" in text
    assert sum("open days" in note for note in result.notes) == 70
    assert " ".join(text.split()).count("open days") == 1
    assert re.search(r"unit_cost .* EUR a day: purchases\ntruck_cost .* transport\n", text)
    assert "transport_cost" not in text


def test_rates_are_known_by_name():
    for metric in (*(each.metric for each in RECIPES.values()), *METRICS.values()):
        forms = (metric.name, f"shop.{metric.name}", f"cvar({metric.name}, 0.05)")
        assert [is_rate(each) for each in forms] == [metric.is_rate] * 3, metric.name
    assert bounds_in_percent("fill_rate >= 0.975, cost <= 0.5") == "fill_rate >= 97.5%, cost <= 0.5"
    nodes = pd.DataFrame({"stock": [0.5], "fill_rate": [0.5]}, pd.Index(["share"], name="node"))
    assert table_text("", nodes).split()[-2:] == ["0.5000", "50.00%"]


def test_a_wide_table_goes_on_below_with_every_cell():
    table = pd.DataFrame([range(100, 160)], ["city"], [f"week {n}" for n in range(60)])
    text = table_text("Plan", table)
    assert_fits(text)
    rows = [line.split()[1:] for line in text.splitlines() if line.startswith("city")]
    assert [int(each) for row in rows for each in row] == list(range(100, 160))


def test_prose_breaks_between_sentences_and_loses_nothing():
    cause, fix = f"{'word ' * 15}is wrong.", "Did you mean 'lead time of the mill'?"
    assert wrapped(f"{cause} {fix}", "  ") == f"{cause}\n  {fix}"
    assert wrapped("x" * 250).split() == ["x" * 100, "x" * 100, "x" * 50]


def test_notes_are_grouped_only_where_they_say_the_same():
    same = [f"Demand at shop[{name}]: 'Till' is not used." for name in "ab"]
    alike = [f"Demand at {name}: {n} days are blank." for n, name in enumerate("xyz", 2)]
    apart = ["Ran 4 replications.", "Ran 6 replications.", "Ran 8 replications."]
    assert grouped([*same, *alike, *apart]) == [
        "Demand at shop ('a', 'b'): 'Till' is not used.",
        "Demand at x: 2 days are blank. Likewise 'y', 'z'. --json has each note.",
        *apart,
    ]


def test_of_many_decisions_the_largest_changes_are_shown():
    model = shop([f"p{n}" for n in range(50)])
    today = {f"shop[p{n}].{f}": 10 for n in range(50) for f in ("reorder_point", "level")}
    text = decisions_text(model, today | {"shop[p49].level": 99}, today)
    assert "the 40 that change most of 50 rows" in " ".join(text.split())
    assert re.search(r"shop, p49 +10 +99 \(10\)", text)


def test_a_front_shows_its_suppliers_and_not_the_settings_of_unused_ones():
    decisions = {"overseas.active": [False, True], "local.active": [False, False]}
    decisions |= {"local->dc.expedite_level": [5, 777]}
    model = networks.example("sourcing")
    text = "\n".join(front_decisions_text(model, pd.DataFrame(decisions)))
    assert "overseas: in use" in text and "local: in use no" in text and "777" not in text


def test_selling_more_is_not_called_selling_less():
    best = simkit.load_result(STORED[0].with_name("optimum.json"))

    def figures(shortage, unbought):
        means = {"cost": 9, "shortage_cost": shortage, "lost_purchases": unbought}
        return pd.DataFrame({"mean": means})

    changes = {"metrics": figures(1, 0.4), "current_metrics": figures(31, 14)}
    assert replace(best, objective="cost", saving={"mean": 147}, **changes).given_up() == ""


def test_the_list_of_commands_is_not_cut_short():
    assert_fits(CliRunner().invoke(app, ["--help"]).output.partition("Commands:")[2])


@pytest.mark.parametrize("command", [["report", str(STORED[0])], ["plan", "model.yaml"]])
def test_threads_reach_work_that_is_not_passed_them(command, monkeypatch):
    def stop(*_):
        raise SystemExit(Settings().workers)

    monkeypatch.setattr(simkit, "load_result", stop)
    monkeypatch.setattr(networks, "load", stop)
    assert CliRunner().invoke(app, [*command, "--threads", "77"]).exit_code == 77
    assert Settings().workers != 77


@pytest.mark.parametrize(
    ("shortage", "in_table", "in_sentence"),
    [
        ("lost", "near → shop is never used to expedite.", "it buys from far."),
        ("backorder", "only if 215 short", "from near only if it is more than 215 short."),
    ],
)
def test_an_expedite_level_below_zero_is_said_in_words(shortage, in_table, in_sentence):
    values = {"shop.level": 200, "far.active": True, "near->shop.expedite_level": -215}
    model = two_suppliers().with_values(values)
    model = model.replace(nodes={"shop": model.nodes["shop"].replace(shortage=shortage)})
    text = decisions_text(model, values, {})
    assert in_table in text and "-215" not in text
    assert model.ordering_of("shop").endswith(in_sentence)
