"""Every form of model file holds the same model."""

import json
import shutil
from contextlib import suppress
from itertools import pairwise

import jsonschema
import pytest
import yaml
from hypothesis import example, given, settings
from hypothesis import strategies as st

import networks
from networks.cases import CASES
from simkit import BaseStock, InputError, Link, Network, Node, Tune
from simkit.errors import FileNote

FORMS = ["m.yaml", "m.json", "m.xlsx", "tables"]
SIMPLE = """\
format: 1
periods: 365
suppliers: [mill]
nodes:
  shop:
    policy: {kind: base_stock, level: {tune: [0, 200], current: 90}}
    demand: {kind: poisson, mean: 40}
    holding_cost: 2
links:
  - {from: mill, to: shop, lead_time: 4}
"""
RICH = """
periods: 100
warmup: 5
time: continuous
suppliers:
  near: {capacity: 50, fixed_cost: 3, active: {choose: [false, true], current: true}}
  far: {disruptions: [{time_to_failure: {kind: exponential, mean: 30}, duration: 2}]}
nodes:
  depot:
    policy: {kind: fixed_quantity, reorder_point: -5, quantity: {choose: [10, 20]}, max_lots: 1}
    allocation: priority
  plant:
    policy: {kind: schedule, orders: [1, tune, 2.5], repeat: true}
    sourcing: {kind: dual_index, fast_level: {tune: [-5.0, 1.5e+3], current: 1.234}}
  shop:
    policy: {kind: min_max, reorder_point: tune, level: {tune: auto, current: 9}}
    demand:
      {kind: history, file: data/s.csv, date: Week, quantity: '007', where: {Item: [no, 1.50]}}
  kiosk:
    policy: {kind: forecast, cover: 2, smoothing: 0.2}
    demand: {kind: arrivals, rate: [1, 2], size: {kind: scipy, name: geom, parameters: {p: 0.5}}}
    patience: {kind: uniform, low: 1, high: {tune: [2, 4]}}
    holding_cost: 0.00001
links:
  - {from: near, to: depot, lead_time: 1, share: {tune: [0.0, 1.0]}, in_transit: [3]}
  - {from: far, to: depot, lead_time: {kind: observed, values: [2, 3]}, share: tune}
  - {from: near, to: plant, lead_time: 1, overtaking: false, truck_size: 9, truck_cost: 1250.5}
  - {from: far, to: plant, lead_time: 5}
  - {from: depot, to: shop, lead_time: 0.5, unfilled: cancel}
  - {from: plant, to: kiosk, lead_time: 1}
"""
NAMES = [
    "<script>alert(1)</script>",
    "=1+1",
    "$a_b$",
    "no",
    "007",
    "Köln 1.2",
    "1e3",
    "null",
    "1,234",
]


@pytest.fixture
def rich(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "s.csv").write_text("Week,Item,007\n1,no,3\n2,1.50,4\n2,1.5,9\n")
    return networks.loads(RICH, tmp_path)


def chain(names):
    links = [Link(from_=a, to=b, lead_time=1) for a, b in pairwise(names)]
    nodes = {name: Node(policy=BaseStock(level=1)) for name in names[1:]}
    return Network(periods=9, suppliers=names[:1], nodes=nodes, links=links)


def faults(text):
    with pytest.raises(InputError) as caught:
        networks.loads(text)
    return str(caught.value).split("\n")


def test_saved_yaml_reads_as_if_written_by_hand():
    assert networks.dumps(networks.loads(SIMPLE)) == SIMPLE


@pytest.mark.parametrize("form", FORMS)
def test_every_feature_survives_saving_in_another_folder(rich, tmp_path, form):
    assert rich.nodes["shop"].demand.timeline.values.tolist() == [3, 4]
    networks.save(rich, tmp_path / "elsewhere" / form)
    loaded = networks.load(tmp_path / "elsewhere" / form)
    assert loaded == rich
    assert isinstance(loaded.decisions()["near->depot.share"].value.high, float)


def test_a_saved_project_can_be_moved(rich, tmp_path, tmp_path_factory):
    networks.save(rich, tmp_path / "models" / "m.yaml")
    moved = shutil.move(tmp_path, tmp_path_factory.mktemp("moved") / "project")
    assert networks.load(moved / "models" / "m.yaml").notes() == rich.notes()


@pytest.mark.parametrize("name", CASES)
def test_each_case_round_trips_and_meets_the_schema(name):
    model = CASES[name][1]()
    text = networks.dumps(model)
    assert networks.loads(text) == model
    jsonschema.validate(yaml.safe_load(text), networks.schema())


@pytest.mark.parametrize("form", FORMS)
def test_names_stay_as_typed(tmp_path, form):
    networks.save(chain(NAMES), tmp_path / form)
    assert networks.load(tmp_path / form) == chain(NAMES)


@pytest.mark.parametrize(
    "name", ["no", "007", "1e3", "Köln 1.2", "1.10", "null", "2024-01-01", "1:30"]
)
def test_names_need_no_quotes_and_numbers_stay_numbers(name):
    text = SIMPLE.replace("365", "1e3")
    model = networks.loads(text.replace("shop", name))
    assert (list(model.nodes), model.links[0].to, model.periods) == ([name], name, 1000)
    assert list(networks.loads(text.replace("mill", name)).suppliers) == [name]


@example(["o\u0308", "\u212b"])
@given(st.lists(st.text(min_size=1, max_size=6), min_size=2, max_size=3, unique=True))
def test_any_name_survives_yaml(names):
    text = networks.dumps(chain(names))
    assert networks.loads(text) == chain(names)
    assert list(yaml.safe_load(text)["nodes"]) == names[1:]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("form", FORMS[:2])
@pytest.mark.filterwarnings("ignore::simkit.errors.FileNote")
def test_encodings_and_line_ends(tmp_path, form, encoding):
    file, model = tmp_path / form, chain(["mill", "Köln"])
    networks.save(model, file)
    file.write_bytes(file.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert networks.load(file) == model


def test_a_guessed_code_page_is_reported(tmp_path):
    (tmp_path / "m.yaml").write_text(SIMPLE.replace("shop", "Köln"), "cp1252")
    with pytest.warns(FileNote, match="read as cp1252"):
        networks.load(tmp_path / "m.yaml")


def test_anchors_and_merges():
    text = SIMPLE.replace("  shop:\n", "  shop: &usual\n").replace(
        "links:\n",
        "  b: {<<: *usual, holding_cost: 3}\nlinks:\n  - {from: mill, to: b, lead_time: 1}\n",
    )
    node = networks.loads(text).nodes["b"]
    assert (node.holding_cost, node.policy.level) == (3, Tune(0, 200, 90))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("holding_cost", "holdng_cost", ":8: nodes.shop.holdng_cost: unknown field. Did you mean"),
        ("time: 4", "time: -4", ":10: links[0].lead_time: -4 is negative"),
        ("to: shop", "to: shpo", ":10: links[0].to: unknown node 'shpo'. Did you mean 'shop'"),
        ("mean: 40", "mean: .nan", ":7: nodes.shop.demand.mean: is NaN"),
        ("[0, 200]", "[200, 0]", ":6: nodes.shop.policy.level: the bounds [200, 0] are empty"),
        ("poisson, mean: 40", "history, file: absent.csv", "absent.csv: no such file"),
        (
            "cost: 2\n",
            "cost: 2\n    holding_cost: 3\n",
            ":9: nodes.shop.holding_cost: is given twice",
        ),
        ("format: 1", "format: 2", ":1: format: format 2 is newer than this simkit"),
        ("format: 1", "kind: seasn", "Did you mean 'season'"),
        ("365", "!!python/object/apply:len [[]]", ":2: has the tag"),
        ("    holding", "\tholding", "Use spaces, not tabs"),
        ("[mill]", "[mill", "is not valid YAML"),
        ("[mill]", "&a [*a]", "*a refers to nothing before it"),
        ("[mill]", "[" * 50 + "]" * 50, "is nested too deeply, and the limit is 40"),
        ("links:", "---\nlinks:", ":10: holds a second document"),
    ],
    ids=range(15),
)
def test_a_fault_names_its_line_and_cause(old, new, message):
    assert message in faults(SIMPLE.replace(old, new))[0]


def test_a_missing_column_names_both_files(rich, tmp_path):
    (tmp_path / "m.yaml").write_text(RICH.replace("date: Week", "date: Weak"))
    with pytest.raises(InputError, match=r"m.yaml:18: .*date: .*s.csv: .*Did you mean 'Week'"):
        networks.load(tmp_path / "m.yaml")


def test_faults_within_and_between_parts_come_at_once():
    text = SIMPLE.replace("mean: 40", "mean: -1").replace("from: mill", "from: mil")
    found = faults(text.replace("time: 4", "time: x").replace("format: 1", "warmpu: 1"))
    assert [line.split(": ")[1] for line in found] == [
        *("warmpu", "nodes.shop.demand.mean", "links[0].lead_time", "links[0].from")
    ]


def test_json_faults_have_lines(tmp_path):
    text = json.dumps(yaml.safe_load(SIMPLE), indent="\t")
    (tmp_path / "m.json").write_text(text.replace('"periods": 365', '"periods": 1,\n"periods": 0'))
    with pytest.raises(InputError, match=r"m.json:4: periods: is given twice(.|\n)*is too small"):
        networks.load(tmp_path / "m.json")
    (tmp_path / "m.json").write_text("[" * 100_000)
    with pytest.raises(InputError, match="nested too deeply"):
        networks.load(tmp_path / "m.json")


def test_aliases_that_multiply_are_refused():
    lines = [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * 9)}]" for n in range(1, 12)]
    assert "aliases expand to too many values" in faults("\n".join(["k0: &k0 1", *lines]))[0]


def test_the_schema_accepts_every_feature_and_refuses_mistakes(rich, tmp_path):
    validator = jsonschema.Draft202012Validator(networks.schema())
    validator.check_schema(validator.schema)
    validator.validate(yaml.safe_load(networks.dumps(rich, tmp_path)))
    for old, new in [("holding_", "holdng_"), ("time: 4", "time: -4"), ("poisson", "normal")]:
        assert not validator.is_valid(yaml.safe_load(SIMPLE.replace(old, new)))


SCRAPS = [
    *"[]{}:,-&*!|>'\"#\n\t \0",
    "null",
    "tune",
    "1e999",
    "-1",
    "{}",
    "[]",
    "<<: ",
    "? ",
    "kind",
]


@settings(max_examples=100)
@given(
    st.sampled_from(
        ["m.yaml", "m.json", "tables/nodes.csv", "tables/links.csv", "tables/settings.csv"]
    ),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), st.sampled_from(SCRAPS)), max_size=3),
)
@pytest.mark.filterwarnings("ignore::simkit.errors.FileNote")
def test_damaged_files_give_only_our_own_errors(rich, tmp_path, form, edits):
    networks.save(rich, tmp_path / form.split("/")[0])
    text = (tmp_path / form).read_text()
    for share, cut, scrap in edits:
        start = int(share * len(text))
        text = text[:start] + scrap + text[start + cut :]
    (tmp_path / form).write_text(text)
    with suppress(InputError):
        assert networks.load(tmp_path / form).periods > 0


def paths(data, path=()):
    yield path
    if isinstance(data, dict | list):
        for step, item in data.items() if isinstance(data, dict) else enumerate(data):
            yield from paths(item, (*path, step))


@settings(max_examples=150)
@given(
    st.data(),
    st.sampled_from([None, True, -1, 1e300, "", "tune", [], [[]], [1], {}, {"kind": []}, {"x": 1}]),
)
def test_any_value_in_any_field_gives_only_our_own_errors(rich, tmp_path, chooser, value):
    data = place = yaml.safe_load(networks.dumps(rich, tmp_path))
    *steps, last = chooser.draw(st.sampled_from(list(paths(data))[1:]))
    for step in steps:
        place = place[step]
    place[last] = value
    with suppress(InputError):
        assert networks.loads(json.dumps(data), tmp_path).periods > 0
