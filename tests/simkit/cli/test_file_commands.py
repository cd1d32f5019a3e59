import json
from pathlib import Path

import pytest

import networks

MODEL = """\
periods: 50
suppliers: [mill]
nodes:
  shop:
    policy: {kind: base_stock, level: {tune: [0, 30], current: 5}}
    holding_cost: 1
    shortage_cost: 9
    demand: DEMAND
links:
  - {from: mill, to: shop, lead_time: 1}
"""


@pytest.fixture
def sales(tmp_path):
    rows = (f"{day}.01.2024;Brot;{day * 7 % 11}\n" for day in range(1, 32) if day != 9)
    (tmp_path / "sales.csv").write_text("Datum;Artikel;Menge\n" + "".join(rows))


def test_the_blocks_that_fit_prints_can_be_pasted_and_replayed(command, sales, tmp_path):
    fitted = command("fit", "sales.csv", "--where", "Artikel=Brot", "--missing", "skip")
    assert "1 missing day" in fitted.stderr
    blocks = [line.split("demand: ")[1] for line in fitted.stdout.split("\n") if "demand: " in line]
    models = [networks.loads(MODEL.replace("DEMAND", block), tmp_path) for block in blocks]
    assert [each.nodes["shop"].demand.kind for each in models] == ["uniform", "history"]
    networks.save(models[1], tmp_path / "m.yaml")
    replay = json.loads(command("backtest", "m.yaml", "--holdout", 7, "--json").stdout)
    assert (replay["first"], replay["last"]) == ("2024-01-25", "2024-01-31")
    assert replay["metrics"]["cost"]["mean"] < replay["current"]["cost"]["mean"]


def test_check_lists_every_fault(command, tmp_path):
    text = MODEL.replace("DEMAND", "{kind: poison}").replace("to: shop", "to: shpo")
    (tmp_path / "m.yaml").write_text(text)
    checked = command("check", "m.yaml", "--json")
    assert checked.returncode == 2
    assert [(each["source"], each["fix"]) for each in json.loads(checked.stdout)["faults"]] == [
        ("m.yaml:8", "Did you mean 'poisson'?"),
        ("m.yaml:10", "Did you mean 'shop'?"),
    ]


def test_the_template_is_a_model_and_is_not_written_over(command):
    command("template", "n.xlsx")
    assert "no problems" in command("check", "n.xlsx").stdout
    again = command("template", "n.xlsx")
    assert (again.returncode, "exists already" in again.stderr) == (2, True)


def test_convert_imports_from_stockpyl_and_says_what_it_assumed(command, tmp_path):
    file = Path(__file__).parents[2] / "networks" / "files" / "stockpyl.json"
    converted = command("convert", file, "tables", "--instance", "mixed")
    assert converted.stderr.startswith(f"Note: {file}: stockpyl stores no horizon")
    assert networks.load(tmp_path / "tables").nodes["1"].policy.kind == "min_max"


def test_schema_prints_json(command):
    printed = command("schema")
    assert ("Network" in json.loads(printed.stdout)["$defs"], printed.stderr) == (True, "")
