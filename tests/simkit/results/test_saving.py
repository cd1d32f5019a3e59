import dataclasses
import datetime
import json
import pkgutil
import sys
from importlib import import_module

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import networks
import optimisers
import simkit
from simkit import InputError, RuleError, SimkitWarning, Tune
from simkit.model.history import inlined
from simkit.model.inputs import Model
from simkit.results.base import Result
from simkit.results.storage.values import KINDS, decode, encode
from tests.simkit.results.made import MAKERS, NAMES, QUICK, SEASON, STORED, chain, made, pair


def assert_same(loaded, original):
    if isinstance(original, pd.DataFrame):
        strict = {"check_index_type": True, "check_column_type": True, "check_exact": True}
        pd.testing.assert_frame_equal(loaded, original, **strict)
    elif isinstance(original, Result):
        assert type(loaded) is type(original)
        for field in dataclasses.fields(original):
            assert_same(getattr(loaded, field.name), getattr(original, field.name))
    elif isinstance(original, Model):
        assert loaded.to_data() == inlined(original).to_data()
    else:
        np.testing.assert_equal(loaded, original)


def reloaded(result, folder):
    result.save(folder / "r.json")
    return simkit.load_result(folder / "r.json")


def edited(folder, change, kind="optimum"):
    document = json.loads((STORED / f"{kind}.json").read_text())
    del document["checksum"]
    change(document)
    (folder / "r.json").write_text(json.dumps(document))
    return folder / "r.json"


@pytest.mark.parametrize("kind", MAKERS)
def test_every_kind_comes_back_exactly(kind, tmp_path):
    loaded = reloaded(made(kind), tmp_path)
    assert_same(loaded, made(kind))
    assert (repr(loaded), loaded.summary()) == (repr(made(kind)), made(kind).summary())
    assert loaded.versions["numpy"] == np.__version__


def test_every_result_class_of_ours_has_a_kind():
    for package in (simkit, networks, optimisers):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if "result" in module.name or "backtest" in module.name:
                import_module(module.name)
    found, unseen = set(), Result.__subclasses__()
    while unseen:
        each = unseen.pop()
        found.add(f"{each.__module__}.{each.__qualname__}")
        unseen += each.__subclasses__()
    assert {name for name in found if not name.startswith("tests.")} == set(KINDS.values())


@pytest.mark.parametrize("kind", MAKERS)
def test_files_of_format_1_still_open(kind):
    """Never remake these files: users have their like."""
    figures = json.loads((STORED / "figures.json").read_text())
    loaded = simkit.load_result(STORED / f"{kind}.json")
    table, total = figures[kind]
    numbers = loaded.tables()[table].select_dtypes("number").to_numpy(float)
    assert np.nansum(numbers) == pytest.approx(total, rel=1e-12)


def test_a_result_keeps_the_versions_that_made_it(tmp_path):
    old = dataclasses.replace(made("front"), versions={"numpy": "1.0"})
    assert reloaded(reloaded(old, tmp_path), tmp_path).knee().versions == {"numpy": "1.0"}


def test_a_loaded_model_and_seed_give_the_same_figures_without_the_sales_file(tmp_path):
    sales = tmp_path / "sales.csv"
    sales.write_text("date,quantity\n" + "".join(f"2024-01-{d:02},{d % 7}\n" for d in range(1, 30)))
    result = simkit.simulate(pair(simkit.History(file=sales)), replications=5, seed=3)
    result.save(tmp_path / "r.json")
    sales.unlink()
    loaded = simkit.load_result(tmp_path / "r.json")
    again = simkit.simulate(loaded.model, replications=5, seed=loaded.seed)
    assert_same(again.metrics, result.metrics)


def test_a_season_does_not_need_its_sku_table(tmp_path):
    (tmp_path / "skus.csv").write_text("sku,planned_units\n007,80\nno,120\n")
    text = SEASON.replace('assortment: {size: {S: 0.4, "007": 0.6}}', "skus: skus.csv")
    model = networks.loads(text.replace("planned_units: 200", ""), tmp_path)
    result = simkit.simulate(model, replications=4)
    (tmp_path / "skus.csv").unlink()
    assert list(reloaded(result, tmp_path).model.skus) == ["007", "no"]


AWKWARD = pd.DataFrame(
    {
        "float": [np.nan, np.inf, -np.inf, 0.1 + 0.2],
        "small": np.array([1, 2, 3, 4.1], dtype="float32"),
        "int": [2**62 + 1, 0, -1, 7],
        "bool": [True, False, True, True],
        "text": ["007", None, "nan", "$table"],
        "mixed": pd.array([7, np.nan, (1, "a"), {"$float": np.inf, 3: None}], dtype=object),
        "missing": pd.array([pd.NA, pd.NaT, None, datetime.date(2024, 1, 2)], dtype=object),
        "nullable": pd.array([1, None, 3, 4], dtype="Int64"),
        "category": pd.Categorical(["b", None, "a", "b"], ["b", "a", "unused"], ordered=True),
        "time": pd.to_datetime(
            ["2024-01-02 03:04:05.000000006", None, "2024", "2025"], format="ISO8601"
        ),
        "zoned": pd.date_range("2024-10-27", periods=4, freq="h", tz="Europe/Berlin"),
        "span": pd.to_timedelta([1, None, 3, 4], unit="D"),
        "month": pd.period_range("2024-01", periods=4, freq="M"),
    }
)


@pytest.mark.parametrize(
    "table",
    [
        AWKWARD,
        AWKWARD.iloc[:0],
        AWKWARD[[]],
        AWKWARD[["int", "int"]],
        AWKWARD.set_index(["text", "int"]),
        AWKWARD[["int", "float"]].set_axis(pd.MultiIndex.from_tuples([("a", 1), ("a", 2)]), axis=1),
        AWKWARD.set_axis(pd.date_range("2024-01-01", periods=4, freq="W-MON", name="week")),
        *(AWKWARD.set_index(name) for name in ("text", "category", "month", "float")),
        pd.DataFrame(),
    ],
)
def test_tables_keep_their_labels_and_dtypes(table):
    assert_same(decode(json.loads(json.dumps(encode(table), allow_nan=False))), table)


def order_up(position, level):
    return max(level - position, 0)


def idle(env):
    yield env.timeout(1)


class Fives(simkit.Poisson):
    def quantile(self, chance):
        return np.full(chance.shape, 5.0)


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (pair(policy=simkit.CustomPolicy(rule=order_up, parameters={"level": 20})), "order_up"),
        (pair(simkit.CustomDemand(rule=lambda rng: rng.poisson(3), whole=True)), "<lambda>"),
        (pair(stats.rv_histogram(([1, 3], [0, 4, 8]))), "rv_histogram"),
        (pair(Fives(mean=1)), "Fives"),
        (pair().replace(processes=[idle]), "idle"),
    ],
)
def test_python_code_is_left_out_but_no_figure_is(model, name, tmp_path):
    result = simkit.simulate(model, replications=2, engine="simpy", trace=True)
    with pytest.warns(SimkitWarning, match=name):
        loaded = reloaded(reloaded(result, tmp_path), tmp_path)
    for title, table in result.tables().items():
        assert_same(loaded.tables()[title], table)
    assert set(loaded.figures()) == {"network", "stock"}
    with pytest.raises(RuleError, match=f"{name}' is missing"):
        simkit.simulate(loaded.model, replications=2)


@pytest.mark.filterwarnings("ignore::simkit.SimkitWarning")
def test_points_can_be_picked_from_a_loaded_front_with_a_python_rule(tmp_path):
    rule = simkit.CustomPolicy(rule=order_up, parameters={"level": Tune(0, 40)})
    front = optimisers.pareto_front(pair(policy=rule), points=4, **QUICK)
    assert reloaded(front, tmp_path).knee().decisions == front.knee().decisions


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Own(Result):
    def headline(self):
        return "Mine."

    def tables(self):
        return {"../mine": AWKWARD[["int"]]}

    def summary(self):
        return {"answer": 42}


def test_a_class_of_the_users_own_keeps_its_words_and_tables(tmp_path):
    loaded = reloaded(Own(seed=4), tmp_path)
    assert (loaded.text(), loaded.summary(), loaded.seed) == (Own(seed=4).text(), {"answer": 42}, 4)
    loaded.save(tmp_path / "tables")
    assert [each.name for each in (tmp_path / "tables").iterdir()] == ["_mine.csv"]


def test_tables_go_to_excel_and_csv_with_names_as_text(tmp_path):
    result = simkit.simulate(chain(), replications=2)
    for name in ("r.xlsx", "r.csv", "tables"):
        result.save(tmp_path / name)
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book.sheetnames == list(result.tables())
    cells = {(cell.value, cell.data_type) for cell in book["nodes"]["A"][1:]}
    assert cells == {(name, "s") for name in NAMES}
    first = pd.read_csv(tmp_path / "r.csv", index_col=0)
    pd.testing.assert_frame_equal(first, result.metrics, rtol=1e-12)
    for file in ("r_nodes.csv", "tables/nodes.csv"):
        written = set(pd.read_csv(tmp_path / file, dtype=str)["node"])
        assert written == {*NAMES, "'=1+1"} - {"=1+1"}


@pytest.mark.parametrize(("name", "fix"), [("r.html", "simkit report"), ("r.pkl", ".json")])
def test_other_suffixes_are_refused(name, fix, tmp_path):
    with pytest.raises(InputError, match=fix):
        made("optimum").save(tmp_path / name)


def fields(document):
    return document["result"]["fields"]


def shop(document):
    return fields(document)["model"]["$model"]["nodes"]["007"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.update(simkit_result=2), "format 2 is newer"),
        (lambda d: d.update(simkit_result="1"), "unknown format"),
        (lambda d: d.pop("simkit_result"), "not a saved result"),
        (lambda d: d.update(checksum="0"), "has changed since"),
        (lambda d: d["result"].update(kind="this.s"), "unknown kind"),
        (lambda d: fields(d).update(seed={"$import": "this"}), "unknown tag"),
        (lambda d: fields(d).update(surprise=1), "surprise"),
        (lambda d: fields(d).pop("metrics"), "metrics"),
        (lambda d: fields(d).update(metrics=5), "damaged"),
        (lambda d: fields(d)["metrics"]["$table"]["data"][0].update(dtype="this[x]"), "dtype"),
        (lambda d: shop(d).update(policy={"$python": "load_result", "rule": "x"}), "unknown part"),
        (lambda d: shop(d).update(demand={"kind": "history", "file": "a.csv"}), "another file"),
        (lambda d: shop(d).update(holding_cost=-1), r"r\.json: nodes\.007\.holding_cost"),
    ],
)
def test_a_wrong_file_is_refused_and_nothing_it_names_is_imported(change, message, tmp_path):
    with pytest.raises(InputError, match=message):
        simkit.load_result(edited(tmp_path, change))
    assert "this" not in sys.modules


@settings(max_examples=60)
@given(st.data())
def test_damaged_bytes_are_refused(tmp_path_factory, data):
    content = (STORED / "optimum.json").read_bytes().strip()
    start = data.draw(st.integers(0, len(content) - 1))
    end = data.draw(st.sampled_from([start, start + 1, start + 50, len(content)]))
    file = tmp_path_factory.getbasetemp() / "damaged.json"
    file.write_bytes(content[:start] + data.draw(st.binary(max_size=3)) + content[end:])
    try:
        loaded = simkit.load_result(file)
    except InputError:
        return
    assert_same(loaded, simkit.load_result(STORED / "optimum.json"))


@settings(max_examples=150)
@given(st.data(), st.sampled_from(list(MAKERS)))
def test_a_value_of_the_wrong_shape_gives_only_our_own_errors(tmp_path_factory, data, kind):
    def change(part):
        for _ in range(data.draw(st.integers(2, 9))):
            holder = part
            key = data.draw(
                st.sampled_from(list(part if isinstance(part, dict) else range(len(part))))
            )
            part = holder[key]
            if not part or not isinstance(part, dict | list):
                break
        holder[key] = data.draw(st.sampled_from([None, -1, 1e300, "x", [], {}, [[1]], True]))

    try:
        loaded = simkit.load_result(edited(tmp_path_factory.getbasetemp(), change, kind))
    except InputError as error:
        assert "r.json" in str(error)
    else:
        assert loaded.text()
