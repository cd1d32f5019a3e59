import json
import signal
import subprocess
import sys

import pytest

import networks
from simkit import Tune
from tests.optimisers import exact


@pytest.fixture(autouse=True)
def model_file(tmp_path):
    networks.save(exact.shop(Tune(0, 90, current=80)), tmp_path / "shop.yaml")


def test_optimise_prints_json_and_saves_the_model(command, tmp_path):
    done = command("optimise", "shop.yaml", "--json", "--save", "best.yaml", "--progress")
    result = json.loads(done.stdout)
    assert result["decisions"] == {"shop.level": exact.BEST}
    assert list(result["metrics"]["cost"]) == ["mean", "low", "high"]
    assert result["saving"]["low"] > 0
    assert "Searching" in done.stderr
    assert networks.load(tmp_path / "best.yaml") == exact.shop(exact.BEST)


def test_the_answer_is_never_saved_over_the_model(command, tmp_path):
    done = command("optimise", "shop.yaml", "--save", "./shop.yaml")
    assert (done.returncode, "would write over" in done.stderr) == (2, True)
    assert networks.load(tmp_path / "shop.yaml").decisions()


def test_an_unmeetable_requirement_exits_2_with_the_closest_policy(command):
    done = command("optimise", "shop.yaml", "--require", "fill_rate>=0.9", "--require", "stock<=1")
    assert (done.returncode, done.stdout) == (2, "")
    assert "require: no policy found meets" in done.stderr
    assert "The closest policy found" in done.stderr
    assert "shop.level" in done.stderr
    assert "Traceback" not in done.stderr


def test_front_prints_json_and_saves_a_pick(command, tmp_path):
    done = command("front", "shop.yaml", "--json", "--pick", "fill_rate>=99%", "--save", "a.yaml")
    points = json.loads(done.stdout)["points"]
    assert points[0]["decisions"]["shop.level"] == pytest.approx(exact.BEST, abs=1)
    assert list(points[0]["metrics"]["fill_rate"]) == ["mean", "low", "high"]
    lowest = next(level for level in range(200) if exact.fill_rate(level) >= 0.99)
    assert networks.load(tmp_path / "a.yaml") == exact.shop(lowest)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--save", "a.yaml"], "Add --pick"), (["--pick", "elbow"], "can't read 'elbow'")],
)
def test_a_bad_pick_is_refused_before_the_search(command, arguments, message):
    done = command("front", "shop.yaml", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_real_ctrl_c_prints_the_best_so_far(tmp_path):
    networks.save(networks.example("serial"), tmp_path / "chain.yaml")
    line = [sys.executable, "-m", "simkit.cli", "optimise", "chain.yaml", "--json", "--progress"]
    with subprocess.Popen(
        [*line, "--generations", "1000000"],
        cwd=tmp_path,
        env={"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "120"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        shown = b""
        while b"evolve" not in shown and process.poll() is None:
            shown += process.stderr.read1()
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate()
    assert process.returncode == 0
    assert json.loads(printed)["interrupted"]
