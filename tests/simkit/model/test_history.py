import pickle

import numpy as np
import pandas as pd
import pytest

import simkit
from simkit import BaseStock, History, InputError, Link, Network, Node
from simkit.model.history import inlined
from simkit.scenarios.streams import Stream


def draw(history, count=70, source="a", replications=200, antithetic=False):
    return history.draw(Stream(0, range(replications), antithetic, (source,)), count)


def shops(**demands):
    nodes = {name: Node(policy=BaseStock(level=9), demand=each) for name, each in demands.items()}
    links = [Link(from_="mill", to=name, lead_time=1) for name in nodes]
    return Network(periods=20, suppliers=["mill"], nodes=nodes, links=links)


@pytest.fixture
def from_file(tmp_path):
    (tmp_path / "s.csv").write_text("Date,Units\n2024-01-13,1\n2024-01-14,\n2024-01-15,3.5\n")
    return History(file=tmp_path / "s.csv", date="Date", quantity="Units")


def test_replay_skips_unknown_periods_and_starts_again():
    history = History(values=[1, None, 3], use="replay")
    assert draw(history, 5, replications=2).tolist() == [[1, 3, 1, 3, 1]] * 2
    assert "repeat to fill 5 periods" in history.notes(5)[-1]


@pytest.mark.parametrize("options", [{}, {"block": 3}, {"together": True}])
def test_every_known_period_is_equally_likely(options):
    values, counts = np.unique(
        draw(History(values=[0, None, 1, 5, 9], **options)), return_counts=True
    )
    assert values.tolist() == [0, 1, 5, 9]
    np.testing.assert_allclose(counts / counts.sum(), 0.25, atol=0.015)


@pytest.mark.parametrize("block", [1, 3, 7, 10])
def test_weekdays_are_kept_from_a_monday(block):
    days = pd.date_range("2024-01-04", periods=30)
    history = History(values=pd.Series(days.day_of_week, days), weekdays=True, block=block)
    assert (draw(history) == np.arange(70) % 7).all()


def test_a_weekday_that_is_never_known_has_no_demand():
    sales = pd.Series(4, pd.bdate_range("2024-01-01", periods=15))
    history = History(values=sales, missing="skip", weekdays=True)
    assert draw(history, 7)[0].tolist() == [4, 4, 4, 4, 4, 0, 0]
    assert history.moments()[0] == pytest.approx(20 / 7)
    assert "'Saturday', 'Sunday'" in history.notes(7)[-1]


def test_runs_are_kept():
    runs = draw(History(values=range(50), block=5)).reshape(-1, 5)
    assert (np.diff(runs) % 50 == 1).all()
    assert len(set(runs[:, 0])) == 50


@pytest.mark.parametrize(("together", "expected"), [(True, -1), (False, 0)])
def test_correlation_between_locations_is_kept_on_request(together, expected):
    rising = draw(History(values=range(50), together=together), source="a")
    falling = draw(History(values=range(50, 0, -1), together=together), source="b")
    assert np.corrcoef(rising.ravel(), falling.ravel())[0, 1] == pytest.approx(expected, abs=0.03)


def test_locations_drawn_together_need_one_calendar():
    with pytest.raises(InputError, match=r"nodes.b.demand.together: draws from periods 0 to 2"):
        shops(a=History(values=[1, 2], together=True), b=History(values=[1, 2, 3], together=True))


def test_antithetic_pairs_mirror_each_other():
    pair = draw(History(values=[3, 0, 2, 1]), replications=2, antithetic=True)
    assert (pair.sum(axis=0) == 3).all()


def test_a_longer_run_starts_as_a_shorter_one_does():
    history = History(values=[*range(20), None], block=4, weekdays=True)
    assert (draw(history, 70)[:, :9] == draw(history, 9)).all()


def test_it_outlives_its_file(from_file, tmp_path):
    model = shops(a=from_file)
    (tmp_path / "s.csv").unlink()
    copy = pickle.loads(pickle.dumps(model))
    assert (copy, hash(copy), copy.notes()) == (model, hash(model), model.notes())
    assert from_file.replace(use="replay").timeline == from_file.timeline
    rebuilt = Network.from_data(inlined(model).to_data())
    assert rebuilt.nodes["a"].demand.timeline == from_file.timeline
    assert simkit.simulate(rebuilt).metrics.equals(simkit.simulate(model).metrics)


def test_a_data_frame_is_read_like_a_file():
    frame = pd.DataFrame({"Week": [5, 5, 7], "Shop": ["a", "b", "a"], "Sold": [1, 2, 3]})
    history = History(values=frame, date="Week", quantity="Sold", where={"Shop": "a"})
    assert history.to_data() == {"kind": "history", "start": "5", "values": [1, 0, 3]}
    assert History.from_data(history.to_data()) == history


def test_a_pandas_period_index_gives_its_calendar():
    history = History(values=pd.Series([1, 2], pd.period_range("2024-03", periods=2, freq="M")))
    assert (history.period, history.start) == ("month", "2024-03")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "needs either a file or values"),
        ({"values": [1, -2]}, r"values\[1\]: -2 is negative"),
        ({"values": [None]}, "has no known demand"),
        ({"values": [1], "date": "Date"}, "date: has no effect"),
        ({"values": [1], "block": 2}, "longer than the history"),
        ({"values": [1], "use": "replay", "weekdays": True}, "no effect on a replay"),
        ({"values": [1], "start": "2024-01", "weekdays": True}, "months has no weekdays"),
        ({"file": "absent.csv"}, "absent.csv: file: no such file"),
    ],
)
def test_faults(fields, message):
    with pytest.raises(InputError, match=message):
        History(**fields)
