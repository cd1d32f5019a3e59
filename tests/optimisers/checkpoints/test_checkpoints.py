import errno
import shutil
from io import FileIO
from pathlib import Path

import pandas as pd
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE

import optimisers
import simkit
from optimisers.catalogue import batches
from optimisers.checkpoints import journal
from optimisers.checkpoints.fingerprints import digest
from simkit import InputError
from simkit.running.network_runner import NetworkRunner
from tests import known
from tests.optimisers import exact
from tests.optimisers.catalogues import assert_same, items, template

RUN = {"kind": "test"}
SAMPLE = Path(__file__).with_name("format_1.jsonl")


@pytest.fixture
def file(tmp_path):
    return tmp_path / "run.jsonl"


@pytest.fixture
def solved(monkeypatch):
    """The items that are really searched."""
    seen, solve = [], batches.solve
    monkeypatch.setattr(batches, "solve", lambda b, item: seen.append(item) or solve(b, item))
    return seen


@pytest.fixture
def simulated(monkeypatch):
    """The number of runs in each call that reaches an engine."""
    seen, run = [], NetworkRunner.run

    def counting(self, candidates, replications, metrics):
        seen.append(len(replications) * len(next(iter(candidates.values()))))
        return run(self, candidates, replications, metrics)

    monkeypatch.setattr(NetworkRunner, "run", counting)
    return seen


def batch(table, checkpoint=None, model=None, **options):
    options = {"threads": 1, "budget": 5000, "checkpoint": checkpoint} | options
    return optimisers.batch(model or template(), table, **options)


def keep_lines(file, count):
    lines = file.read_bytes().splitlines(keepends=True)
    file.write_bytes(b"".join(lines[:count]) + lines[count][:25])


def test_a_file_cut_at_any_byte_keeps_its_whole_records(file):
    with journal.opened(file, RUN) as kept:
        kept.add("a", [1.5]), kept.add("b", {"é": None})
    whole = file.read_bytes()
    for length in range(len(whole)):
        file.write_bytes(whole[:length])
        with journal.opened(file, RUN) as kept:
            assert len(kept.records) == max(whole[:length].count(b"\n") - 1, 0)
            for key, value in (("a", [1.5]), ("b", {"é": None}))[len(kept.records) :]:
                kept.add(key, value)
        assert file.read_bytes() == whole


def test_a_changed_digit_costs_one_record(file, caplog):
    with journal.opened(file, RUN) as kept:
        kept.add("a", 1.25), kept.add("b", 2)
    file.write_text(file.read_text().replace("1.25", "1.26"))
    with journal.opened(file, RUN) as kept:
        assert kept.records == {"b": 2}
    assert "1 damaged record" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("part,2024-01\n", "not a simkit checkpoint"),
        ('{"simkit_checkpoint":2,"run":{}}\n', "format 2"),
        ('{"simkit_checkpoint":1,"run":{"kind":"test"},"crc32":1}\n', "first line is damaged"),
    ],
)
def test_other_files_are_left_alone(file, content, message):
    file.write_text(content)
    with pytest.raises(InputError, match=message):
        batch(items(1), file)
    assert file.read_text() == content


def test_two_runs_cannot_share_a_checkpoint(file):
    with journal.opened(file, RUN), pytest.raises(InputError, match="another run is using"):
        batch(items(1), file)


def test_a_released_checkpoint_opens_and_its_work_is_redone_once(file, solved, caplog):
    shutil.copy(SAMPLE, file)
    table = pd.DataFrame([[0, 2, 1, 3], [5, 0, 0, 4]], ["a", "b"], ["1", "2", "3", "4"])
    table = table.assign(holding_cost=[1, 2])
    with pytest.raises(InputError, match="seed was 0 and is now 1"):
        batch(table, file, seed=1)
    result = batch(table, file)
    assert "from another version of simkit" in caplog.text
    assert len(solved) == 2
    assert file.read_bytes().startswith(SAMPLE.read_bytes())
    assert_same(batch(table, file), result)
    assert len(solved) == 2
    with pytest.raises(InputError, match="the model changed"):
        optimisers.batch(template().replace(periods=99), table, budget=5000, checkpoint=file)


def test_a_batch_does_only_what_is_left(file, solved, caplog):
    unbroken = batch(items(5), file)
    keep_lines(file, 4)
    solved.clear()
    assert_same(batch(items(5), file), unbroken)
    assert len(solved) == 2
    assert "cut off" in caplog.text
    assert "3 of 5 searches are done" in caplog.text


def test_only_a_changed_item_is_searched_again(file, solved):
    batch(items(3), file)
    changed = items(3)[::-1].copy()
    changed.iloc[0, 0] += 9
    solved.clear()
    resumed = batch(changed, file)
    assert len(solved) == 1
    assert_same(resumed, batch(changed))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "seed was 0 and is now 1"),
        ({"require": "fill_rate>=0.9"}, "require was"),
        ({"replications": 64}, "replications was not set and is now 64"),
        ({"algorithm": "ga1"}, "the algorithm changed"),
        ({"model": template().with_values({"shop.holding_cost": 2})}, "the model changed"),
    ],
)
def test_a_changed_run_is_refused_and_spoils_nothing(file, change, message):
    batch(items(1), file)
    before = file.read_bytes()
    with pytest.raises(InputError, match=message):
        batch(items(1), file, **change)
    assert file.read_bytes() == before


def test_a_full_disk_keeps_finished_work(file, solved, monkeypatch):
    class Small(FileIO):
        def write(self, data):
            if file.read_bytes().count(b"\n") < 3:
                return super().write(data)
            super().write(data[:20])
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(journal, "FileIO", Small)
        with pytest.raises(InputError, match=r"No space left on device.*so far is kept"):
            batch(items(4), file)
    assert file.read_bytes().endswith(b"}\n")
    solved.clear()
    resumed = batch(items(4), file)
    assert len(solved) == 2
    assert_same(resumed, batch(items(4)))


def test_a_study_resumes_and_takes_more_seeds(file, simulated):
    def study(seeds, checkpoint=None, size=8):
        options = {"generations": 4, "search_replications": 2, "replications": 8, "threads": 1}
        case, algorithms = known.chain("S1"), ("ga1", DE(pop_size=size))
        return optimisers.study(case, algorithms, seeds=seeds, checkpoint=checkpoint, **options)

    unbroken, whole = study(2), sum(simulated)
    study(1, file)
    simulated.clear()
    assert_same(study(2, file), unbroken)
    assert 0 < sum(simulated) < 0.6 * whole
    with pytest.raises(InputError, match="the algorithms changed"):
        study(2, file, size=9)
    with pytest.raises(InputError, match="of a study, not a search"):
        optimisers.optimise(known.chain("S1"), checkpoint=file)


@pytest.mark.parametrize(
    ("search", "model", "options"),
    [
        (optimisers.optimise, known.chain("S1"), {"budget": 20_000, "require": "fill_rate>=0.9"}),
        (optimisers.pareto_front, known.chain("S1"), {"budget": 8000, "replications": 16}),
        (
            optimisers.optimise,
            exact.shop(periods=20),
            {"budget": 200, "replications": 8, "engine": "simpy"},
        ),
    ],
)
def test_a_search_resumes_where_it_was(file, simulated, search, model, options):
    unbroken, whole = search(model, threads=1, **options), sum(simulated)
    assert_same(search(model, threads=1, checkpoint=file, **options), unbroken)
    keep_lines(file, file.read_bytes().count(b"\n") * 2 // 3)
    simulated.clear()
    resumed = search(model, threads=1, checkpoint=file, **options)
    assert_same(resumed, unbroken)
    assert resumed.search_runs == unbroken.search_runs
    assert 0 < sum(simulated) < 0.95 * whole


def test_a_time_limit_counts_the_time_already_spent(file):
    first = optimisers.optimise(known.chain("S1"), time_limit=0.2, checkpoint=file)
    before = file.read_bytes()
    assert_same(optimisers.optimise(known.chain("S1"), time_limit=0.2, checkpoint=file), first)
    assert file.read_bytes() == before


def test_a_history_counts_by_its_values(tmp_path):
    def history(name, last):
        (tmp_path / name).write_text(f"week,units\n1,4\n2,{last}\n")
        model = template()
        shop = model.nodes["shop"].replace(demand=simkit.History(file=tmp_path / name))
        return digest(model.replace(nodes={"shop": shop}))

    assert history("a.csv", 5) == history("b.csv", 5) != history("a.csv", 6)


def test_a_rule_counts_by_its_code_and_what_it_reads():
    def rule(body, extra=1):
        names = {"__name__": "__main__", "EXTRA": extra}
        exec(f"def rule(position):\n    return {body}", names)
        return digest(simkit.CustomPolicy(rule=names["rule"]))

    usual = "max(9 - position, EXTRA)"
    assert rule(usual) == rule(usual)
    assert len({rule(usual), rule(usual, 2), rule(usual.replace("9", "8"))}) == 3
